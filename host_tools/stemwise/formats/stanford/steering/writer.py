"""A .pin that steers: a machine that bucks for value at its prices cuts what the order needs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats
from ....model.markets.market import LogType, Market
from ....model.markets.rules import open_rule
from ....model.messages import InputError
from ....model.trees.profiles import Profiles
from ....model.trees.stems import Stem
from ....model.wording import listed
from ....production.at_the_mill import Shipment
from ..grades import GradeMap
from ..pin.distributions import class_limits
from ..pin.instruction import Instruction, Product
from ..pin.product_reader import automatic_items, grades_of, price_of
from ..pin.writer import distribution_losses
from ..xml_writer import put
from .caps import write_caps
from .marks import has_lasting_mark, mark_date, mark_version, marked_prices
from .prices import TypicalLogs
from .variants import fine_classes, in_classes, variants_of

_FINE_PRICE = 1000  # our dearest list price is scaled up to at least this, so rounding costs little
_COARSE_PRICE = 200  # below this, a whole price is a step of over 0.5%
_MOST_PRICE = 10**9  # as in a market


@dataclass(frozen=True, kw_only=True)
class PinTerms:
    prices: tuple[float, ...]  # money for a unit of each constraint's slack
    date: datetime  # the ModificationDate of every product that is steered
    grades: Mapping[int, int] = field(default_factory=dict)  # the machine's, by quality class
    start_grade: int | None = None  # of a stem on the machine; None: as the market's species say
    # By the place of a greatest volume among the constraints: what this site may still cut
    caps_m3: Mapping[int, float] = field(default_factory=dict)
    planned: Shipment | None = None  # by which a cap is divided among products; otherwise evenly


class Pin(NamedTuple):
    text: str
    notes: list[str]  # a warning starts with "Warning"
    dated_ids: tuple[str, ...]  # the products that have the terms' date


def _check(terms: PinTerms, market: Market) -> None:
    if len(terms.prices) != len(market.constraints) or not np.isfinite(terms.prices).all():
        raise ValueError("the terms need a finite price for each of the market's constraints")
    if terms.date.utcoffset() is None:
        raise ValueError("the terms need a date with a time zone")
    caps = {place for place, c in enumerate(market.constraints) if c.is_cap}
    if not caps.issuperset(terms.caps_m3) or not np.isfinite([*terms.caps_m3.values()]).all():
        raise ValueError("the terms' caps must be finite, and for the market's greatest volumes")


def _multiplier(market: Market) -> int:
    """A machine compares all its products, and the imported ones have their scale already."""
    dearest, multiplier = max(kind.top_price / kind.unit.usual_m3 for kind in market.logs), 1
    while not market.imported and 0 < dearest * multiplier < _FINE_PRICE:
        multiplier *= 10
    return multiplier


def _reprice(product: Product, kind: LogType, prices: Floats) -> bool:
    """An imported product, in the cells that the machine chooses. Returns whether any changed."""
    items = automatic_items(product.body)
    wanted = {
        (low, cm): min(price, _MOST_PRICE)
        for low, row in zip(kind.classes_mm, prices.tolist(), strict=True)
        for cm, price in zip(kind.lengths_cm, row, strict=True)
        if (low, cm) in items
    }
    if all(round(price) == price_of(items[cell]) for cell, price in wanted.items()):
        return False
    for cell, price in marked_prices(wanted).items():
        put(items[cell], "Price", price)
    product.changed = True
    return True


class _Steering:
    def __init__(self, market: Market, stems: Sequence[Stem], terms: PinTerms) -> None:
        self._market, self._terms = market, terms
        self._profiles = Profiles(stems, market)
        self._grades = GradeMap(terms.grades, stems)
        self._multiplier = _multiplier(market)
        self._steered: list[Product] = []
        self.instruction = Instruction(market, self._grades)
        self.notes: list[str] = []

    def steer(self, number: int) -> None:
        market, instruction = self._market, self.instruction
        kind, returned = market.logs[number], instruction.products_of(number)
        if not returned and not instruction.own_species(number):
            return
        lows = class_limits(kind) if returned else fine_classes(market, number)
        machines = in_classes(kind, lows)
        typical = TypicalLogs(self._profiles, number, machines, np.array(self._terms.prices))
        for variant in variants_of(market, number):
            prices = typical.prices(variant.factor, variant.butt_log) * self._multiplier
            prices = np.where(np.isnan(machines.price_table), np.nan, prices.clip(max=_MOST_PRICE))
            own = replace(machines.with_prices(prices), butt_log=variant.butt_log)
            rule = replace(open_rule(kind), qualities=self._grades.permitted(variant.qualities))
            for product in instruction.add_own(number, own, rule, 1, variant):
                mark_version(product.body)
                self._steered.append(product)
        products = instruction.products_of(number)
        self.notes += write_caps(
            products, machines, typical, market, self._terms.caps_m3, self._terms.planned
        )
        # After the caps, as the mark is in the cells that they leave to the machine
        self._steered += [own for own in returned if _reprice(own, machines, typical.prices())]
        self.notes += self._grade_warnings(kind, products)

    def _grade_warnings(self, kind: LogType, products: list[Product]) -> Iterator[str]:
        permitted = {grade for product in products for grade in grades_of(product.body)}
        for quality in sorted(self._grades.found):
            grade = self._grades.of(quality)
            if (quality in kind.qualities) != (grade in permitted):
                market, machine = ("takes", "does not permit")
                if grade in permitted:
                    market, machine = "refuses", "permits"
                yield (
                    f"Warning: {kind.name} {market} quality class {quality}, but its product "
                    f"{machine} that class's grade, {grade}; the machine will not cut as planned."
                )

    def mark(self) -> Iterator[str]:
        """Yields what the user must know of the prices."""
        if not self._steered:
            return
        for product in self._steered:
            mark_date(product.body)
        times = f", times {self._multiplier:,}" if self._multiplier > 1 else ""
        yield (
            f"Its prices are steering prices{times}. They are not money, and neither is any value "
            "that the machine works out from them."
        )
        if not any(has_lasting_mark(product.body) for product in self._steered):
            yield (
                "Warning: the steered products have too few cells to be marked in their prices. "
                "Do not import this machine's files as a market."
            )
        if max(kind.top_price for kind in self._market.logs) * self._multiplier < _COARSE_PRICE:
            yield "Prices are whole and on the imported products' scale, so they steer coarsely."

    def species_warnings(self) -> Iterator[str]:
        market = self._market
        names = {stem.species for stem in self._profiles.stems}
        strangers = [n for n in sorted(names) if market.species_named(n) not in market.species]
        if market.species and (bought := [n or "unnamed" for n in strangers if market.buys(n)]):
            yield (
                f"Warning: no product is for the site's species {listed(bought)}, which the market "
                "takes; name them in [[species]]."
            )


def steering_instruction(market: Market, stems: Sequence[Stem], terms: PinTerms) -> Pin:
    """`stems` are like the site's."""
    _check(terms, market)
    market = market.with_kerf(0)  # the machine allows for its own
    steering = _Steering(market, stems, terms)
    for number in range(len(market.logs)):
        steering.steer(number)
    if not steering.instruction.products:
        raise InputError("has no product to write", at=market.name)
    notes = [
        *steering.mark(),
        *steering.notes,
        *distribution_losses(market),
        *steering.instruction.account(terms.start_grade),
        *steering.species_warnings(),
    ]
    text = steering.instruction.text(terms.date.isoformat())
    return Pin(text, list(dict.fromkeys(notes)), steering.instruction.changed_ids())
