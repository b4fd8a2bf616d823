"""Yields: the logs of each type, added up by length and by class of top diameter."""

from typing import NamedTuple

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM

from .arrays import Floats
from .logs import Logs, add_by
from .markets.constraints import CL_PER_M3
from .markets.market import LogType, Market
from .units import Units, least_mm

_CLASS_MM, _CLASS_INCHES = 50, 2


class Yield(NamedTuple):
    kind: int
    length_cm: int
    from_mm: int  # the least top of its class, as the log type's limits take it
    below_mm: int  # that of the next class
    logs: float
    volume: float  # on the log type's scale
    value: float


def top_classes(kind: LogType, units: Units) -> list[int]:
    """The edges, from 0: the log type's price classes, and even steps above the last of them."""
    own = {kind.min_top_mm, *(mm for mm in kind.classes_mm if mm > kind.min_top_mm)}
    steps = range(1, MAX_DIAMETER_MM // _CLASS_MM + 2)
    even = (least_mm(n * _CLASS_INCHES) if units.imperial else n * _CLASS_MM for n in steps)
    last = max(own)
    return sorted({0, *own, *(mm for mm in even if mm > last)})


def yields_of(market: Market, logs: Logs, weights: Floats | None = None) -> tuple[Yield, ...]:
    """They add up to the mix of the same logs. `weights` has an entry for each log."""
    weights = np.ones(len(logs)) if weights is None else weights
    amounts = np.column_stack([weights, weights * logs.volume_cl / CL_PER_M3, weights * logs.value])
    found = []
    for number, kind in enumerate(market.logs):
        own, edges = (logs.kind == number) & (weights > 0), top_classes(kind, market.units)
        top = np.searchsorted(edges[1:-1], logs.sorting_mm[own], side="right")
        cells, cell = np.unique(
            top + len(edges) * logs.class_cm[own].astype(int), return_inverse=True
        )
        sums = add_by(cell, amounts[own], len(cells)).tolist()
        for key, figures in zip(cells.tolist(), sums, strict=True):
            length_cm, place = divmod(key, len(edges))
            found.append(Yield(number, length_cm, edges[place], edges[place + 1], *figures))
    return tuple(found)
