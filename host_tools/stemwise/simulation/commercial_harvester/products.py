"""A .pin's products as a machine holds them."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ...formats.market.log_types import log_type
from ...formats.market.scales import ESTONIAN, USUAL_ESTONIAN, estonian_for
from ...formats.market.schema import LogKeys
from ...formats.schema import validate
from ...formats.stanford.currencies import currency_of
from ...formats.stanford.hpr.reader import UNNAMED_SPECIES
from ...formats.stanford.pin.distributions import deviation_percent
from ...formats.stanford.pin.product_reader import (
    NUMBER_LIMITATIONS,
    VOLUME_LIMITATIONS,
    LeftOutError,
    automatic_items,
    grades_of,
    items_of,
    log_keys,
)
from ...formats.stanford.xml_reader import Element, Message, find, local, number, text
from ...model.arrays import Floats, Ints
from ...model.markets.market import LogType, Market, Species
from ...model.messages import InputError, Place

SOURCE = "the .pin"


@dataclass(frozen=True, eq=False)
class Limitation:
    sums: Ints  # [class, length]: the number of the sum that such a log adds to
    most: Floats  # for each sum
    by_number: bool  # otherwise in m³ of the price volume


@dataclass(frozen=True, eq=False)
class Product:
    user_id: str
    name: str
    date: datetime
    species_id: str
    definition: Element  # as in the .pin
    kind: LogType | None  # what the machine may cut by itself, at the .pin's prices
    deviation: float  # the share of a stem's value that its distribution may cost
    limitation: Limitation | None


def read_pin(pin: str) -> tuple[list[Product], str]:
    """Its products, and its currency."""
    products, currency = [], ""
    message = Message(pin.encode(), SOURCE)
    for part in message.parts(("ProductDefinition", "CountryCode")):
        if local(part) == "CountryCode":
            currency = currency_of(part) or ""
            continue
        try:
            products.append(_product(deepcopy(part)))
        except (ValueError, LeftOutError) as error:
            raise InputError(error, at=Place(SOURCE, f"line {part.sourceline}")) from None
    if not products:
        raise InputError("has no products", at=SOURCE)
    return products, currency


def _product(definition: Element) -> Product:
    body = find(definition, "ClassifiedProductDefinition")
    if body is None or not (user_id := text(definition, "ProductUserID")):
        raise ValueError("a product lacks its ProductUserID or its definition; is this a .pin?")
    if find(body, "SpeciesGroupUserID") is None:
        raise ValueError(f"the product {user_id!r} has no SpeciesGroupUserID")
    name, kind = text(body, "ProductName"), None
    try:
        keys = log_keys(body, []) | {"name": "product"}
        if keys["scale"] == ESTONIAN:  # a real machine has the parameters with its species
            keys["scale"] = estonian_for([text(body, "SpeciesGroupUserID")]) or USUAL_ESTONIAN
        kind = log_type(validate(LogKeys, keys, user_id), ())
    except LeftOutError:
        if grades_of(body) and automatic_items(body):  # a real machine would cut it
            raise
    return Product(
        user_id=user_id,
        name=name,
        date=datetime.fromisoformat(text(body, "ModificationDate")),
        species_id=text(body, "SpeciesGroupUserID"),
        definition=definition,
        kind=kind,
        deviation=(deviation_percent(body) or 0) / 100,
        limitation=_limitation(body, kind) if kind else None,
    )


def _limitation(body: Element, kind: LogType) -> Limitation | None:
    """Of the cells in one sum the greatest figure counts, and 0 is no limit."""
    category = text(body, "LimitationDefinition/LimitationCategory")
    splits = [*VOLUME_LIMITATIONS.items(), *NUMBER_LIMITATIONS.items()]
    split = next((split for split, name in splits if name == category), None)
    if split is None or text(body, "LimitationDefinition/LimitationResult") == "No action":
        return None
    classes, lengths = kind.price_table.shape
    sums = np.add.outer(np.arange(classes) * lengths * split[0], np.arange(lengths) * split[1])
    most, items = np.zeros(sums.size), items_of(body)
    for (at, index), own in np.ndenumerate(sums):
        if (item := items.get((kind.classes_mm[at], kind.lengths_cm[index]))) is not None:
            most[own] = max(most[own], number(text(item, "Limitation", "0"), "Limitation"))
    return Limitation(
        sums, np.where(most > 0, most, np.inf), category in NUMBER_LIMITATIONS.values()
    )


def species_name(species_id: str, species: Sequence[Species]) -> str:
    """Empty for a product that is for any species."""
    known = (own.name for own in species if species_id in (own.user_id, own.name))
    return next(known, "" if species_id == UNNAMED_SPECIES else species_id)


def machines_market(products: Sequence[Product], species: Sequence[Species]) -> Market:
    """With a log type for each of these products, which must have one."""
    kinds = []
    for product in products:
        assert product.kind
        name = species_name(product.species_id, species)
        kinds.append(replace(product.kind, species=(name,) if name else ()))
    return Market(SOURCE, "", tuple(kinds), species=tuple(species))
