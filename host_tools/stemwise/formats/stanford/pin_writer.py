"""Log types as StanForD 2010 products, and a plan or a market as a .pin."""

from bisect import bisect_right
from collections.abc import Iterator

from stemwise_head.bucking.scales import SCALES

from ...model.errors import InputError
from ...model.market import LogType, Market
from ...model.rules import Rule, RuleSet, open_rule
from ..market.schema import LENGTH_BASES
from .distribution_reader import BY_NUMBER, BY_VOLUME
from .distribution_writer import class_limits, is_rounded, is_split, percentages
from .hpr_reader import UNNAMED_SPECIES
from .product import CONDITION_NAMES, LENGTH_NAMES, SCALE_NAMES
from .xml_reader import Element
from .xml_writer import OPEN, add, fill, message, now, to_text

_NEAREST_SCALE = {"jas": "top", "jas-whole-metres": "top", "smalian": "solid"}
_RESTRICTIONS = ("Price", "Distribution", "Limitation", "BuckingCriteria", "LogColorMarking")


def price_multiplier(market: Market) -> int:
    """The format has whole prices only."""
    prices = [price for kind in market.logs for row in kind.prices for price in row if price]
    return 1 if all(float(price).is_integer() for price in prices) else 100


def add_product(parent: Element, kind: LogType, rule: Rule, market: Market) -> Element:
    product = add(parent, "ClassifiedProductDefinition")
    fill(product, ProductName=kind.name, ModificationDate=now())
    if kind.group:
        add(product, "ProductGroupName", kind.group)

    diameter = add(product, "DiameterDefinition", **OPEN)
    classes = add(diameter, "DiameterClasses", diameterClassCategory="Top")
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

    length = add(product, "LengthDefinition", **OPEN)
    add(length, "LengthClassAdjustment", "LengthClassAdjustment1")
    for cm in kind.lengths_cm:
        fill(add(length, "LengthClass"), LengthClassLowerLimit=cm, LengthClassMargin=0)
    add(length, "LengthClassMAX", kind.longest_cm)

    scale = SCALES[kind.scale][0]
    rounding = "in mm" if kind.round_mm == 1 else "rounded downwards to cm"
    fill(
        add(product, "PriceDefinition", **OPEN),
        VolumeDiameterAdjustment=f"Measured diameter {rounding}",
        VolumeDiameterCategory=SCALE_NAMES.get(scale)
        or SCALE_NAMES[_NEAREST_SCALE.get(scale, "solid")],
        VolumeLengthCategory=LENGTH_NAMES[LENGTH_BASES[kind.length_basis]],
        VolumeUnderBark=kind.volume_under_bark,
    )
    fill(product, ManualFreeBuck=False, TopLogFreeBuck=False)
    add(product, "ProductCondition", CONDITION_NAMES[kind.butt_log])
    low, high = kind.window_cm
    fill(
        add(product, "CuttingWindowDefinition", **OPEN), LowerLengthLimit=low, UpperLengthLimit=high
    )
    grades = add(product, "PermittedGradesDefinition", **OPEN)
    for quality in rule.qualities:
        add(grades, "PermittedGradeNumber", quality)
    wish = kind.distribution
    fill(
        add(product, "LengthDistributionDefinition", **OPEN),
        DistributionAllowed=wish is not None,
        DistributionCategory=BY_VOLUME if wish and not wish.by_number else BY_NUMBER,
        MAXDeviation=f"{market.max_distribution_loss * 100:.4f}" if wish else 0,
        DistributionWithinProduct=True,
    )
    fill(
        add(product, "LimitationDefinition", **OPEN),
        LimitationCategory="No limitation",
        LimitationResult="No action",
    )
    _add_matrix(product, kind, rule, price_multiplier(market))
    return product


def _add_matrix(product: Element, kind: LogType, rule: Rule, multiplier: int) -> None:
    unrestricted = {f"modificationRestricted{part}": "false" for part in _RESTRICTIONS}
    matrix = add(product, "ProductMatrixes", **unrestricted)
    for low in class_limits(kind):
        row = kind.prices[bisect_right(kind.classes_mm[1:], low)]
        wished = percentages(kind, low)
        for index, (cm, price) in enumerate(zip(kind.lengths_cm, row, strict=True)):
            # The machine could not follow a distribution in the rule's lengths alone.
            wanted = rule.lengths[0] <= index <= rule.lengths[1] or wished[index] > 0
            allowed = price is not None and wanted
            fill(
                add(
                    matrix,
                    "ProductMatrixItem",
                    diameterClassLowerLimit=low,
                    lengthClassLowerLimit=cm,
                ),
                Price=round((price or 0) * multiplier),
                Distribution=wished[index],
                Limitation=0,
                BuckingCriteria="No limit"
                if allowed
                else "Forbidden to buck the log even manually",
            )


def _opens_lengths(kind: LogType, rule: Rule) -> bool:
    """Whether the distribution wishes for a length that the rule leaves out."""
    if kind.distribution is None or rule.max_count == 0:
        return False
    wished = kind.distribution.shares.sum(axis=0).nonzero()[0]
    return bool(wished[0] < rule.lengths[0] or wished[-1] > rule.lengths[1])


def losses(market: Market, rules: RuleSet | None = None) -> Iterator[str]:
    """What StanForD's products cannot say of these log types."""

    def naming(what: str, chosen: list[bool]) -> Iterator[str]:
        if names := [kind.name for kind, lost in zip(market.logs, chosen, strict=True) if lost]:
            yield f"{what}: {', '.join(names)}."

    kinds = market.logs
    if price_multiplier(market) > 1:
        yield "Prices must be whole numbers, so all are multiplied by 100."
    for scale in sorted({SCALES[kind.scale][0] for kind in kinds} - set(SCALE_NAMES)):
        what = f"There is no {scale} scale; {_NEAREST_SCALE.get(scale, 'solid')} volume stands in"
        yield from naming(what, [SCALES[kind.scale][0] == scale for kind in kinds])
    yield from naming("Diameters are rounded to 1 cm, not 2", [k.round_mm > 10 for k in kinds])
    factored = [any(k.factor(q) != 1 for q in k.qualities) for k in kinds]
    yield from naming(
        "Price factors by quality are lost; every grade gets the full price", factored
    )
    yield from naming("The cost per log is lost", [bool(kind.cost) for kind in kinds])
    yield from naming(
        "Distributions are rounded to whole percentages", [is_rounded(kind) for kind in kinds]
    )
    yield from naming(
        "A distribution shares its diameter classes with the prices, so some are split, and each "
        "part wishes for the same shares",
        [is_split(kind) for kind in kinds],
    )
    if market.wishes:
        yield (
            "max_distribution_loss is for the whole job, but is written as MAXDeviation "
            f"({market.max_distribution_loss * 100:g}%), which a harvester holds on each stem; it "
            "needs a higher one for the same apportionment."
        )
    if market.by_hand:
        yield "Cells for cutting by hand are written as forbidden."
    if rules:
        yield from naming("The most logs from a stem is lost", [bool(r.max_count) for r in rules])
        yield from naming("Left out, as the plan cuts none", [r.max_count == 0 for r in rules])
        yield from naming(
            "The rule-set's lengths are widened to those that the distribution wishes for",
            [_opens_lengths(kind, rule) for kind, rule in zip(kinds, rules, strict=True)],
        )
    for c in market.constraints:
        yield f"This constraint is lost: {market.label(c)}, {c.shown_limit}."


def product_instruction(market: Market, rules: RuleSet | None) -> tuple[str, list[str]]:
    """The .pin, and the account of what it cannot carry."""
    root = message("ProductInstruction", "pin", market.currency)
    everyone = [species.name for species in market.species] or [UNNAMED_SPECIES]
    for kind, rule in zip(market.logs, rules or map(open_rule, market.logs), strict=True):
        for name in (kind.species or everyone) if rule.max_count != 0 else ():
            definition = add(root, "ProductDefinition")
            add(definition, "ProductUserID", f"stemwise:{name}:{kind.name}")
            product = add_product(definition, kind, rule, market)
            add(product, "SpeciesGroupUserID", market.species_named(name).user_id or name)
    if len(root) == 1:
        raise InputError("the plan cuts no logs, so there are no products to export")
    account = [
        "The priority order and the steering are lost: the harvester bucks for value by its own "
        "optimiser, so its mix will differ from the plan's.",
        *losses(market, rules),
    ]
    if any(kind.limits_under_bark or kind.volume_under_bark for kind in market.logs):
        account.append("Bark functions are not part of a .pin; the harvester uses its own.")
    if unnamed := [name for name in everyone if not market.species_named(name).user_id]:
        account.append(
            f"The harvester must know the species {', '.join(unnamed)}; "
            "set user_id in [[species]] to what it calls them."
        )
    return to_text(root), account
