"""Reads an order's file, and the market, stands and machine files that it names."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...model.markets.market import Market
from ...model.messages import InputError, Place
from ...model.order import COMMERCIAL, Order, Site
from ...model.trees.stand import MAX_JOB_STEMS, Stand
from ...model.units import HA_AN_ACRE
from ..disk.text import MB, decode, read_bytes
from ..machine.reader import read_machine
from ..market.qualities import class_number
from ..market.reader import read_market
from ..options import StandOptions
from ..schema import validate
from ..taper.reader import read_taper
from ..toml_text import parse_toml
from .schema import ORDER_FORMAT, OrderKeys, SiteKeys

StandReader = Callable[[str, StandOptions], Stand]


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
    chosen = keys.model_dump(include=set(StandOptions.__dataclass_fields__) - {"area_ha"})
    chosen["taper"] = read_taper(keys.taper, folder=path.parent)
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
    stand = _stand(keys, path, read_stand).in_market(market)
    facts = keys.machine, head, _grades(keys, market), keys.start_grade
    site = Site(keys.name, stand, _area_ha(keys), *facts)
    if not 1 <= site.stems <= MAX_JOB_STEMS:
        area = market.units.area(site.area_ha, 6)
        raise InputError(f"{area} hold {site.stems:,} stems; a site has 1 to {MAX_JOB_STEMS:,}")
    return site


def read_order(path: Path, read_stand: StandReader) -> Order:
    document = parse_toml(decode(read_bytes(path, 2 * MB), str(path)), str(path))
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
