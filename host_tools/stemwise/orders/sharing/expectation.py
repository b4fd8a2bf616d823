"""What the sites may really cut, given what the LP plans for them.

docs/reference/order-methods.md gives the method.
"""

from collections.abc import Mapping

import numpy as np

from ...model.arrays import Floats
from ...model.trees.stand import Stand
from ...model.trees.variation import PATCH_STEMS
from ...planning.steering.gains import STEERED_SPREAD
from ..experience import Drift, Experience, size_scores, variance_of_a_mean
from ..progress import OrderProgress
from .joint_lp import Joint

Slacks = Mapping[int, Floats]  # by site, as [stem, constraint]
DRAWS = 4000
_GROUNDS = np.linspace(-2, 2, 21)  # a batch's mean size, in standard deviations between stems
_LEAST_FOLLOWED = 0.25  # prices still choose the logs that are suggested to an operator
_KNOWN_OF_A_PATCH = 0.7  # the share of its variance that its first stems tell
_CRUISE_STEMS = 200  # a cruise tells as much of a site as so many of its stems, cut in a row
# Standard deviations, for what has not been seen yet
_UNSURE_RESPONSE = 0.1  # as a share of what a change in the prices should gain
_UNSURE_DRIFT = 0.2  # before any stem is cut, as a share of the spread between stems
_USUAL_MANUAL = 0.2  # the share of the cuts, until a controller has reported


def _lasting(stems: float) -> float:
    """How much of the present patch is in the mean of the next so many stems."""
    return float(-np.expm1(-max(stems, 1) / PATCH_STEMS) * PATCH_STEMS / max(stems, 1))


class _Ground:
    """A site's sample, weighted to stand for each of its thicker and thinner patches."""

    def __init__(self, stand: Stand, known: Experience) -> None:
        self._known, self.seen = known, max(known.stems, _CRUISE_STEMS)
        scores = size_scores(stand.dbh_mm.astype(float), stand.weights)
        within = 1 - known.size_patches / 2
        odds = np.exp(-np.square(scores - _GROUNDS[:, np.newaxis]) / within / 2 + scores**2 / 2)
        odds *= stand.weights
        self.weights: Floats = odds / odds.sum(axis=1, keepdims=True)
        self.usual: Floats = stand.weights / stand.trees

    def sizes(self, stems: float, deviates: Floats, next_up: bool) -> Floats:
        """The mean size of so many stems. Only those `next_up` are like the last ones."""
        known, lasting = self._known, _lasting(stems) * next_up * bool(self._known.stems)
        own, seen = (
            variance_of_a_mean(count, known.size_patches) - (1 - known.size_patches) / max(count, 1)
            for count in (stems, self.seen)
        )
        variance = (
            own - _KNOWN_OF_A_PATCH * known.size_patches * lasting**2 + seen * (1 - lasting) ** 2
        )
        sizes: Floats = known.lately * lasting + deviates * np.sqrt(max(float(variance), 0))
        return sizes


class Expectation:
    """`joint` gives the stems, and need not be solved. All draws have the same luck each time."""

    def __init__(self, joint: Joint, so_far: OrderProgress, operators: bool = True) -> None:
        """Without `operators`, it is what the machines would cut by themselves."""
        self._so_far, market = so_far, joint.market
        self._known = known = {place: so_far.experience_of(place) for place in joint.stands}
        self._grounds = {place: _Ground(own, known[place]) for place, own in joint.stands.items()}
        # A machine stops at a cap whatever its prices are, so the capped volumes do not drift.
        self._capped = sorted({n for c in market.constraints if c.is_cap for n in c.part})
        self._drifting = np.array(
            [not (c.is_volume and set(c.part) <= set(self._capped)) for c in market.constraints],
            dtype=bool,
        )
        self._followed, self._anchors, self._drifts = {}, {}, {}
        for place, free in joint.by_stem(np.zeros(len(market.constraints))).items():
            own = known[place]
            followed = np.maximum(own.followed, _LEAST_FOLLOWED)
            self._followed[place] = np.where(self._drifting & operators, followed, 1)
            # What the LP would give at the prices that the drift was measured at
            self._anchors[place] = self._grounds[place].usual @ free + own.gains
            drift = own.drift.terms[1:] - (0 if operators else own.operators_drift)
            self._drifts[place] = drift * self._drifting
        self.left = so_far.left[list(known)]
        self.followed: Floats = self.left @ np.array([*self._followed.values()]) / self.left.sum()

    @property
    def drift(self) -> Drift:
        """Of the value, the divisors and the log types, in all that is left."""
        pairs = zip(self._known.values(), self.left, strict=True)
        by_site = [[field * left for field in own.drift] for own, left in pairs]
        total = Drift(*(np.sum(field, axis=0) for field in zip(*by_site, strict=True)))
        total.counts[self._capped] = total.volumes_cl[self._capped] = 0
        return total

    @property
    def harmed_by_hand(self) -> Floats:
        """The share of the logs that operators choose, for each constraint that loses by theirs."""
        drift = self.left @ np.array([own.operators_drift for own in self._known.values()])
        shares: Floats = (1 - self.followed) * (drift < 0)
        return shares

    def _real(self, place: int, planned: Floats) -> Floats:
        anchor = self._anchors[place]
        real: Floats = anchor + self._drifts[place] + self._followed[place] * (planned - anchor)
        return real

    def by_site(self, slacks: Slacks) -> Floats:
        """[site, constraint]: what all that is left will add, on ground like that seen so far."""
        each = [self._real(place, self._grounds[place].usual @ slacks[place]) for place in slacks]
        totals: Floats = np.array(each) * self.left[:, np.newaxis]
        return totals

    def to_plan_for(self, slacks: Floats) -> Floats:
        """What the LP must aim at, for about these to be cut."""
        anchor, drift = (
            self.left @ np.array([*own.values()]) for own in (self._anchors, self._drifts)
        )
        aim: Floats = anchor + (slacks - anchor - drift) / self.followed
        return aim

    def _site_draws(self, place: int, slacks: Floats, stems: float, next_up: bool) -> Floats:
        known, ground = self._known[place], self._grounds[place]
        luck = np.random.default_rng(place).standard_normal((DRAWS, 1 + slacks.shape[1]))
        sizes = ground.sizes(stems, luck[:, 0], next_up)
        at = np.interp(sizes, _GROUNDS, np.arange(len(_GROUNDS)))
        below = np.minimum(at.astype(int), len(_GROUNDS) - 2)
        above = (at - below)[:, np.newaxis]
        means, squares = (
            own[below] * (1 - above) + own[below + 1] * above
            for own in (ground.weights @ slacks, ground.weights @ np.square(slacks))
        )
        within = np.maximum(squares - np.square(means), 0)
        variance = (within * self._followed[place] ** 2 + known.noise**2) * (
            variance_of_a_mean(stems, known.other_patches)
            + variance_of_a_mean(ground.seen, known.other_patches)
        )
        if self._so_far.order.sites[place].commercial:
            change = ground.usual @ slacks - self._anchors[place]
            unseen = within * _UNSURE_DRIFT**2 / (1 + known.stems)
            variance += unseen + np.square(_UNSURE_RESPONSE * change)
        # A narrow sample has too few stems for a patch, so near the middle its own mean counts.
        middle = (ground.usual - ground.weights[len(_GROUNDS) // 2]) @ slacks
        means += middle * np.exp(-np.square(sizes))[:, np.newaxis]
        stopped, usual = ~self._drifting, ground.usual @ slacks  # at a cap, on any ground
        means[:, stopped] = usual[stopped]
        variance[:, stopped] = (ground.usual @ np.square(slacks - usual))[stopped] / stems
        draws: Floats = stems * (self._real(place, means) + luck[:, 1:] * np.sqrt(variance))
        return draws

    def draws(self, slacks: Slacks, stems: Floats, next_up: bool = True) -> Floats:
        """[draw, constraint]: the slack of so many stems at each site, if no price moves."""
        total = np.zeros((DRAWS, len(self._drifting)))
        for (place, own), count in zip(slacks.items(), stems.tolist(), strict=True):
            if count:
                total += self._site_draws(place, own, count, next_up)
        return total

    def of_the_guards(self, joint: Joint) -> Floats:
        """The standard deviation of the controllers' last slacks: that of their operators' cuts."""
        variance = np.zeros(len(self._drifting))
        for place, known in self._known.items():
            if not self._so_far.order.sites[place].commercial:
                unseen = np.square(joint.spreads(place)) * _USUAL_MANUAL / (1 + known.stems)
                variance += (known.noise**2 + unseen) * min(
                    STEERED_SPREAD**2, self._so_far.left[place]
                )
        spread: Floats = np.sqrt(variance)
        return spread
