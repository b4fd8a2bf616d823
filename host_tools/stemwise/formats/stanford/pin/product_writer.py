"""A log type as a StanForD 2010 product."""

import math
from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise

from stemwise_head.bucking.scales import SCALES

from ....model.markets.market import LogType, Market
from ....model.markets.rules import Rule
from ...market.schema import LENGTH_BASES
from ..hpr.reader import UNNAMED_SPECIES
from ..xml_reader import Element, find
from ..xml_writer import OPEN, add, fill, now, put
from .distributions import BY_NUMBER, BY_VOLUME, class_limits, percentages
from .product_reader import (
    AUTOMATIC,
    CLASS_CATEGORIES,
    CONDITION_NAMES,
    FORBIDDEN_CELL,
    LENGTH_NAMES,
    SCALE_NAMES,
)

_NEAREST_SCALE = {"jas": "top", "jas-whole-metres": "top", "smalian": "solid"}
_SCALE_NUMBERS = {scale.name: number for number, scale in enumerate(SCALES)}
_RESTRICTIONS = ("Price", "Distribution", "Limitation", "BuckingCriteria", "LogColorMarking")


def price_multiplier(market: Market) -> int:
    """The format has whole prices only. Beside imported products, all keep to their scale."""
    prices = [price for kind in market.logs for row in kind.prices for price in row if price]
    return 1 if market.imported or all(float(price).is_integer() for price in prices) else 100


def stand_in(kind: LogType) -> LogType:
    """The log type with the nearest scale that a machine has."""
    name = SCALES[kind.scale].name
    nearest = name if name in SCALE_NAMES else _NEAREST_SCALE.get(name, "solid")
    return replace(
        kind, scale=_SCALE_NUMBERS[nearest], round_mm=min(kind.round_mm, 10), scaling=None
    )


def species_of(kind: LogType, market: Market) -> tuple[str, ...]:
    """A product is for one species, so a log type needs one for each of these."""
    return kind.species or tuple(own.name for own in market.usual_species) or (UNNAMED_SPECIES,)


def species_id(market: Market, name: str) -> str:
    return market.species_named(name).user_id or name


def is_wanted(kind: LogType, rule: Rule, low_mm: int, index: int) -> bool:
    """The machine could not follow a distribution in the rule's lengths alone."""
    return rule.lengths[0] <= index <= rule.lengths[1] or percentages(kind, low_mm)[index] > 0


def prices_at(kind: LogType, top_mm: int) -> tuple[float | None, ...]:
    return kind.prices[bisect_right(kind.classes_mm[1:], top_mm)]


def margin_cm(kind: LogType) -> int:
    """A machine's classes and its cutting window both count from each length with this added."""
    return max(kind.trim_cm or 0, kind.window_cm[0] if kind.classes_follow_window else 0)


def machines_window_cm(kind: LogType) -> tuple[int, int]:
    """From each length, as `window_cm` is. The schema has it end below the next class."""
    low, high = kind.window_cm
    gap = min((b - a for a, b in pairwise(kind.lengths_cm)), default=math.inf)
    # Best of all it ends below the next length itself, however a machine takes the margin.
    if low < gap <= high and replace(kind, window_cm=(low, int(gap) - 1)).cuts_cm == kind.cuts_cm:
        return low, int(gap) - 1
    return low, int(min(high, gap + min(low, margin_cm(kind)) - 1))


def add_product(
    parent: Element, kind: LogType, rule: Rule, market: Market, multiplier: int | None = None
) -> Element:
    product = add(parent, "ClassifiedProductDefinition")
    fill(product, ProductName=kind.name, ModificationDate=now())
    if kind.group:
        add(product, "ProductGroupName", kind.group)

    diameter = add(product, "DiameterDefinition", **OPEN)
    category = CLASS_CATEGORIES[kind.classes_by_mid]
    classes = add(diameter, "DiameterClasses", diameterClassCategory=category)
    for low in class_limits(kind):
        fill(add(classes, "DiameterClass"), DiameterClassLowerLimit=low)
    fill(
        classes,
        DiameterClassMAX=kind.max_top_mm,
        DiameterClassAdjustment="DiameterClassAdjustment1",
        DiameterUnderBark=kind.limits_under_bark,
    )
    fill(
        diameter,
        DiameterMINTop=rule.min_top_mm,
        DiameterMAXButt=kind.max_butt_mm,
        DiameterTopPosition=kind.top_offset_cm,
    )

    margin = margin_cm(kind)
    length = add(product, "LengthDefinition", **OPEN)
    add(length, "LengthClassAdjustment", "LengthClassAdjustment1")
    for cm in kind.lengths_cm:
        fill(add(length, "LengthClass"), LengthClassLowerLimit=cm, LengthClassMargin=margin)
    add(length, "LengthClassMAX", kind.longest_cm)

    rounding = "in mm" if kind.round_mm == 1 else "rounded downwards to cm"
    fill(
        add(product, "PriceDefinition", **OPEN),
        VolumeDiameterAdjustment=f"Measured diameter {rounding}",
        VolumeDiameterCategory=SCALE_NAMES[SCALES[stand_in(kind).scale].name],
        VolumeLengthCategory=LENGTH_NAMES[LENGTH_BASES[kind.length_basis]],
        VolumeUnderBark=kind.volume_under_bark,
    )
    fill(product, ManualFreeBuck=False, TopLogFreeBuck=False)
    add(product, "ProductCondition", CONDITION_NAMES[kind.butt_log])
    low, high = (cm - margin for cm in machines_window_cm(kind))
    fill(
        add(product, "CuttingWindowDefinition", **OPEN), LowerLengthLimit=low, UpperLengthLimit=high
    )
    grades = add(product, "PermittedGradesDefinition", **OPEN)
    for quality in rule.qualities:
        add(grades, "PermittedGradeNumber", quality)
    target = kind.distribution
    fill(
        add(product, "LengthDistributionDefinition", **OPEN),
        DistributionAllowed=target is not None,
        DistributionCategory=BY_VOLUME if target and not target.by_number else BY_NUMBER,
        MAXDeviation=f"{market.max_distribution_loss * 100:.4f}" if target else 0,
        DistributionWithinProduct=True,
    )
    fill(
        add(product, "LimitationDefinition", **OPEN),
        LimitationCategory="No limitation",
        LimitationResult="No action",
    )
    _add_matrix(product, kind, rule, multiplier or price_multiplier(market))
    return product


def add_cell(matrix: Element, low_mm: int, cm: int, price: int | None, targeted: int) -> Element:
    return fill(
        add(matrix, "ProductMatrixItem", diameterClassLowerLimit=low_mm, lengthClassLowerLimit=cm),
        Price=price or 0,
        Distribution=targeted,
        Limitation=0,
        BuckingCriteria=FORBIDDEN_CELL if price is None else AUTOMATIC,
    )


def set_criterion(item: Element, criterion: str) -> None:
    if find(item, "BuckingCriteria") is None:
        find(item, "Limitation").addnext(add(item, "BuckingCriteria"))
    put(item, "BuckingCriteria", criterion)


def _add_matrix(product: Element, kind: LogType, rule: Rule, multiplier: int) -> None:
    unrestricted = {f"modificationRestricted{part}": "false" for part in _RESTRICTIONS}
    matrix = add(product, "ProductMatrixes", **unrestricted)
    for low in class_limits(kind):
        cells = zip(kind.lengths_cm, prices_at(kind, low), percentages(kind, low), strict=True)
        for index, (cm, price, targeted) in enumerate(cells):
            whole = None if price is None else round(price * multiplier)
            item = add_cell(matrix, low, cm, whole, targeted)
            if not is_wanted(kind, rule, low, index):
                set_criterion(item, FORBIDDEN_CELL)
