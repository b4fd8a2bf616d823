"""Folds all that a log is worth into one price for its cell, for a m³ of the machine's volume.

A cell's price is what typical logs in it are worth, over their volume. That is exact where the cell
tells both, as it does for a scale by the top in classes of 1 cm.
"""

from dataclasses import replace

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM

from ....bucking.grading import Starts, diameter_class, grade, scale_logs, sorting_at_cm
from ....model.arrays import Bools, Floats, Ints
from ....model.logs import Logs
from ....model.markets.constraints import CL_PER_M3
from ....model.markets.market import ONLY, LogType
from ....model.trees.profiles import Profiles
from ....model.trees.stems import Stem

_STEP_CM = 100  # between the places on the sample's stems where a typical log starts
_MOST_LOGS = 20_000  # of one log type
# A machine seeks out the logs that the buyer's scale favours, so a cap takes this quantile of
# the buyer's volume over the machine's, and not the mean.
_HIGH_RATIO = 0.9
_CONE_WEIGHT = 1e-3  # so that a cone's log counts only in a cell that the sample leaves empty
_CONE_ABOVE_MM = 25  # a cone's top is in the middle of its class, but at most this far into it


def _sampled(profiles: Profiles, lengths: int) -> tuple[Starts, Ints]:
    """Places along the stems, each with a length class."""
    places = profiles.last_cm // _STEP_CM + 1
    stem = np.repeat(np.arange(profiles.size), places)
    start_cm = (np.arange(len(stem)) - np.repeat(np.cumsum(places) - places, places)) * _STEP_CM
    count = len(stem) * lengths
    picks = np.random.default_rng(0).choice(count, min(count, _MOST_LOGS), replace=False)
    return Starts(profiles, stem[picks // lengths], start_cm[picks // lengths]), picks % lengths


def _cones(kind: LogType, like: Profiles) -> tuple[Starts, Ints]:
    """A log in every cell, from stems with no bark that taper by 1 cm a metre."""
    lows = np.array(kind.classes_mm)
    widths = np.diff(lows, append=max(kind.max_top_mm + 1, lows[-1]))
    tops = lows + np.minimum(widths // 2, _CONE_ABOVE_MM)
    last = -(-max(kind.cuts_cm) // 10)
    sorted_cm = last * 10 - kind.top_below_cm  # each log has its class's diameter there
    above = sorted_cm // 10 - np.arange(2 * last + 1)
    best = max(kind.qualities, key=kind.factor)
    stems = [Stem(np.clip(top + above, 1, MAX_DIAMETER_MM), ((0, best),)) for top in tops]
    stem, index = np.indices((len(stems), len(kind.lengths_cm))).reshape(2, -1)
    profiles = Profiles(stems, replace(like.market, species=()))
    below_cm = sorting_at_cm(kind, np.array(kind.lengths_cm), np.array(kind.cuts_cm))
    return Starts(profiles, stem, sorted_cm - below_cm[index]), index


class TypicalLogs:
    """Of the market's log type `number`. `product` is that type as the machine has it."""

    def __init__(self, profiles: Profiles, number: int, product: LogType, prices: Floats) -> None:
        market = profiles.market
        kind = market.logs[number]
        starts, index = _sampled(profiles, len(kind.lengths_cm))
        fits = grade(starts, number, index)[1]
        parts = (starts[fits], index[fits]), _cones(product, profiles)
        logs = Logs.join([grade(own, number, at)[0] for own, at in parts])
        index = np.concatenate([at for _, at in parts])
        lengths, cuts = np.array(kind.lengths_cm), np.array(kind.cuts_cm)
        machine_cl = [scale_logs(own, product, lengths[at], cuts[at])[1] for own, at in parts]

        self._shape = len(product.classes_mm), len(lengths)
        self._cell = diameter_class(product, logs.sorting_mm) * len(lengths) + index
        self._is_cone = np.arange(len(logs)) >= fits.sum()
        self._is_butt = logs.start_cm < market.butt_end_cm
        self._buyers_m3 = logs.volume_cl / CL_PER_M3
        self._machine_m3 = np.concatenate(machine_cl) / CL_PER_M3
        list_prices = kind.price_table[diameter_class(kind, logs.sorting_mm), index]
        self._money = self._buyers_m3 * list_prices
        factors = np.zeros(max(kind.qualities) + 1)
        factors[list(kind.qualities)] = [kind.factor(quality) for quality in kind.qualities]
        self._factor = factors[logs.quality]
        self._extra = logs.terms(market)[:, 1:] @ prices - kind.cost

    def _per_machine_m3(self, amounts: Floats, chosen: Bools | bool = True) -> Floats:
        weights = np.where(self._is_cone, _CONE_WEIGHT, chosen)
        sums, volumes = (
            np.bincount(self._cell, own * weights, np.prod(self._shape)).reshape(self._shape)
            for own in (amounts, self._machine_m3)
        )
        ratios: Floats = sums / np.maximum(volumes, np.finfo(float).eps)
        return ratios

    def prices(self, factor: float | None = None, butt_log: str = "") -> Floats:
        """[class, length], NaN in a forbidden cell. With no `factor`, each log has its own."""
        worth = self._money * (self._factor if factor is None else factor) + self._extra
        chosen = self._is_butt == (butt_log == ONLY) if butt_log else True
        return np.maximum(self._per_machine_m3(worth, chosen), 0)

    def stop_at_m3(self, cap_m3: float, cells: Bools) -> float:
        """The machine's volume in these cells at which it must stop, to stay within the buyer's.

        The machine stops only once it is there, so this leaves room for one more log.
        """
        within = cells.ravel()[self._cell]
        if (sampled := within & ~self._is_cone).any():
            within = sampled
        volumes = self._machine_m3[within]
        ratios = self._per_machine_m3(self._buyers_m3).ravel()[self._cell[within]]
        ratio = np.quantile(ratios, _HIGH_RATIO, weights=volumes, method="inverted_cdf")
        return float(cap_m3 / max(ratio, np.finfo(float).eps) - volumes.max())
