"""Holds the order: a price on each constraint that follows the tally, and a guard.

The strategies compare logs in points: volume in cl × scaled price / 1024, plus each constraint's
price × the slack that the log adds. docs/strategies.md gives the method.
"""

from stemwise_link.job import FULL_FACTOR, STEMS, VOLUME, Job

from .tally import Tally, slack_terms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .grading import Log

PRICE_ONE = 1 << 16  # prices and gains on the wire and in storage are in these fractions
FIRST_HORIZON = 45  # stems over which a slack is brought back to its margin
_LAST_HORIZON = 200
_HIGHEST = 16000
_HIGHEST_PER_MM = 8000
_OVERDRAFT_STEMS = 24


class Steering:
    def __init__(self, job: Job, tally: Tally, saved: "list[int] | None" = None) -> None:
        self._job = job
        self._tally = tally
        self.bases = saved or [row[0] for row in job.steering]
        self._terms: list[list[Any]] = []
        for kind in job.types:
            # Most lengths of a type move the constraints alike, and can share one list.
            terms: list[Any] = []
            for index in range(len(kind.lengths)):
                own = slack_terms(job, kind, index)
                terms.append(terms[-1] if terms and own == terms[-1] else own)
            self._terms.append(terms)
        self._bonuses: list[list[Any]] = [[None] * len(kind.lengths) for kind in job.types]
        # A least volume is owed from the start and no log harms it, so it is not guarded.
        self._spreads = [
            0 if c.per == STEMS and c.sign > 0 else max(1, min(row[3], 1 << 28))
            for c, row in zip(job.constraints, job.steering)
        ]

    def _errors(self) -> "tuple[int, list[int]]":
        """The horizon, which grows as prices settle, and each slack's excess over its margin."""
        horizon = min(FIRST_HORIZON + self._tally.stems // 40, _LAST_HORIZON)
        return horizon, [s - row[2] for s, row in zip(self._tally.slacks, self._job.steering)]

    def _joint_factors(self, horizon: int, errors: "list[int]") -> "list[int]":
        """What to multiply each base by, in 1/1024.

        Constraints on the same logs trade against each other, so raising one price just moves
        the shortfall to another. Only moving all prices together changes their common slack.
        """
        first = now = excess = 0
        for k, row in enumerate(self._job.steering):
            if self._spreads[k]:
                unit = 1 if self._job.constraints[k].measure == VOLUME else 1024
                first += row[0] * row[3] * unit
                now += self.bases[k] * row[3] * unit
                excess += self.bases[k] * min(errors[k], 3 * row[2]) * unit
        factor = 1024
        if first:
            now = max(now, first // 3, 1)
            factor -= excess * first * self._job.joint_gain // (now * now * horizon)
        return [max(300, min(3000, factor)) if spread else 1024 for spread in self._spreads]

    def _highest(self, k: int) -> int:
        return _HIGHEST if self._job.constraints[k].measure == VOLUME else _HIGHEST_PER_MM

    def end_stem(self) -> None:
        horizon, errors = self._errors()
        for k, error in enumerate(errors):
            _, gain, margin, _ = self._job.steering[k]
            # Near zero the guard holds the slack up, which hides how far too low the price is.
            error -= 4 * max(0, min(margin, margin - 4 * self._tally.slacks[k]))
            base = self.bases[k] - gain * error * 2 // (5 * horizon * horizon)
            self.bases[k] = max(0, min(self._highest(k) * PRICE_ONE, base))

    def begin_stem(self) -> None:
        horizon, errors = self._errors()
        factors = self._joint_factors(horizon, errors)
        prices = []
        for k, error in enumerate(errors):
            price = (self.bases[k] * factors[k] >> 10) - self._job.steering[k][1] * error // horizon
            prices.append(max(0, min(self._highest(k), (price + PRICE_ONE // 2) // PRICE_ONE)))
        times, shift = self._job.price_scaling
        for kind in self._job.types:
            cost = min((kind.cost * times >> shift) * 100000 >> 10, 1 << 24)
            for index, terms in enumerate(self._terms[kind.index]):
                by_volume = by_mm = flat = 0
                for k, volume, mm, fixed in terms:
                    by_volume += prices[k] * volume
                    by_mm += prices[k] * mm
                    flat += prices[k] * fixed
                by_volume = max(-2 * _HIGHEST, min(2 * _HIGHEST, by_volume // 1000))
                self._bonuses[kind.index][index] = (by_volume, by_mm, flat // 1000 - cost)

    def points(self, log: "Log") -> int:
        kind, index, _, _, quality, volume, scaled, price = log
        times, shift = self._job.price_scaling
        by_volume, by_mm, flat = self._bonuses[kind.index][index]
        by_volume += (price * times >> shift) * kind.factors[quality] // FULL_FACTOR
        # In two parts, so that no product leaves a board's small integers.
        points: int = (volume >> 10) * by_volume + ((volume & 1023) * by_volume >> 10)
        return points + int(by_mm * scaled + flat)

    def after(self, slacks: "list[int]", log: "Log") -> "list[int] | None":
        """The slacks after this log, or None if the guard refuses it."""
        terms = self._terms[log[0].index][log[1]]
        if not terms:
            return slacks
        volume = log[5]
        moved = slacks[:]
        harmed = 0
        for k, by_volume, by_mm, fixed in terms:
            # Rounded down, so the guard never thinks that it has more room than it has.
            change = volume // 1000 * by_volume + (volume % 1000 * by_volume + fixed) // 1000
            change += by_mm * log[6]
            moved[k] += change
            if change < 0 and moved[k] < 0:
                harmed |= 1 << k
        if not harmed:
            return moved
        # A log may deepen one shortfall if it eases the others by more. And some markets cannot
        # take a first log without owing, so they may owe a little during the first stems.
        allowed = self._debt(slacks) - 1
        if not harmed & ~self._job.overdraft:
            allowed = max(allowed, 3 * (_OVERDRAFT_STEMS - self._tally.stems))
        return moved if self._debt(moved) <= allowed else None

    def _debt(self, slacks: "list[int]") -> int:
        """All shortfalls together, in 1/16 of what one stem moves each."""
        debt = 0
        for slack, spread in zip(slacks, self._spreads):
            if slack < 0 and spread:
                debt += min(-slack, 1 << 20 if spread < 16 else 1 << 25) * 16 // spread + 1
        return debt
