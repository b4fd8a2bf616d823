"""A market's greatest volumes as the products' own limitations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product as pairs_of

import numpy as np

from ...model.arrays import Bools
from ...model.constraints import Constraint
from ...model.market import LogType, Market
from .folding import TypicalLogs
from .instruction import Product
from .product import HAND_CELL, NO_LIMITATION, VOLUME_LIMITATIONS, automatic_items, items_of
from .product_writer import set_criterion
from .xml_reader import text
from .xml_writer import put

_STOPPED = "Production is stopped, forbidden to buck logs, only manually bucked logs allowed"
_ENDLESS_M3 = 1_000_000  # outside the cap, as a machine might take a limitation of 0 at its word


@dataclass(frozen=True)
class _Cap:
    label: str
    cells: Bools  # [class, length]: those wholly within the constraint
    stop_m3: int
    alone: bool  # its logs are all in these cells of one product


def is_cap(constraint: Constraint) -> bool:
    return constraint.is_volume and not constraint.least


def _reach(c: Constraint, kind: LogType) -> tuple[Bools, Bools]:
    """The cells that are wholly within the constraint, and those that are so in part."""
    lows = np.maximum(kind.classes_mm, kind.min_top_mm)
    highs = np.minimum([*np.array(kind.classes_mm[1:]) - 1, kind.max_top_mm], kind.max_top_mm)
    least, most = max(c.tops_mm[0], c.within_mm[0]), min(c.tops_mm[1], c.within_mm[1])
    lengths = [c.lengths_cm[0] <= cm <= c.lengths_cm[1] for cm in kind.lengths_cm]
    wholly, partly = (lows >= least) & (highs <= most), (highs >= least) & (lows <= most)
    return np.outer(wholly, lengths), np.outer(partly, lengths)


def _split(cells: Bools) -> tuple[bool, bool]:
    """Whether a limitation on these cells must go by diameter class, and by length class."""
    return not cells.any(axis=1).all(), not cells.any(axis=0).all()


def _counts(cells: Bools) -> int:
    """How many sums a machine keeps for these cells."""
    by_class, by_length = _split(cells)
    classes, lengths = cells.any(axis=1).sum(), cells.any(axis=0).sum()
    return int((classes if by_class else 1) * (lengths if by_length else 1))


def _only_prices(label: str, cause: str) -> str:
    return f"Only the prices hold the cap on {label}, as {cause}."


def write_caps(
    products: list[Product],
    kind: LogType,
    typical: TypicalLogs,
    market: Market,
    caps_m3: Mapping[int, float],
) -> Iterator[str]:
    """Into all the products of one log type. `kind` is that type as the machine has it."""
    caps = []
    for place, m3 in caps_m3.items():
        c = market.constraints[place]
        if products[0].number not in c.part:
            continue
        cells, touched = _reach(c, kind)
        if cells.any():
            alone = len(c.part) == len(products) == _counts(cells) == 1 and (cells == touched).all()
            caps.append(_Cap(market.label(c), cells, int(typical.stop_at_m3(m3, cells)), alone))
        elif touched.any():
            yield _only_prices(market.label(c), f"it holds no whole class of {kind.name}")
    for cap, product in pairs_of([cap for cap in caps if cap.stop_m3 < 1], products):
        _close(product, kind, cap)
        yield f"{kind.name}: is left to the operator where the cap on {cap.label} is used up."
    open_caps = sorted((cap for cap in caps if cap.stop_m3 >= 1), key=lambda cap: cap.stop_m3)
    for cap, product in pairs_of(open_caps, products):
        if text(product.body, "LimitationDefinition/LimitationCategory") != NO_LIMITATION:
            yield _only_prices(cap.label, f"{kind.name} has another limitation")
            continue
        _limit(product, kind, cap)
        if not cap.alone:
            yield _only_prices(
                cap.label,
                "a machine cannot add up products or classes; each is limited to all of it",
            )


def _cells_of(kind: LogType, cap: _Cap) -> set[tuple[int, int]]:
    return {(kind.classes_mm[row], kind.lengths_cm[at]) for row, at in np.argwhere(cap.cells)}


def _close(product: Product, kind: LogType, cap: _Cap) -> None:
    items = automatic_items(product.body)
    for cell in _cells_of(kind, cap) & items.keys():
        set_criterion(items[cell], HAND_CELL)
        product.changed = True


def _limit(product: Product, kind: LogType, cap: _Cap) -> None:
    by_class, by_length = split = _split(cap.cells)
    put(product.body, "LimitationDefinition/LimitationCategory", VOLUME_LIMITATIONS[split])
    put(product.body, "LimitationDefinition/LimitationResult", _STOPPED)
    lows, lengths = map(set, zip(*_cells_of(kind, cap), strict=True))
    for (low, cm), item in items_of(product.body).items():
        within = (low in lows or not by_class) and (cm in lengths or not by_length)
        put(item, "Limitation", cap.stop_m3 if within else _ENDLESS_M3)
    product.changed = True
