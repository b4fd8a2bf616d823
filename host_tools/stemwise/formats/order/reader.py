"""Reads an order's file, and the market, stands and machine files that it names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ...model.markets.market import Market
from ...model.messages import InputError, Place
from ...model.order import COMMERCIAL, DEFAULT_UPDATE_STEMS, Order, Site
from ...model.trees.stand import MAX_JOB_STEMS, Stand
from ...model.units import HA_AN_ACRE
from ..answers import AnswerKeys, Area, Grade, settings_in
from ..disk.text import MB, decode, read_bytes
from ..machine.reader import read_machine
from ..market.checks import class_number
from ..market.reader import read_market
from ..market.schema import Name
from ..options import StandOptions
from ..schema import Strict, validate
from ..toml_text import parse_toml

ORDER_FORMAT = 1
MAX_SITES = 1000
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)  # on Windows

StandReader = Callable[[str, StandOptions], Stand]


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _check_file_name(name: str) -> str:
    if re.search(r'[<>:"/\\|?*]|^\.|\.$', name) or _RESERVED.fullmatch(name):
        raise ValueError("should be fit for a file's name, since its instruction is named so")
    return name


class SiteKeys(AnswerKeys):
    name: Annotated[Name, AfterValidator(_check_file_name)]
    stand: str
    area_ha: Area | None = None
    area_acres: Area | None = None
    machine: Annotated[Literal["stemwise", "stanford"], BeforeValidator(_lower)] = "stemwise"
    machine_file: str | None = None
    grades: dict[str, Grade] = {}
    start_grade: Grade | None = None
    # How its stand is read, beside the keys of saved answers
    sample_ha: Area | None = None
    skip: int = 0
    first: int | None = None


class OrderKeys(Strict):
    format: int = ORDER_FORMAT
    name: Name | None = None
    market: str
    update_stems: Annotated[int, Field(ge=1, le=1_000_000)] = DEFAULT_UPDATE_STEMS
    site: Annotated[list[SiteKeys], Field(min_length=1, max_length=MAX_SITES)]


def _beside(order: Path, name: str) -> str:
    """An order that was written on Windows has backslashes."""
    if name.lower().startswith("thesis:"):
        return name
    return str(order.parent / name.replace("\\", "/"))


def _grades(keys: SiteKeys, market: Market) -> dict[int, int]:
    if (keys.grades or keys.start_grade) and keys.machine != COMMERCIAL:
        raise InputError(f'grades and start_grade are for machine = "{COMMERCIAL}"')
    try:
        return {class_number(name, market.qualities): grade for name, grade in keys.grades.items()}
    except ValueError as error:
        raise InputError(f"grades: {error}") from None


def _area_ha(keys: SiteKeys) -> float:
    if (keys.area_ha is None) == (keys.area_acres is None):
        raise InputError("needs either 'area_ha' or 'area_acres'")
    return keys.area_ha or (keys.area_acres or 0) * HA_AN_ACRE


def _stand(keys: SiteKeys, path: Path, read_stand: StandReader) -> Stand:
    chosen = settings_in(keys, path.parent) | keys.model_dump(include={"skip", "first"})
    source = _beside(path, keys.stand)
    stand = read_stand(source, StandOptions(area_ha=keys.sample_ha, **chosen))
    if stand.per_hectare:
        return stand
    stand = read_stand(source, StandOptions(area_ha=_area_ha(keys), **chosen))
    note = (
        f"{keys.stand} does not say what area its trees stand on, so they are taken as all of the "
        "site's. If they are a sample, give its area as sample_ha."
    )
    return replace(stand, notes=(*stand.notes, note))


def _site(keys: SiteKeys, path: Path, market: Market, read_stand: StandReader) -> Site:
    head = read_machine(_beside(path, keys.machine_file)) if keys.machine_file else None
    stand = _stand(keys, path, read_stand).with_species_of(market).in_market(market)
    facts = keys.machine, head, _grades(keys, market), keys.start_grade
    site = Site(keys.name, stand, _area_ha(keys), *facts)
    if not 1 <= site.stems <= MAX_JOB_STEMS:
        area = market.units.area(site.area_ha, 6)
        raise InputError(f"{area} hold {site.stems:,} stems; a site has 1 to {MAX_JOB_STEMS:,}")
    return site


def order_document(path: Path) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path, 2 * MB), str(path)), str(path))


def read_order(path: Path, read_stand: StandReader) -> Order:
    return order_from(order_document(path), path, read_stand)


def files_named(document: dict[str, Any], path: Path) -> Iterator[str]:
    """All that reading the order would open, but for the answers beside its cruises."""
    keys = validate(OrderKeys, document, str(path))
    yield _beside(path, keys.market)
    for site in keys.site:
        yield from (_beside(path, own) for own in (site.stand, site.machine_file) if own)
        settings = settings_in(site, path.parent)
        yield from (*settings.get("taper", ()), *settings.get("heights", ()))


def order_from(document: dict[str, Any], path: Path, read_stand: StandReader) -> Order:
    """`path` is where its file is, or will be."""
    if "log" in document and "site" not in document:
        raise InputError("is a market; an order names one, and has [[site]] tables", at=path)
    version = document.get("format")
    if isinstance(version, int) and version != ORDER_FORMAT:
        raise InputError(f"has order format {version}; update Stemwise to read it", at=path)
    keys = validate(OrderKeys, document, str(path))
    market = read_market(_beside(path, keys.market))
    sites: dict[str, Site] = {}
    for number, row in enumerate(keys.site, 1):
        try:
            if row.name.casefold() in sites:
                raise InputError("another site has the same name")
            sites[row.name.casefold()] = _site(row, path, market, read_stand)
        except InputError as error:
            raise InputError(error, at=Place(path, f"site {number} ({row.name})")) from None
    return Order(keys.name or market.name, market, tuple(sites.values()), keys.update_stems)
