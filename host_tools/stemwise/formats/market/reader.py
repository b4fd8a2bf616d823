"""Reads a market: a TOML file, or one of the thesis's by name."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import stemwise_data
from stemwise_head.bucking.bark import BARK_FUNCTIONS, PINE, ZACCO
from stemwise_link import limits

from ...model.constraints import Constraint
from ...model.errors import InputError
from ...model.market import Imported, LogType, Market, Species
from ..disk.text import decode, read_bytes
from ..harvest import not_read
from ..schema import validate
from ..toml_text import parse_toml
from .checks import one_of
from .constraints import constraints_of
from .imported import check_link, unpack
from .log_types import log_type
from .schema import MARKET_FORMAT, MAX_MARKET_BYTES, MarketKeys, SpeciesKeys

_ONLY_AT_THE_TOP = ("max_distribution_loss", "currency")


def read_market(source: str | PathLike[str]) -> Market:
    """`source` is a TOML file, or a bundled market such as "thesis:m6p1"."""
    name = str(source)
    if name.lower().startswith("thesis:"):
        found = re.fullmatch(r"thesis:m([1-8])p([1-4])", name.lower())
        if not found:
            raise InputError(f"{name}: the bundled markets are thesis:m1p1 to thesis:m8p4")
        return market_from(stemwise_data.market_document(int(found[1]), int(found[2])), name)
    path = Path(source)
    if kind := not_read(name):
        raise InputError(f"{name}: is {kind}, not a market")
    text = decode(read_bytes(path, MAX_MARKET_BYTES), name)
    if text.lstrip().startswith("<"):
        raise InputError(
            f"{name}: is not TOML; 'stemwise import' makes a market of an .hpr or .pin"
        )
    return market_from(parse_toml(text, name), name, path.stem)


def _check_top_keys(document: Any, source: str) -> None:
    """TOML puts a key that is added at the end of a file into the last table."""
    for tables in document.values() if isinstance(document, dict) else ():
        for table in tables if isinstance(tables, list) else ():
            for key in _ONLY_AT_THE_TOP if isinstance(table, dict) else ():
                if key in table:
                    raise InputError(
                        f"{source}: {key} is for the whole market, so it must stand at the top of "
                        "the file, above the first [[table]]"
                    )


def market_from(document: Any, source: str, default_name: str = "market") -> Market:
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and not 1 <= version <= MARKET_FORMAT:
        raise InputError(f"{source}: has market format {version}; update Stemwise to read it")
    _check_top_keys(document, source)
    keys = validate(MarketKeys, document, source)
    place = source
    try:
        species: dict[str, Species] = {}
        for row in keys.species:
            place = f"{source}: species {row.name!r}"
            if row.name.casefold() in species:
                raise ValueError("is listed twice")
            species[row.name.casefold()] = _species(row)
        barked = {row.name.casefold() for row in keys.species if row.bark}
        imported: dict[str, Imported] = {}
        for number, kept in enumerate(keys.imported, 1):
            place = f"{source}: imported {number} ({kept.name})"
            if kept.name in imported:
                raise ValueError("is listed twice")
            unpack(kept.packed)
            imported[kept.name] = Imported(kept.name, kept.packed)
        logs: list[LogType] = []
        by_hand: list[LogType] = []
        for table, rows, kinds in (("log", keys.log, logs), ("by_hand", keys.by_hand, by_hand)):
            for number, log in enumerate(rows, 1):
                place = f"{source}: {table} {number} ({log.name})"
                if log.name in [kind.name for kind in kinds]:
                    raise ValueError("another log has the same name")
                check_link(log.imported, imported, logs + by_hand)
                own = [species.setdefault(n.casefold(), Species(n)).name for n in log.species or ()]
                kinds.append(log_type(log, tuple(own)))
                known = {name.casefold() for name in own} <= barked if own else bool(barked)
                if kinds[-1].under_bark and not known:
                    raise ValueError(
                        "is measured under bark, so its [[species]] needs a 'bark' function"
                    )
        constraints: list[Constraint] = []
        for number, constraint in enumerate(keys.constraint, 1):
            place = f"{source}: constraint {number}"
            constraints += constraints_of(constraint, logs)
        place = source
        if len(constraints) > limits.MAX_CONSTRAINTS or len(species) > limits.MAX_SPECIES:
            raise ValueError(
                f"a market has at most {limits.MAX_CONSTRAINTS} constraints "
                f"and {limits.MAX_SPECIES} species"
            )
        cells = sum(kind.distribution.shares.size for kind in logs if kind.distribution)
        if cells > limits.MAX_WISH_CELLS:
            raise ValueError(
                f"its distributions have {cells:,} cells, and a market has at most "
                f"{limits.MAX_WISH_CELLS:,}"
            )
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    name = keys.name or default_name[:30]
    return Market(
        name,
        keys.currency or "",
        tuple(logs),
        tuple(constraints),
        tuple(species.values()),
        tuple(by_hand),
        keys.max_distribution_loss,
        tuple(imported.values()),
    )


def _species(keys: SpeciesKeys) -> Species:
    function = one_of((keys.bark or "none").lower(), BARK_FUNCTIONS, "bark function")
    needed = {ZACCO: {"bark_constant_mm", "bark_factor"}, PINE: {"latitude"}}.get(function, set())
    if keys.model_fields_set - {"name", "user_id", "start_grade", "bark"} != needed:
        takes = " and ".join(sorted(needed)) or "no parameters"
        raise ValueError(f"bark {BARK_FUNCTIONS[function]!r} takes {takes}")
    first = (keys.bark_constant_mm or 0) * 1000 + (keys.latitude or 0) * 100
    bark = (function, round(first), round((keys.bark_factor or 0) * 100_000))
    return Species(keys.name, bark, keys.user_id or "", keys.start_grade)
