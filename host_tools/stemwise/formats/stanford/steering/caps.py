"""A market's greatest volumes as the products' own limitations.

A machine counts each product apart, and within one either all logs, or each class or length. So a
cap is divided among all the counts that it takes in.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ....bucking.grading import diameter_class
from ....model.arrays import Bools, Floats, Ints
from ....model.markets.constraints import Constraint
from ....model.markets.market import ONLY, LogType, Market
from ....model.trees.bark import plain_species
from ....production.at_the_mill import Shipment
from ..pin.instruction import Product
from ..pin.product_reader import (
    HAND_CELL,
    NO_LIMITATION,
    VOLUME_LIMITATIONS,
    automatic_items,
    items_of,
)
from ..pin.product_writer import set_criterion
from ..xml_reader import text
from ..xml_writer import put
from .prices import TypicalLogs

_STOPPED = "Production is stopped, forbidden to buck logs, only manually bucked logs allowed"
_ENDLESS_M3 = 1_000_000  # outside the cap, as a machine might take a limitation of 0 at its word
_EVEN_SHARE = 0.05  # of a cap is divided evenly, and the rest as the plan would fill it


def _reach(c: Constraint, kind: LogType) -> tuple[Bools, Bools]:
    """The cells that are wholly within the constraint, and those that are so in part."""
    lows = np.maximum(kind.classes_mm, kind.min_top_mm)
    highs = np.minimum([*np.array(kind.classes_mm[1:]) - 1, kind.max_top_mm], kind.max_top_mm)
    least, most = max(c.tops_mm[0], c.within_mm[0]), min(c.tops_mm[1], c.within_mm[1])
    lengths = [c.lengths_cm[0] <= cm <= c.lengths_cm[1] for cm in kind.lengths_cm]
    wholly, partly = (lows >= least) & (highs <= most), (highs >= least) & (lows <= most)
    return np.outer(wholly, lengths), np.outer(partly, lengths)


def _split(caps: list[Bools]) -> tuple[bool, bool]:
    """Whether limitations on these sets of cells must go by diameter class, and by length class."""
    by_class, by_length = (any(not own.any(axis=axis).all() for own in caps) for axis in (1, 0))
    return by_class, by_length


def _counts(shape: tuple[int, ...], split: tuple[bool, bool]) -> Iterator[Bools]:
    """The cells of each sum that the machine keeps."""
    rows, columns = (own * by for own, by in zip(np.indices(shape), split, strict=True))
    for row, column in np.unique(np.column_stack([rows.ravel(), columns.ravel()]), axis=0):
        yield (rows == row) & (columns == column)


def _planned_shares(
    planned: Shipment | None, c: Constraint, product: Product, kind: LogType
) -> Floats | None:
    """[class, length]: the share of the cap's logs that are this product's. None if it has none."""
    if planned is None:
        return None
    market, logs, variant = planned.market, planned.logs, product.variant
    volumes = logs.sums(c, len(market.logs))[0] * planned.weights
    names = [market.species_named(stem.species).name for stem in planned.stems]
    species = [name if name == product.species else plain_species(name) for name in names]
    own = (logs.kind == product.number) & (volumes > 0)
    if market.species:
        own &= np.array(species)[logs.stem] == product.species
    if variant and variant.factor is not None:
        own &= np.isin(
            logs.quality, [q for q in kind.qualities if kind.factor(q) == variant.factor]
        )
    if variant and variant.butt_log:
        own &= (logs.start_cm < market.butt_end_cm) == (variant.butt_log == ONLY)
    cells = (
        diameter_class(kind, logs.sorting_mm[own]),
        np.searchsorted(kind.lengths_cm, logs.class_cm[own]),
    )
    shares = np.zeros(kind.price_table.shape)
    np.add.at(shares, cells, volumes[own])
    return shares / volumes.sum() if volumes.any() else None


def _only_prices(label: str, cause: str) -> str:
    return f"Warning: only the prices hold the cap on {label}, as {cause}."


def write_caps(
    products: list[Product],
    kind: LogType,
    typical: TypicalLogs,
    market: Market,
    caps_m3: Mapping[int, float],
    planned: Shipment | None,
) -> Iterator[str]:
    """Into all the products of one log type. `kind` is that type as the machine has it."""
    caps = []
    for c, m3 in ((market.constraints[place], m3) for place, m3 in caps_m3.items()):
        if products[0].number in c.part:
            cells, touched = _reach(c, kind)
            caps += [(c, m3, cells)] if cells.any() else []
            if (cells != touched).any():
                yield _only_prices(market.label(c), f"it cuts across a class of {kind.name}")
    if not caps:
        return
    split = _split([cells for *_, cells in caps])
    counts = list(_counts(kind.price_table.shape, split))
    for product in products:
        twins = sum((p.species, p.variant) == (product.species, product.variant) for p in products)
        stops = np.full(kind.price_table.shape, _ENDLESS_M3)
        for c, m3, cells in caps:
            within = [count for count in counts if (count & cells).any()]
            even = 1 / (len(c.part) * len(products) * len(within))
            shares = _planned_shares(planned, c, product, kind)
            for count in within:
                share = even if shares is None else shares[count].sum() / twins
                share += _EVEN_SHARE * (even - share)
                stops[count] = np.minimum(stops[count], int(typical.stop_at_m3(m3 * share, count)))
            if (stops[cells] < 1).all():
                label = market.label(c)
                yield f"{kind.name}: is left to the operator where the cap on {label} is used up."
        _close(product, kind, stops < 1)
        if not ((stops >= 1) & (stops < _ENDLESS_M3)).any():
            continue
        if text(product.body, "LimitationDefinition/LimitationCategory") == NO_LIMITATION:
            _limit(product, kind, split, stops)
        else:
            for c, *_ in caps:
                yield _only_prices(market.label(c), f"{kind.name} has another limitation")


def _close(product: Product, kind: LogType, cells: Bools) -> None:
    items = automatic_items(product.body)
    for row, at in np.argwhere(cells):
        if (item := items.get((kind.classes_mm[row], kind.lengths_cm[at]))) is not None:
            set_criterion(item, HAND_CELL)
            product.changed = True


def _limit(product: Product, kind: LogType, split: tuple[bool, bool], stops: Ints) -> None:
    """An imported product may have cells that are not the log type's, being only cut by hand."""
    put(product.body, "LimitationDefinition/LimitationCategory", VOLUME_LIMITATIONS[split])
    put(product.body, "LimitationDefinition/LimitationResult", _STOPPED)
    rows, columns = (
        {own: at for at, own in enumerate(s)} for s in (kind.classes_mm, kind.lengths_cm)
    )
    for (low, cm), item in items_of(product.body).items():
        row, column = rows.get(low) if split[0] else 0, columns.get(cm) if split[1] else 0
        stop = _ENDLESS_M3 if row is None or column is None else stops.item(row, column)
        put(item, "Limitation", max(stop, 0))
    product.changed = True
