"""Markets in from StanForD 2010; plans and production out to it."""

from pathlib import Path

from ..formats.disk.kinds import HPR, MARKET, PIN
from ..formats.disk.replacing import write_text
from ..formats.market.reader import market_from, read_market
from ..formats.market.writer import market_toml
from ..formats.plan.reader import read_plan
from ..formats.stanford.hpr_writer import harvested_production
from ..formats.stanford.pin_reader import import_products
from ..formats.stanford.pin_writer import product_instruction
from ..machine.production.reader import read_production
from ..model.errors import InputError
from ..model.market import Market
from ..model.plan import Plan
from .sources import Source, production_at


def import_market(
    source: Source, output: Source, *, species: str | None = None, force: bool = False
) -> list[str]:
    """Write the products of an .hpr or .pin as a market file. Returns what it could not hold."""
    document, notes = import_products(Path(source), species)
    comments = [
        f"Imported from {Path(source).name}. The log types stand in priority order, dearest first.",
        'Each row of a price_matrix has a price for each length; "x" is forbidden.',
        *(["", "Not carried over:", *(f"- {note}" for note in notes)] if notes else []),
    ]
    write_text(
        Path(output), market_toml(market_from(document, str(source)), comments), MARKET, force
    )
    return notes


def export(
    source: Plan | Market | Source, output: Source, *, job: int | None = None, force: bool = False
) -> list[str]:
    """Write a plan or a market as a .pin, or a job's folder as an .hpr.

    Returns the account of what the format cannot carry.
    """
    path = Path(output)
    database = None if isinstance(source, Plan | Market) else production_at(source)
    suffix = ".hpr" if database else ".pin"
    if not isinstance(source, Plan | Market) and not database:
        name = str(source).lower()
        source = (
            read_market(source)
            if name.endswith(".toml") or name.startswith("thesis:")
            else read_plan(source)
        )
    if path.suffix.lower() != suffix:
        raise InputError(
            f"{path}: {'production' if database else 'a plan'} is exported as {suffix}"
        )
    if database:
        text, account = harvested_production(read_production(database, job))
    elif isinstance(source, Plan):
        text, account = product_instruction(source.market, source.rules)
    else:
        assert isinstance(source, Market)
        text, account = product_instruction(source, None)
    write_text(path, text, HPR if database else PIN, force)
    return account
