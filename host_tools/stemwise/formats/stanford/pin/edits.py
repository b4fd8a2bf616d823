"""Carries the user's edits of an imported log type into its product, and leaves the rest."""

from bisect import bisect_right
from copy import deepcopy
from dataclasses import replace
from operator import attrgetter

from lxml import etree

from ....model.markets.market import LogType, Market
from ....model.markets.rules import open_rule
from ...market.imported import Original
from ..xml_reader import Element, find
from ..xml_writer import put
from .distributions import class_limits, percentages
from .product_reader import (
    AUTOMATIC,
    FORBIDDEN_CELL,
    HAND_CELL,
    classes_of,
    criterion_of,
    items_of,
    lengths_of,
)
from .product_writer import add_cell, add_product, prices_at, set_criterion

_LENGTHS, _TARGETS = "lengths", "distribution"
_diameters = attrgetter(
    "min_top_mm",
    "max_top_mm",
    "max_butt_mm",
    "top_offset_cm",
    "limits_under_bark",
    "classes_by_mid",
)
# What the user may have edited, how to tell, and the parts of the product that then go
_PARTS = (
    ("name", attrgetter("name"), ("ProductName",)),
    ("diameters", lambda kind: (_diameters(kind), class_limits(kind)), ("DiameterDefinition",)),
    (
        _LENGTHS,
        attrgetter("lengths_cm", "window_cm", "trim_cm", "longest_cm"),
        ("LengthDefinition", "CuttingWindowDefinition"),
    ),
    (
        "scale",
        attrgetter("scale", "round_mm", "length_basis", "volume_under_bark", "top_offset_cm"),
        ("PriceDefinition",),
    ),
    ("rule on butt logs", attrgetter("butt_log"), ("ProductCondition",)),
    ("grades", attrgetter("qualities"), ("PermittedGradesDefinition",)),
    (_TARGETS, attrgetter("distribution"), ("LengthDistributionDefinition",)),
    ("prices", attrgetter("prices", "classes_mm"), ()),
)


def apply_edits(
    product: Element, original: Original, kind: LogType, market: Market, grades: tuple[int, ...]
) -> list[str]:
    """Returns what was edited. `grades` are the machine's for the log type's quality classes."""
    was = original.kind
    parts = {what: names for what, read, names in _PARTS if read(kind) != read(was)}
    if parts:
        fresh = _fresh(product, kind, market, grades)
        for name in (name for names in parts.values() for name in names):
            if (old := find(product, name)) is not None:
                product.replace(old, find(fresh, name))
            else:  # only the cutting window may be absent
                find(product, "ProductCondition").addnext(find(fresh, name))
        _refill_matrix(product, kind, _TARGETS in parts)
    if kind.distribution and market.max_distribution_loss != original.max_distribution_loss:
        percent = f"{market.max_distribution_loss * 100:.4f}"
        put(product, "LengthDistributionDefinition/MAXDeviation", percent)
        return [*parts, "max_distribution_loss"]
    return list(parts)


def _fresh(product: Element, kind: LogType, market: Market, grades: tuple[int, ...]) -> Element:
    """The log type as a product of our own, but with the lengths that are only cut by hand."""
    rule = replace(open_rule(kind), qualities=grades)
    fresh = add_product(etree.Element("scratch"), kind, rule, market)
    by_hand = {cm for (_, cm), item in items_of(product).items() if criterion_of(item) == HAND_CELL}
    lengths = tuple(sorted(by_hand.union(kind.lengths_cm)))
    wider = replace(
        kind,
        lengths_cm=lengths,
        max_length_cm=max(kind.longest_cm, lengths[-1] + kind.window_cm[1]),
        classes_mm=(0,),
        prices=((None,) * len(lengths),),
        distribution=None,
    )
    other = add_product(etree.Element("scratch"), wider, open_rule(wider), market)
    fresh.replace(find(fresh, "LengthDefinition"), find(other, "LengthDefinition"))
    return fresh


def _refill_matrix(product: Element, kind: LogType, new_targets: bool) -> None:
    """A cell starts as the one that held its logs before, with its colours and its limits."""
    matrix, old = find(product, "ProductMatrixes"), items_of(product)
    old_lows = sorted({low for low, _ in old})
    del matrix[:]
    for low in classes_of(product):
        prices = dict(zip(kind.lengths_cm, prices_at(kind, low), strict=True))
        targets = dict(zip(kind.lengths_cm, percentages(kind, low), strict=True))
        before = old_lows[max(bisect_right(old_lows, low) - 1, 0)]
        for cm in lengths_of(product):
            if (before, cm) in old:
                matrix.append(item := deepcopy(old[before, cm]))
                item.set("diameterClassLowerLimit", str(low))
            else:
                item = add_cell(matrix, low, cm, None, 0)
            price = prices.get(cm)
            if price is not None:
                put(item, "Price", round(price))
            if (price is not None) != (criterion_of(item) == AUTOMATIC):
                set_criterion(item, FORBIDDEN_CELL if price is None else AUTOMATIC)
            if new_targets:
                put(item, "Distribution", targets.get(cm, 0))
