"""A price on each constraint, which follows the tally.

docs/reference/strategies.md gives the method.
"""

from stemwise_link import const
from stemwise_link.job import JOB, STEMS, VOLUME, Constraint, Job

from .tally import Tally

PRICE_ONE = const(1 << 16)  # prices and gains on the wire and in storage are in these fractions
VOLUME_FINER = const(
    1024
)  # a price on volume is a log's price, and so this much finer than a point
FIRST_HORIZON = const(45)  # stems over which a slack is brought back to its margin
_LAST_HORIZON = const(200)
_STEMS_A_STEP = const(40)  # by which the horizon grows, as prices settle
HIGHEST_ON_VOLUME = const(16000)
_HIGHEST_ON_SIZE = const(8000)

# A base drifts by 2/5 of the gain, over the horizon squared.
_DRIFT = const(2)
_DRIFT_DIVISOR = const(5)
_NEAR_ZERO = const(4)  # within a quarter of its margin, a slack counts as this much shorter

JOINT_ONE = const(1024)
_LEAST_JOINT = const(300)
_MOST_JOINT = const(3000)
_AMPLE_MARGINS = const(3)  # a slack beyond these counts no more
_LEAST_BASES = const(3)  # the bases together count as at least a third of what they began as


def is_guarded(constraint: Constraint) -> bool:
    """A least volume is short from the start, and no log harms it."""
    return not (constraint.per in (STEMS, JOB) and constraint.least)


class Prices:
    def __init__(self, job: Job, tally: Tally, bases: "list[int] | None") -> None:
        self._job = job
        self._tally = tally
        self.bases = bases or [control.price for control in job.controls]

    def _horizon(self) -> int:
        return min(FIRST_HORIZON + self._tally.stems // _STEMS_A_STEP, _LAST_HORIZON)

    def _excess(self, k: int) -> int:
        """Of the slack over its margin."""
        return int(self._tally.slacks[k] - self._job.controls[k].margin)

    def _highest(self, k: int) -> int:
        on_volume = self._job.constraints[k].measure == VOLUME
        return HIGHEST_ON_VOLUME if on_volume else _HIGHEST_ON_SIZE

    def _joint(self) -> int:
        """What to multiply the guarded bases by.

        Constraints on the same logs trade against each other, so raising one price just moves
        the shortfall to another. Only moving all prices together changes their common slack.
        """
        job = self._job
        first = now = excess = 0
        for k, control in enumerate(job.controls):
            if is_guarded(job.constraints[k]):
                unit = 1 if job.constraints[k].measure == VOLUME else VOLUME_FINER
                first += control.price * control.spread * unit
                now += self.bases[k] * control.spread * unit
                ample = _AMPLE_MARGINS * control.margin
                excess += self.bases[k] * min(self._excess(k), ample) * unit
        joint = JOINT_ONE
        if first:
            now = max(now, first // _LEAST_BASES, 1)
            joint -= excess * first * job.joint_gain // (now * now * self._horizon())
        return max(_LEAST_JOINT, min(_MOST_JOINT, joint))

    def for_next_stem(self) -> "list[int]":
        joint, prices = self._joint(), []
        for k, control in enumerate(self._job.controls):
            price = self.bases[k]
            if is_guarded(self._job.constraints[k]):
                price = price * joint // JOINT_ONE
            price -= control.gain * self._excess(k) // self._horizon()
            prices.append(max(0, min(self._highest(k), (price + PRICE_ONE // 2) // PRICE_ONE)))
        return prices

    def end_stem(self) -> None:
        horizon = self._horizon()
        for k, control in enumerate(self._job.controls):
            # Near zero the guard holds the slack up, which hides how far too low the price is.
            hidden = max(
                0, min(control.margin, control.margin - _NEAR_ZERO * self._tally.slacks[k])
            )
            excess = self._excess(k) - _NEAR_ZERO * hidden
            drift = control.gain * excess * _DRIFT // (_DRIFT_DIVISOR * horizon * horizon)
            self.bases[k] = max(0, min(self._highest(k) * PRICE_ONE, self.bases[k] - drift))
