"""How far a solution is from being safe, and the chance that the order is met.

docs/reference/order-methods.md gives the method.
"""

from statistics import NormalDist

import numpy as np

from ...model.arrays import Bools, Floats
from ...planning.steering.fitting import SURE
from ..progress import OrderProgress
from . import reserves
from .expectation import DRAWS, Expectation, Slacks
from .joint_lp import Joint

# The chance, for each constraint, with which the prices may leave it in deficit
_AT_THE_END, _ON_THE_WAY = 0.01, 0.1
_ROUNDING = 1e-3  # of a slack
_MOST_TURNS = 8  # of sites that may each be the last to be cut; of more, none is cut alone


class Risk:
    """`bare` is solved to meet the order with nothing to spare."""

    def __init__(self, bare: Joint, so_far: OrderProgress, expected: Expectation) -> None:
        order, places = so_far.order, list(bare.stands)
        self._so_far, self._expected = so_far, expected
        self.needs: Floats = order.needs - so_far.slacks
        self._left = left = expected.left.astype(float)
        self._commercial = np.array([order.sites[place].commercial for place in places])
        steered = left * self._commercial
        self._batch = left * min(order.update_stems / (steered.sum() or left.sum()), 1)
        self._is_last = 0 < steered.sum() <= order.update_stems
        self._ratios = np.array([not c.is_volume for c in order.market.constraints], dtype=bool)
        self._for_the_mill = reserves.for_the_mill(bare, so_far)
        controlled = np.array(places)[~self._commercial].tolist()
        self._in_hand = sum(
            (reserves.in_hand(bare, so_far, place) for place in controlled), 0 * self.needs
        )
        spread = np.hypot(
            self._for_the_mill / NormalDist().inv_cdf(SURE), expected.of_the_guards(bare)
        )
        self._errors = np.random.default_rng(DRAWS).standard_normal((DRAWS, len(spread))) * spread
        self._fitting: Floats = np.ones(len(spread))
        reserve = self.reserve(bare.by_stem())
        self._fitting = reserves.within_windows(bare, reserve, bare.columns.needs)

    def _surprises(self, slacks: Slacks) -> Floats:
        """By how much the last batch may differ from what is expected.

        A controller makes up for any ground, but only in the cuts that its operators leave to it.
        """
        found, by_hand = self._of_commercial_machines(slacks), self._expected.harmed_by_hand
        if by_hand.any():
            found += by_hand * self._beyond_the_usual(slacks, self._batch * ~self._commercial)
        return found

    def _of_commercial_machines(self, slacks: Slacks) -> Floats:
        stems = self._batch * self._commercial
        if not self._is_last and 1 < self._commercial.sum() <= _MOST_TURNS:
            # The sites may be cut in turn, so each draw takes the whole batch from one of them.
            turns = np.searchsorted(
                np.cumsum(stems), (np.arange(DRAWS) + 0.5) / DRAWS * stems.sum()
            )
            found = np.zeros((DRAWS, len(self.needs)))
            for turn in np.unique(turns).tolist():
                alone = np.minimum(self._left, stems.sum()) * (np.arange(len(stems)) == turn)
                found[turns == turn] = self._beyond_the_usual(slacks, alone)[turns == turn]
            return found
        return self._beyond_the_usual(slacks, stems)

    def _beyond_the_usual(self, slacks: Slacks, stems: Floats) -> Floats:
        usual = stems / self._left @ self._expected.by_site(slacks)
        surprises: Floats = self._expected.draws(slacks, stems, self._is_last) - usual
        return surprises

    def reserve(self, slacks: Slacks) -> Floats:
        """The slack that the order should be expected to end with."""
        steering = np.maximum(self._in_hand, -np.quantile(self._surprises(slacks), _AT_THE_END, 0))
        reserve: Floats = (steering + self._for_the_mill) * self._fitting
        return reserve

    def _spare(self, slacks: Slacks) -> Floats:
        spare: Floats = self._expected.by_site(slacks).sum(axis=0) - self.needs
        return spare

    def share_in_hand(self, joint: Joint) -> Floats:
        """Of what the controllers should have in hand, the share that the solution has to spare."""
        spare, whole = self._spare(joint.by_stem()), self._in_hand + self._for_the_mill
        shares: Floats = np.divide(spare, whole, np.ones_like(whole), where=whole > 0).clip(0, 1)
        return shares

    def margins_at_the_end(self, joint: Joint) -> Floats:
        """By how much the solution's slacks exceed the order's and its reserve."""
        slacks = joint.by_stem()
        return self._spare(slacks) - self.reserve(slacks)

    def margins_on_the_way(self, joint: Joint) -> Floats:
        """The same, if a ratio must also hold after the next batch, or else without a new price.

        A deficit that is run up on thin trees cannot be made good on thinner ones.
        """
        slacks, expected = joint.by_stem(), self._expected
        after_one, after_all = (
            np.quantile(expected.draws(slacks, stems), _ON_THE_WAY, axis=0) - self.needs
            for stems in (self._batch, self._left)
        )
        sooner = np.maximum(after_one * self._left.sum() / self._batch.sum(), after_all)
        at_the_end = self.margins_at_the_end(joint)
        applies = self._ratios & (self._fitting >= 1)
        return np.where(applies, np.minimum(at_the_end, sooner), at_the_end)

    @property
    def has_updates_to_come(self) -> bool:
        """Of commercial machines, after the next batch."""
        return bool(self._commercial.any()) and not self._is_last

    def within_reach(self, steady: Joint, now: Joint) -> Bools:
        """[draw, constraint]: whether it can be met after the next batch, by any price on it.

        `now` has the prices of that batch, and `steady` those that are planned after it.
        """
        expected, blind = self._expected, self._batch * self._commercial
        first = expected.draws(now.by_stem(), blind) - self.needs + _ROUNDING
        reached = first + expected.draws(steady.by_stem(), self._left - blind) >= 0
        if (self._left > blind).any():
            for k in np.flatnonzero(~reached.all(axis=0)).tolist():
                prices = steady.prices
                prices[k] = max(prices[k], steady.highest_prices[k])
                pressed = expected.draws(steady.by_stem(prices), self._left - blind)
                reached[:, k] |= first[:, k] + pressed[:, k] >= 0
        return reached

    def chance(self, steady: Joint, now: Joint) -> float:
        """Later prices will mend a bad turn, if any can. Then the last batch must hold too."""
        slacks = steady.by_stem()
        to_spare = self._errors + _ROUNDING
        holds = (self._spare(slacks) + self._surprises(slacks) + to_spare >= 0).all(axis=1).mean()
        if self._is_last and self._commercial.all():
            return float(holds)
        unaided = self._expected.draws(slacks, self._left) - self.needs + to_spare >= 0
        aided = self.within_reach(steady, now).all(axis=1).mean() * holds
        return float(max(unaided.all(axis=1).mean(), aided))
