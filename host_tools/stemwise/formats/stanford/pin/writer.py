"""A plan or a market as a .pin at its list prices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from stemwise_head.bucking.scales import SCALES

from ....model.markets.market import LogType, Market
from ....model.markets.rules import Rule, RuleSet, open_rule
from ....model.messages import InputError
from ..xml_writer import now
from .distributions import class_limits, is_rounded, is_split
from .instruction import Instruction, Product
from .price_conversion import in_cubic_metres
from .product_reader import HAND_CELL, automatic_items
from .product_writer import is_wanted, machines_window_cm, price_multiplier, set_criterion, stand_in


def _opens_lengths(kind: LogType, rule: Rule) -> bool:
    """Whether the distribution asks for a length that the rule leaves out."""
    if kind.distribution is None or rule.max_count == 0:
        return False
    targeted = kind.distribution.shares.sum(axis=0).nonzero()[0]
    return bool(targeted[0] < rule.lengths[0] or targeted[-1] > rule.lengths[1])


def _naming(what: str, market: Market, chosen: list[bool]) -> Iterator[str]:
    if names := [kind.name for kind, lost in zip(market.logs, chosen, strict=True) if lost]:
        yield f"{what}: {', '.join(names)}."


def distribution_losses(market: Market) -> Iterator[str]:
    """Imported products have their distributions from the format, so they lose nothing."""
    own = [kind if not kind.imported else replace(kind, distribution=None) for kind in market.logs]
    yield from _naming(
        "Distributions are rounded to whole percentages", market, [is_rounded(k) for k in own]
    )
    yield from _naming(
        "A distribution shares its diameter classes with the prices, so some are split, and each "
        "part asks for the same shares",
        market,
        [is_split(kind) for kind in own],
    )
    if market.targets and any(kind.distribution for kind in own):
        yield (
            "max_distribution_loss is for the whole job, but is written as MAXDeviation "
            f"({market.max_distribution_loss * 100:g}%), which a harvester holds on each stem; it "
            "needs a higher one for the same apportionment."
        )


def _rule_losses(market: Market, rules: RuleSet) -> Iterator[str]:
    pairs = list(zip(market.logs, rules, strict=True))
    for what, chosen in (
        ("The most logs from a stem is lost", [bool(rule.max_count) for rule in rules]),
        (
            "Left out, as the plan cuts none",
            [r.max_count == 0 and not k.imported for k, r in pairs],
        ),
        (
            "The plan cuts none of these, but they go back as they came",
            [rule.max_count == 0 and bool(kind.imported) for kind, rule in pairs],
        ),
        (
            "The rule-set's lengths are widened to those that the distribution asks for",
            [_opens_lengths(kind, rule) for kind, rule in pairs],
        ),
        (
            "Imported products keep their grades and classes, so the rule-set only leaves whole "
            "cells to the operator",
            [
                bool(k.imported) and r.max_count != 0 and r != open_rule(k, r.max_count)
                for k, r in pairs
            ],
        ),
    ):
        yield from _naming(what, market, chosen)


def losses(market: Market, rules: RuleSet | None = None) -> Iterator[str]:
    """What StanForD's products cannot say of these log types."""
    kinds = in_cubic_metres(market).logs
    for scale in sorted({kind.scale_name for kind in market.logs if kind.scaling}):
        what = f"There is no {scale} scale, so prices are converted to a m³ of the machine's volume"
        yield from _naming(
            what, market, [bool(k.scaling) and k.scale_name == scale for k in market.logs]
        )
    if price_multiplier(replace(market, logs=kinds)) > 1:
        yield "Prices must be whole numbers, so all are multiplied by 100."
    else:
        yield from _naming(
            "Prices must be whole numbers on the imported products' scale, so these are rounded",
            market,
            [any((price or 0) % 1 for row in kind.prices for price in row) for kind in kinds],
        )
    scales = [(SCALES[kind.scale].name, SCALES[stand_in(kind).scale].name) for kind in kinds]
    for scale, nearest in sorted(set(scales)):
        if scale != nearest:
            what = f"There is no {scale} scale; {nearest} volume stands in"
            yield from _naming(what, market, [own == scale for own, _ in scales])
    for what, chosen in (
        ("Diameters are rounded to 1 cm, not 2", [kind.round_mm > 10 for kind in kinds]),
        (
            "Price factors by quality are lost; every grade gets the full price",
            [any(kind.factor(q) != 1 for q in kind.qualities) for kind in kinds],
        ),
        (
            "The cutting window is narrowed to end below the next length",
            [not k.imported and machines_window_cm(k) != k.window_cm for k in kinds],
        ),
        ("The cost per log is lost", [bool(kind.cost) for kind in kinds]),
    ):
        yield from _naming(what, market, chosen)
    yield from distribution_losses(market)
    if market.by_hand and not market.imported:
        yield "Cells for cutting by hand are written as forbidden."
    if rules:
        yield from _rule_losses(market, rules)
    for c in market.constraints:
        yield f"This constraint is lost: {market.label(c)}, {c.shown_limit}."


def _hold_to(product: Product, kind: LogType, rule: Rule) -> None:
    """The mill still buys what the rule never cuts, so the operator may cut it."""
    lows = class_limits(kind)
    too_thin = {low for low, above in pairwise(lows) if kind.min_top_mm < above <= rule.min_top_mm}
    for (low, cm), item in automatic_items(product.body).items():
        if low in too_thin or not is_wanted(kind, rule, low, kind.lengths_cm.index(cm)):
            set_criterion(item, HAND_CELL)
            product.changed = True


def product_instruction(market: Market, rules: RuleSet | None) -> tuple[str, list[str]]:
    """The .pin, and the account of what it cannot carry."""
    converted = in_cubic_metres(market)
    instruction = Instruction(converted)
    pairs = zip(converted.logs, rules or map(open_rule, market.logs), strict=True)
    for number, (kind, rule) in enumerate(pairs):
        if rule.max_count != 0:
            for product in instruction.products_of(number):
                _hold_to(product, kind, rule)
            instruction.add_own(number, kind, rule)
    if not instruction.products:
        raise InputError("the plan cuts no logs, so there are no products to export")
    account = [
        "The priority order and the steering are lost: the harvester bucks for value by its own "
        "optimiser, so its mix will differ from the plan's.",
        *losses(market, rules),
        *instruction.account(),
    ]
    return instruction.text(now()), account
