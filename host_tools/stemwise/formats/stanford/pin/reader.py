"""Turns the products of an .hpr or .pin into the keys of a market file.

Whatever a market cannot hold is named in the notes.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stemwise_link import limits

from ....model.messages import ANY, InputError, Place, note, say
from ....model.trees.bark import with_bark_key
from ....model.wording import listed
from ...harvest import harvest_files, not_read
from ...market.reader import market_from
from ...market.scales import ESTONIAN, ESTONIAN_SCALES, USUAL_ESTONIAN, estonian_for
from ...market.schema import FORBIDDEN
from ..bark import read_bark
from ..bark_keys import bark_keys_of
from ..currencies import currency_of
from ..hpr.reader import UNNAMED_SPECIES, dbh_height_cm, species_name
from ..steering.marks import is_marked
from ..xml_reader import Element, Message, find, find_all, local, number, text
from .distributions import Target, deviation_percent, fit_distributions, loss_keys
from .imported_products import Originals
from .product_reader import LeftOutError, by_hand_keys, log_keys

_MOST_REASONS = 5


@dataclass
class _Product:
    name: str
    species_key: str
    definition: Element
    user_id: str
    date: str
    marked: bool
    keys: dict[str, Any] | None = None
    by_hand: dict[str, Any] | None = None
    deviation_percent: float | None = None
    notes: list[str] = field(default_factory=list)


def import_products(path: Path, species: str | None = None) -> tuple[dict[str, Any], list[str]]:
    """A market document with the dearest log type first, and the notes."""
    files = list(harvest_files(path))
    if len(files) == 1 and (kind := not_read(files[0][0])):
        raise InputError(f"is {kind}; products are imported from an .hpr or a .pin", at=path)
    files = [file for file in files if not not_read(file[0])]
    if len(files) != 1 or files[0][0].lower().endswith((".stm", ".pri")):
        raise InputError("products are imported from one .hpr or .pin", at=path)
    return products_in(files[0][1], path, species)


def products_in(
    data: bytes, path: Path, species: str | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The same, of a file that has been read."""
    groups: dict[str, tuple[dict[str, Any], list[str]]] = {}
    other_barks: dict[str, list[dict[str, Any]]] = {}  # by species
    products = []
    estonian: dict[str, list[float]] = {}  # by species: the parameters of that scale
    originals = Originals()
    document: dict[str, Any] = {"name": f"Products of {path.name}"[:60]}
    for part in Message(data, str(path)).parts():
        try:
            if local(part) == "SpeciesGroupDefinition":
                usual, others, remarks = _species(part)
                groups[text(part, "SpeciesGroupKey")] = usual, remarks
                other_barks.setdefault(usual["name"], others)
                originals.add_species(part)
                estonian[text(part, "SpeciesGroupKey")] = [
                    number(own.text, local(own))
                    for own in find_all(part, "EstonianVolumeParameters/*")
                ]
            elif local(part) == "CountryCode" and (currency := currency_of(part)):
                document["currency"] = currency
            elif find(part, "ClassifiedProductDefinition") is not None:
                products.append(_product(deepcopy(part)))
        except ValueError as error:
            raise InputError(error, at=Place(path, f"line {part.sourceline}")) from None

    notes: list[str] = []
    reasons: list[str] = []  # for which products are left out
    used: dict[str, dict[str, Any]] = {}
    logs: list[dict[str, Any]] = []
    hand_only: list[dict[str, Any]] = []
    targets: list[Target] = []
    twins: list[tuple[dict[str, Any], dict[str, Any]]] = []  # a log, and its cells by hand
    steered = _steered(products)
    for place, product in enumerate(products):
        own, remarks = groups.get(product.species_key) or _undefined_species(product)
        name = own["name"]
        if species and name.casefold() != species.casefold():
            continue
        label = f"{product.name} ({name})" if name else product.name
        if place in steered:
            if all(at in steered for at, p in enumerate(products) if p.user_id == product.user_id):
                raise InputError(
                    f"{label} has Stemwise's "
                    "steering prices, which are not money; use the market that it was steered "
                    "by, or import a file from before the steering",
                    at=Place(path, f"line {product.definition.sourceline}"),
                )
            notes.append(f"{label}: its versions with steering prices are left out.")
            continue
        _choose_estonian(product, name, estonian.get(product.species_key, []))
        notes += [f"{label}: {own}." for own in product.notes]
        reasons += [] if product.keys else [f"{label}: {product.notes[0]}."]
        log, by_hand = (
            keys and _named(keys, product.name, name) for keys in (product.keys, product.by_hand)
        )
        if name and (log or by_hand) and used.setdefault(name.casefold(), own) != own:
            notes.append(f"{name}: is defined more than once; its first definition is used.")
        if log in logs:
            notes.append(f"{label}: is defined more than once in the same way, and kept once.")
        elif log:
            notes += remarks
            logs.append(log)
            targets += [Target(log, product.deviation_percent)] if "distribution" in log else []
            twins += [(log, by_hand)] if by_hand else []
        elif by_hand and by_hand not in hand_only:
            hand_only.append(by_hand)
        if keys := log or by_hand:
            tables = logs if log else hand_only
            remarks = originals.add(tables[tables.index(keys)], product.definition, name)
            notes += [f"{label}: {remark}." for remark in remarks]
    if not logs:
        known = ", ".join(sorted({keys["name"] for keys, _ in groups.values()})) or "none defined"
        why = " ".join(reasons[:_MOST_REASONS]).removesuffix(".") or f"its species: {known}"
        raise InputError(f"has no priced product that can be used; {why}", at=path)
    logs.sort(key=_mean_price, reverse=True)
    _name_apart(logs, [])
    _name_apart(hand_only, [log["name"] for log in logs])
    targets.sort(key=lambda target: _mean_price(target.keys), reverse=True)
    document |= loss_keys(fit_distributions(targets, notes), notes)
    by_hand_tables = [cells | {"name": log["name"]} for log, cells in twins] + hand_only
    tables = list(used.values())
    tables += [own for keys in used.values() for own in other_barks.get(keys["name"], ())]
    room = max(limits.MAX_SPECIES, len(used))
    if lost := [keys["name"] for keys in tables[room:]]:
        cause = f"There is no room for {listed(lost)}, so those stems get their usual bark."
        notes.append(note(cause, say("imports fewer species", species=ANY)))
    document |= {"species": tables[:room], "log": logs}
    document["by_hand"] = by_hand_tables[: limits.MAX_LOG_TYPES]
    notes += originals.pack_into(document, market_from(document, str(path)))
    return document, list(dict.fromkeys(notes))


def _choose_estonian(product: _Product, species: str, parameters: list[float]) -> None:
    tables = [
        keys for keys in (product.keys, product.by_hand) if keys and keys["scale"] == ESTONIAN
    ]
    known = (name for name, own in ESTONIAN_SCALES.items() if tuple(parameters) == own)
    scale = next(known, None) or estonian_for([species])
    if tables and (not scale or (parameters and ESTONIAN_SCALES[scale] != tuple(parameters))):
        scale = scale or USUAL_ESTONIAN
        product.notes.append(f"its Estonian scale's parameters are not known, so it has {scale}")
    for keys in tables:
        keys["scale"] = scale


def _steered(products: list[_Product]) -> set[int]:
    """Their places. Those of one .pin have one date, which tells those too small for a mark."""
    dates = {product.date for product in products if product.marked}
    return {at for at, own in enumerate(products) if own.marked or own.date in dates - {""}}


def _named(keys: dict[str, Any], name: str, species: str) -> dict[str, Any]:
    if species:
        return {"name": name, "species": species, **keys}
    return {"name": name, **keys, "under_bark": False, "volume_under_bark": False}


def _mean_price(log: dict[str, Any]) -> float:
    prices = [p for row in log["price_matrix"] for p in row["prices"] if p != FORBIDDEN]
    return float(sum(prices) / len(prices))


def _name_apart(logs: list[dict[str, Any]], taken: list[str]) -> None:
    names = taken + [log["name"] for log in logs]
    for log in logs:
        if names.count(log["name"]) > 1 and "species" in log:
            log["name"] += f" ({log['species']})"
    names = taken + [log["name"] for log in logs]
    for place, log in enumerate(logs, len(taken)):
        if earlier := names[:place].count(log["name"]):
            log["name"] += f" #{earlier + 1}"


def _undefined_species(product: _Product) -> tuple[dict[str, Any], list[str]]:
    name = "" if product.species_key == UNNAMED_SPECIES else product.species_key
    remark = (
        f"{name}: the file has no bark function or name for this species; set them in [[species]]."
    )
    known_by_id = text(product.definition, "*/SpeciesGroupUserID") == name  # as in a .pin
    user_id = {"user_id": name} if known_by_id else {}
    return {"name": name, **user_id, "bark": "none"}, [remark] if name else []


def _species(definition: Element) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
    """Its keys, those for each further bark function that it has, and notes."""
    name = species_name(definition)
    keys: dict[str, Any] = {"name": name}
    if user_id := text(definition, "SpeciesGroupUserID"):
        keys["user_id"] = user_id
    start = text(definition, "Grades/StartGrade")
    if start in map(str, range(1, limits.MAX_QUALITY + 1)):
        keys["start_grade"] = int(start)
    notes: list[str] = []

    def with_bark(own: dict[str, Any], function: Element) -> dict[str, Any]:
        remarks: list[str] = []
        own = own | read_bark(function, dbh_height_cm(definition), remarks)
        notes.extend(f"{own['name']}: {remark}." for remark in remarks)
        return own

    usual = with_bark(keys, find(definition, "BarkFunction"))
    functions = zip(
        bark_keys_of(definition).values(), find_all(definition, "BarkFunction"), strict=True
    )
    others = [with_bark({"name": with_bark_key(name, key)}, own) for key, own in functions if key]
    return usual, others if name else [], notes


def _product(whole: Element) -> _Product:
    definition = find(whole, "ClassifiedProductDefinition")
    species = text(definition, "SpeciesGroupKey") or text(definition, "SpeciesGroupUserID")
    product = _Product(
        name=text(definition, "ProductName", "unnamed"),
        species_key=species,
        definition=whole,
        user_id=text(whole, ".//ProductUserID"),
        date=text(definition, "ModificationDate"),
        marked=is_marked(definition),
    )
    try:
        product.keys = log_keys(definition, product.notes)
        if "distribution" in product.keys:
            product.deviation_percent = deviation_percent(definition)
    except LeftOutError as why:
        product.notes = [f"left out, as {why}"]
    try:
        product.by_hand = by_hand_keys(definition)
        if product.by_hand:  # so that an odd one does not stop the whole import
            market_from({"log": [_named(product.by_hand, product.name, "")]}, "it is no log type")
    except (LeftOutError, InputError) as why:
        product.by_hand = None
        product.notes.append(f"its prices for cutting by hand are not kept, as {why}")
    return product
