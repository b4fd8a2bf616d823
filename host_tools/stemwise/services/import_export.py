"""Markets in from StanForD 2010; plans and production out to it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from ..controller.production_database.reader import read_production
from ..formats.disk.overwriting import HPR, PIN
from ..formats.disk.replacing import check_apart, write_text
from ..formats.market.reader import is_market_file, market_as_typed, market_from, read_market
from ..formats.market.saving import WORKBOOK_SUFFIX, save_market, toml_original
from ..formats.market.writer import market_document
from ..formats.plan.reader import read_plan
from ..formats.stanford.hpr.writer import harvested_production
from ..formats.stanford.pin.reader import import_products
from ..formats.stanford.pin.writer import product_instruction
from ..model.markets.market import Market
from ..model.messages import InputError, Place, run_task, say
from ..model.plan import Plan
from .request import Request, Source, as_function
from .sources import production_at


@dataclass(frozen=True)
class ImportRequest(Request[list[str]]):
    """Write the products of an .hpr or .pin as TOML or a workbook. Returns what is lost."""

    source: Source
    output: Source
    _: KW_ONLY
    species: str | None = None
    force: bool = False

    def run(self) -> list[str]:
        check_apart([self.source], self.output)
        document, notes = import_products(Path(self.source), self.species)
        comments = [
            f"Imported from {Path(self.source).name}. The log types stand in priority order, "
            "dearest first.",
            'Each row of a price_matrix has a price for each length; "x" is forbidden.',
            *(["", "Not carried over:", *(f"- {note}" for note in notes)] if notes else []),
        ]
        save_market(
            market_document(market_from(document, str(self.source))),
            Path(self.output),
            comments,
            self.force,
        )
        return notes


import_market = as_function(ImportRequest, "import_market")


@dataclass(frozen=True)
class ExportRequest(Request[list[str]]):
    """Write a plan or a market as a .pin, or a job's folder as an .hpr.

    A market's file can also be written as TOML or as a workbook.
    Returns the account of what the format cannot carry.
    """

    source: Plan | Market | Source
    output: Source
    _: KW_ONLY
    job: int | None = None
    steer: bool = False  # a plan's constraints are built into the prices
    grades: Mapping[str, int] | None = None  # for that: the machine's, by quality class
    start_grade: int | None = None
    force: bool = False

    def run(self) -> list[str]:
        source, path = self.source, Path(self.output)
        check_apart([source], path)
        if not self.steer and (self.grades or self.start_grade):
            raise InputError(
                "a machine's grades are for a .pin that steers", say("writes one", steer=True)
            )
        database = None if isinstance(source, Plan | Market) else production_at(source)
        suffix = ".hpr" if database else ".pin"
        a_market = isinstance(source, Market) or (
            not isinstance(source, Plan)
            and (is_market_file(source) or str(source).lower().startswith("thesis:"))
        )
        if self.steer and (database or a_market):
            raise InputError(
                "needs a plan, whose stems set the prices",
                run_task("plan", "makes one"),
                at=Place.of(steer=True),
            )
        if not isinstance(source, Plan | Market) and not database:
            if a_market and path.suffix.lower() in (".toml", WORKBOOK_SUFFIX):
                document, market = market_as_typed(source)
                original = toml_original(source) if path.suffix.lower() == ".toml" else None
                document = {"name": market.name} | document
                save_market(document, path, (), self.force, original=original)
                return [] if original else ["Comments are left behind."]
            source = read_market(source) if a_market else read_plan(source)
        if path.suffix.lower() != suffix:
            raise InputError(
                f"{'production' if database else 'a plan'} is exported as {suffix}", at=path
            )
        if self.steer and isinstance(source, Plan):
            from .order.single_plan import steering_pin

            text, account = steering_pin(source, self.grades or {}, self.start_grade)
        elif database:
            text, account = harvested_production(read_production(database, self.job))
        elif isinstance(source, Plan):
            text, account = product_instruction(source.market, source.rules)
        else:
            assert isinstance(source, Market)
            text, account = product_instruction(source, None)
        write_text(path, text, HPR if database else PIN, self.force)
        return account


export = as_function(ExportRequest, "export")
