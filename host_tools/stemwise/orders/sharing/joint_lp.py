"""One LP over what is left of all the sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.arrays import Floats
from ...model.logs import Logs, add_by
from ...model.markets.market import Market
from ...model.trees.stand import Stand
from ...model.trees.stems import Stem
from ...planning.lp.column_generation import Columns, Ways
from ...planning.steering.sample import varied_sample
from ...production.at_the_mill import Shipment
from ..progress import OrderProgress

_BLOCKS = 60
_MOST_PRICE = 3.0  # at which a typical stem's slack is worth this many stems
_MOST_PROPORTION = 100
_SAMPLE_STEMS = 6000  # of all sites together, but for each at least and at most:
_SITE_SAMPLE = (60, 1200)
_CRUISE_STEMS = 150  # from this many measured stems on, the cruise no longer counts
_CRUISE_SAMPLE = 600


def thinned(stems: Sequence[Stem], most: int) -> list[Stem]:
    """Evenly by size, so that few stand for many."""
    if len(stems) <= most:
        return list(stems)
    by_size = np.argsort([stem.dbh_mm for stem in stems], kind="stable")
    picks = ((np.arange(most) + 0.5) * len(stems) / most).astype(int)
    return [stems[place] for place in by_size[picks].tolist()]


def standing_for(stand: Stand, stems: float) -> Stand:
    return replace(stand, weights=stand.weights * (stems / stand.trees))


def site_stand(so_far: OrderProgress, place: int, most: int) -> Stand:
    """Its cruise; or as it is cut, more and more its own stems."""
    stand, measured = so_far.order.sites[place].stand, so_far.recent.get(place, [])
    if not measured:
        return stand
    missing = max(_CRUISE_STEMS - len(measured), 0)
    drawn = varied_sample(stand, missing, place).stems if missing else ()
    return Stand.from_stems(stand.name, thinned([*measured, *drawn], most))


def samples(so_far: OrderProgress, places: Sequence[int], stems: float = 0) -> dict[int, Stand]:
    """Stems as they will turn out, weighted as so many, or as those that are left."""
    least, most = _SITE_SAMPLE
    size = min(max(_SAMPLE_STEMS // max(len(places), 1), least), most)
    found = {}
    for place in places:
        stand = site_stand(so_far, place, size)
        if stand.inventory:
            stand = varied_sample(stand, min(size, _CRUISE_SAMPLE), place)
        elif len(stand.stems) > size:
            stand = Stand.from_stems(stand.name, thinned(stand.stems, size))
        found[place] = standing_for(stand, stems or float(so_far.left[place]))
    return found


class Joint:
    """`stands` have the weights of whole sites."""

    def __init__(
        self, market: Market, stands: Mapping[int, Stand], needs: Floats, ways: Ways | None = None
    ) -> None:
        self.market, self.stands = market, stands
        stems = tuple(stem for stand in stands.values() for stem in stand.stems)
        weights = np.concatenate([stand.weights for stand in stands.values()])
        self._site = np.repeat(list(stands), [len(stand.stems) for stand in stands.values()])
        self.columns = Columns(Stand("", stems, weights, False), market, _BLOCKS, ways, needs)

    def solve(self) -> "Joint":
        self.columns.solve()
        return self

    def again(self, needs: Floats) -> "Joint":
        return Joint(self.market, self.stands, needs, self.columns.network)

    @property
    def feasible(self) -> bool:
        return not self.columns.missing.any()

    @cached_property
    def _best(self) -> tuple[Logs, Floats, Floats, dict[int, tuple[slice, slice]]]:
        """The logs; each pattern's trees and terms; and each site's patterns and logs."""
        patterns = self.columns.best()
        logs, site = patterns.logs, self._site[patterns.stem]
        terms = add_by(logs.stem, logs.terms(self.market), len(patterns.stem))
        spans = {}
        for place in self.stands:
            own = np.flatnonzero(site == place)
            first, stop = (own[0], own[-1] + 1) if len(own) else (0, 0)
            spans[place] = slice(first, stop), slice(*np.searchsorted(logs.stem, [first, stop]))
        self._stem_of_pattern = patterns.stem
        return logs, patterns.trees, terms, spans

    def by_stem(self, prices: Floats | None = None) -> dict[int, Floats]:
        """Each site's slacks, as [stem, constraint]: in the solution, or at these prices."""
        network, weights = self.columns.network, self.columns.stand.weights
        if prices is None:
            _, trees, terms, _ = self._best
            sums = add_by(self._stem_of_pattern, terms * trees[:, np.newaxis], len(weights))
            sums /= np.maximum(weights, 1e-12)[:, np.newaxis]
        else:
            logs = network.best_logs(network.cuts.pricing(self.market, prices))
            sums = add_by(logs.stem, logs.terms(self.market), len(weights))
        edges = np.cumsum([len(stand.stems) for stand in self.stands.values()])[:-1]
        return dict(zip(self.stands, np.split(sums[:, 1:], edges), strict=True))

    @property
    def planned(self) -> Floats:
        """The slacks of all the sites."""
        slacks: Floats = np.sum([self.terms(place)[1:] for place in self.stands], axis=0)
        return slacks

    @property
    def highest_prices(self) -> Floats:
        """Beyond these, no cut changes."""
        prices: Floats = _MOST_PRICE * self.columns.sizes[0] / self.columns.sizes[1:]
        return prices

    @property
    def prices(self) -> Floats:
        """Where only just enough can be cut, the LP's are as high as they are arbitrary.

        Those are brought down together, since their proportions still choose the logs.
        """
        times = self.columns.prices / self.highest_prices
        over = times[times > 1]
        lowered = np.minimum(times / over.min(), _MOST_PROPORTION) if len(over) else times
        prices: Floats = np.where(times > 1, lowered, times) * self.highest_prices
        return prices

    def shipment(self, place: int) -> Shipment:
        logs, trees, _, spans = self._best
        logs = logs[np.arange(len(logs))[spans[place][1]]]
        own = replace(logs, stem=self._stem_of_pattern[logs.stem])
        return Shipment(self.market, self.columns.stand.stems, own, trees[logs.stem])

    def terms(self, place: int) -> Floats:
        """The site's value, and then its slacks."""
        _, trees, terms, spans = self._best
        total: Floats = trees[spans[place][0]] @ terms[spans[place][0]]
        return total

    def spreads(self, place: int) -> Floats:
        """The standard deviation of one stem's slacks."""
        _, trees, terms, spans = self._best
        own, stems = spans[place][0], max(self.stands[place].trees, 1e-12)
        squares = trees[own] @ np.square(terms[own, 1:]) / stems
        spreads: Floats = np.sqrt(np.maximum(squares - np.square(self.terms(place)[1:] / stems), 0))
        return spreads
