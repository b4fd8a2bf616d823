"""The market's editor. The browser holds the document, and asks what it gives."""

import json
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...analysis.market_comparison import at_its_best, for_value_alone
from ...formats.disk.text import decode
from ...formats.market.reader import market_as_typed, market_from
from ...formats.market.saving import save_market, toml_original
from ...formats.market.scales import BUILT_IN
from ...formats.market.writer import market_document
from ...formats.stanford.pin.instruction import replaced_types
from ...formats.stanford.pin.reader import import_products
from ...formats.toml_saving import update_toml
from ...formats.toml_text import is_tables, parse_toml
from ...model.markets.market import Market
from ...model.messages import InputError
from ...model.mix import Mix
from ...services.import_export import ExportRequest
from ...services.office_files import Holds, holds
from ...views.market_changes import changes_of
from ..folder import inside, unused
from ..reading import STANDS, Version, digest_of, export_path, names_of, stand_at, version_of
from ..tasks import Form, Reply, html, link, task

PRICED = (Holds.MARKET, Holds.PRODUCTS, Holds.HARVEST)
_STANDS_TRIED = 5


def _is_toml(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


@lru_cache(8)
def _document(path: Path, _version: Version) -> tuple[dict[str, Any], list[str]]:
    """With notes on what is left out. A faulty TOML file opens too, so that it can be mended."""
    if holds(path) is not Holds.MARKET:
        document, notes = import_products(path)
        market = market_from(document, str(path))
        old, document = replaced_types(market), market_document(market)
        for key in document.keys() & {"log", "by_hand", "imported"}:
            document[key] = [own for own in document[key] if own["name"] not in old]
        return document, [*(f"{own}: the machine has a later version." for own in old), *notes]
    if _is_toml(path) and (original := toml_original(path)) is not None:
        document = parse_toml(decode(original, str(path)), str(path))
        tables = [document.get(key, []) for key in ("log", "constraint", "species")]
        if tables[0] and all(map(is_tables, filter(None, tables))):
            return document, []
    return market_as_typed(path)[0], []


def market_at(path: Path) -> Market:
    """A market's file, or the products in a machine's."""
    return market_from(_document(path, version_of(path))[0], str(path), path.stem)


def differs(market: Market, path: Path) -> bool:
    """Whether that file now says otherwise. One that cannot be read does."""
    try:
        return market_document(market_at(path)) != market_document(market.with_kerf(0))
    except (InputError, OSError):
        return True


def area_unit_of(names: Iterable[str]) -> str:
    """That of the first market that can be read."""
    for name in filter(None, names):
        with suppress(InputError, OSError):
            return "acres" if market_at(inside(name)).units.imperial else "ha"
    return "ha"


def priced_files() -> list[str]:
    """StanForD Classic has no prices that are read."""
    return [own for own in names_of(*PRICED) if not own.lower().endswith((".stm", ".pri"))]


def _usual_stems(path: Path, stands: list[str]) -> str:
    """The file's own; or else the first that the market can be used on, the nearest first."""
    nearest = sorted(stands, key=lambda own: (Path(own) != path, Path(own).parent != path.parent))
    for name in nearest[:_STANDS_TRIED]:
        with suppress(InputError):
            for_value_alone(stand_at(Path(name)), market_at(path))
            return name
    return next(iter(nearest), "")


@task
def show(form: Form) -> Reply:
    if not (path := form.path_if_any("file")):
        return Reply(html("choose.html", screen="market", names=priced_files()))
    digest = digest_of(
        path.read_bytes()
    )  # first, so that a change while it is read is taken for a later one
    document, notes = _document(path, version_of(path))
    stands = names_of(*STANDS)
    stems = form.text("stems") or _usual_stems(path, stands)
    page = html(
        "market.html", file=path, own=_is_toml(path), notes=notes, stands=stands, stems=stems
    )
    document = json.loads(json.dumps(document, default=str))
    return Reply(page, data={"document": document, "digest": digest, "scales": BUILT_IN})


def _edited(form: Form) -> tuple[dict[str, Any], Market]:
    document, path = json.loads(form.text("document")), form.path("file")
    return document, market_from(document, "", path.stem)


@lru_cache(8)
def _saved_mix(market: Path, stems: Path, held: bool, _version: Version) -> Mix | None:
    try:
        return _mix(market_at(market), stems, held)
    except InputError:
        return None


def _mix(market: Market, stems: Path, held: bool) -> Mix:
    stand = stand_at(stems)
    return at_its_best(stand, market, None).mix if held else for_value_alone(stand, market)


@task
def outcome(form: Form) -> Reply:
    """With `held`, the constraints and the distributions are followed, which takes longer."""
    try:
        market = _edited(form)[1]
    except InputError as error:
        keys, cause = error.message.place.keys, error.message.cause
        return Reply(data={"fault": {"keys": keys, "cause": cause}})
    if not (stems := form.path_if_any("stems")):
        return Reply()
    path, held = form.path("file"), bool(form.text("held"))
    saved = _saved_mix(path, stems, held, version_of(path, stems))
    changes = changes_of(market, stand_at(stems), _mix(market, stems, held), saved)
    steered = bool(market.constraints or market.targets)
    page = html(
        "market_outcome.html", changes=changes, compared=bool(saved), held=held, steered=steered
    )
    return Reply(page, data={"steered": steered})


def _save(form: Form) -> tuple[Path, str]:
    """Where it went, and a note. A workbook may hold more than Stemwise could write back."""
    path, document = form.path("file"), _edited(form)[0]
    original = toml_original(path) if _is_toml(path) else None
    if original is None or form.text("copy"):
        copy = unused(path.parent.as_posix(), form.text("copy") or f"{path.stem} edited", ".toml")
        save_market(document, copy, [f"Made from {path.name}."], original=original)
        return copy, f"Saved as {copy.name}. {path.name} is as it was."
    if digest_of(original) != form.text("digest"):
        raise InputError(
            "has been changed elsewhere since you opened it, so it was not written over. Save a "
            "copy to keep your edits, or load the page again to see the other version",
            at=path,
        )
    update_toml(document, path, original)
    return path, f"Saved {path.name}."


@task
def save(form: Form) -> Reply:
    path, note = _save(form)
    if path == form.path("file"):
        return Reply(notes=[note], data={"digest": digest_of(path.read_bytes())})
    return Reply(go=link("/market", file=path, stems=form.text("stems")), notes=[note])


@task
def plan(form: Form) -> Reply:
    path, *notes = _save(form) if form.text("edited") else (form.path("file"),)
    return Reply(go=link("/plan", market=path, stand=form.text("stems")), notes=notes)


@task
def export(form: Form) -> Reply:
    """Of the market as it stands on the screen."""
    path, (document, market) = form.path("file"), _edited(form)
    if form.text("as") == "xlsx":
        save_market(document, output := export_path(path, ".xlsx"))
        return Reply(download=output.as_posix())
    notes = ExportRequest(market, output := export_path(path, ".pin")).run()
    return Reply(download=output.as_posix(), notes=notes)


@task
def new(form: Form) -> Reply:
    region = ["us-west"] if form.text("units") == "imperial" else []
    text = files("stemwise.services").joinpath("starter", *region, "market.toml").read_text("utf-8")
    document = {k: v for k, v in tomllib.loads(text).items() if k not in ("name", "constraint")}
    save_market(document, path := unused("", "new market", ".toml"))
    note = "These log types and prices are invented. Change them, or paste your own from Excel."
    return Reply(go=link("/market", file=path), notes=[note])
