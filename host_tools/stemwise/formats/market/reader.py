"""Reads a market: a TOML file, a workbook, or one of the thesis's by name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import stemwise_data
from stemwise_link import limits

from ...model.markets.constraints import Constraint
from ...model.markets.market import Imported, LogType, Market, Species
from ...model.messages import InputError, Place, run_task
from ...model.units import IMPERIAL, METRIC
from ..disk.text import decode, read_bytes
from ..harvest import not_read, suffix_of
from ..schema import validate
from ..tables.sheets import WORKBOOK_SUFFIXES, is_workbook, sheets_of
from ..toml_text import parse_toml
from .checks import names_in
from .constraints import constraints_of
from .imperial import TWINS, Metric
from .imported import check_link, unpack
from .log_types import log_type
from .scales import ESTONIAN, check_table, estonian_for, is_under_bark
from .schema import MARKET_FORMAT, MAX_MARKET_BYTES, LogKeys, MarketKeys, ScaleKeys
from .species import species_from

_ONLY_AT_THE_TOP = ("max_distribution_loss", "currency", "units", "qualities")


def _from_workbook(data: bytes, source: str) -> tuple[Any, Market]:
    from .workbook.book import Book
    from .workbook.reader import document_of

    book = Book(sheets_of(data, source), source)
    document = document_of(book)
    try:
        return document, market_from(document, source, Path(source).stem)
    except InputError as error:
        raise book.places.of(error) from None


def market_as_typed(source: str | PathLike[str]) -> tuple[Any, Market]:
    """Its document, with the keys of its file, and the market that it makes."""
    name = str(source)
    if name.lower().startswith("thesis:"):
        found = re.fullmatch(r"thesis:m([1-8])p([1-4])", name.lower())
        if not found:
            raise InputError("the bundled markets are thesis:m1p1 to thesis:m8p4", at=name)
        document = stemwise_data.market_document(int(found[1]), int(found[2]))
        return document, market_from(document, name)
    if kind := not_read(name) or (
        suffix_of(name) in (".stm", ".pri") and "a harvester's production"
    ):
        raise InputError(f"is {kind}, not a market", at=name)
    data = read_bytes(Path(source), MAX_MARKET_BYTES)
    if is_workbook(data):
        return _from_workbook(data, name)
    text = decode(data, name)
    if text.lstrip().startswith("<"):
        raise InputError(
            "is not TOML", run_task("import", "makes a market of an .hpr or .pin"), at=name
        )
    document = parse_toml(text, name)
    return document, market_from(document, name, Path(source).stem)


def read_market(source: str | PathLike[str]) -> Market:
    """`source` is a TOML file, a workbook, or a bundled market such as "thesis:m6p1"."""
    return market_as_typed(source)[1]


def is_market_file(source: str | PathLike[str]) -> bool:
    """Rather than a stand or a plan."""
    path = Path(source)
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return str(source).lower().startswith("thesis:m") or path.suffix.lower() == ".toml"
    from .workbook.book import is_market

    small = path.is_file() and path.stat().st_size <= MAX_MARKET_BYTES
    return small and is_market(sheets_of(read_bytes(path, MAX_MARKET_BYTES), str(path)))


def _check_top_keys(document: Any, source: str) -> None:
    """TOML puts a key that is added at the end of a file into the last table."""
    for tables in document.values() if isinstance(document, dict) else ():
        for table in tables if isinstance(tables, list) else ():
            for key in _ONLY_AT_THE_TOP if isinstance(table, dict) else ():
                if key in table:
                    raise InputError(
                        f"{key} is for the whole market, so it must stand at the top of "
                        "the file, above the first [[table]]",
                        at=source,
                    )


def market_from(document: Any, source: str, default_name: str = "market") -> Market:
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and not 1 <= version <= MARKET_FORMAT:
        raise InputError(f"has market format {version}; update Stemwise to read it", at=source)
    _check_top_keys(document, source)
    metric = Metric(document, source)
    try:
        keys = validate(MarketKeys, metric.document, source, TWINS)
        return _Reading(keys, source).market(keys.name or default_name[:30])
    except InputError as error:
        raise metric.as_typed(error) from None


class _Reading:
    """The checks that a schema cannot make. Each table's fault is told with its place."""

    def __init__(self, keys: MarketKeys, source: str) -> None:
        self._keys, self._source = keys, source
        self._species: dict[str, Species] = {}
        self._imported: dict[str, Imported] = {}
        self._tables: dict[str, ScaleKeys] = {}
        self._kinds: dict[str, list[LogType]] = {"log": [], "by_hand": []}
        with self._at(""):
            self._qualities = names_in(keys)

    @contextmanager
    def _at(self, place: str, *path: str | int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(str(error), at=Place(self._source, place, keys=path)) from None

    def _definitions(self) -> None:
        for at, row in enumerate(self._keys.species):
            with self._at(f"species {row.name!r}", "species", at):
                _add_once(self._species, row.name.casefold(), species_from(row))
        for at, kept in enumerate(self._keys.imported):
            with self._at(f"imported {at + 1} ({kept.name})", "imported", at):
                _add_once(self._imported, kept.name, Imported(kept.name, kept.packed))
                unpack(kept.packed)
        for at, table in enumerate(self._keys.scale):
            with self._at(f"scale {at + 1} ({table.name})", "scale", at):
                _add_once(self._tables, table.name.casefold(), table)
                check_table(table)

    def _log_type(self, log: LogKeys, earlier: list[LogType]) -> LogType:
        if log.name in [kind.name for kind in earlier]:
            raise ValueError("another log has the same name")
        check_link(log.imported, self._imported, self._kinds["log"] + self._kinds["by_hand"])
        own = [self._species.setdefault(n.casefold(), Species(n)).name for n in log.species or ()]
        barked = {row.name.casefold() for row in self._keys.species if row.bark}
        known = {name.casefold() for name in own} <= barked if own else bool(barked)
        if known and is_under_bark(log.scale) and "under_bark" not in log.model_fields_set:
            log = log.model_copy(update={"under_bark": True})
        if log.scale.lower() == ESTONIAN and not own:
            named = estonian_for([row.name for row in self._keys.species])
            log = log.model_copy(update={"scale": named or ESTONIAN})
        kind = log_type(log, tuple(own), self._qualities, self._tables)
        if kind.under_bark and not known:
            bare = [name for name in own if name.casefold() not in barked]
            raise ValueError(
                "is measured under bark, so its [[species]] needs a 'bark' function"
                + (f"; {', '.join(bare)} has none" if bare else "")
            )
        return kind

    def market(self, name: str) -> Market:
        keys, logs = self._keys, self._kinds["log"]
        self._definitions()
        for table, kinds in self._kinds.items():
            for at, log in enumerate(getattr(keys, table)):
                with self._at(f"{table} {at + 1} ({log.name})", table, at):
                    kinds.append(self._log_type(log, kinds))
        constraints: list[Constraint] = []
        for at, constraint in enumerate(keys.constraint):
            with self._at(f"constraint {at + 1}", "constraint", at):
                constraints += constraints_of(constraint, logs)
        with self._at(""):
            _check_sizes(logs, len(constraints), len(self._species))
        return Market(
            name,
            keys.currency or "",
            tuple(logs),
            tuple(constraints),
            tuple(self._species.values()),
            tuple(self._kinds["by_hand"]),
            keys.max_distribution_loss,
            tuple(self._imported.values()),
            IMPERIAL if keys.units == IMPERIAL.key else METRIC,
            self._qualities,
        )


def _add_once(known: dict[str, Any], name: str, value: object) -> None:
    if name in known:
        raise ValueError("is listed twice")
    known[name] = value


def _check_sizes(logs: list[LogType], constraints: int, species: int) -> None:
    if constraints > limits.MAX_CONSTRAINTS or species > limits.MAX_SPECIES:
        raise ValueError(
            f"a market has at most {limits.MAX_CONSTRAINTS} constraints "
            f"and {limits.MAX_SPECIES} species"
        )
    cells = sum(kind.distribution.shares.size for kind in logs if kind.distribution)
    if cells > limits.MAX_TARGET_CELLS:
        raise ValueError(
            f"its distributions have {cells:,} cells, and a market has at most "
            f"{limits.MAX_TARGET_CELLS:,}"
        )
