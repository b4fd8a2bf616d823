"""What a user has said about an inventory, kept in a file beside it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field
from stemwise_link.limits import MAX_QUALITY

from ..model.messages import ANY, InputError, Place, note, run_task, warning
from .disk.overwriting import NOTHING
from .disk.replacing import write_text
from .disk.text import MB, decode, read_bytes
from .market.schema import Name, OneOrMore
from .market.writer import document_toml
from .options import StandOptions
from .schema import Strict, validate
from .toml_saving import update_toml
from .toml_text import parse_toml

ANSWERS_FORMAT = 1
_HEADING = "# How Stemwise reads the file beside this one. Edit or delete it as you like."
Grade = Annotated[int, Field(ge=1, le=MAX_QUALITY)]
Area = Annotated[float, Field(ge=0.0001, le=100_000)]


class AnswerKeys(Strict):
    """Those of StandOptions that an order's site has too."""

    species: str | None = None
    quality: Grade | Name | None = None
    pruned: Grade | Name | None = None
    taper: OneOrMore[str] = []
    stump: str | None = None
    heights: OneOrMore[str] = []
    log_length: str | None = None
    log_trim: str | None = None
    class_width_cm: float | None = None
    baf: float | None = None
    plot_area_ha: Area | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    only: dict[str, str] = {}
    ignore: OneOrMore[str] = []
    plots: int | None = None


class _TableKeys(AnswerKeys):
    area_ha: Area | None = None
    rows: int | None = None  # that the table had


class _FileKeys(Strict):
    format: int
    table: list[_TableKeys] = []


def answers_path(inventory: Path) -> Path:
    return inventory.with_name(inventory.name + ".answers.toml")


def _with_paths(settings: dict[str, Any], moved: Callable[[str], str | None]) -> dict[str, Any]:
    def own(text: str) -> str:
        species, equals, rest = text.partition("=")
        return moved(text) or (species + equals + (moved(rest) or rest) if equals else text)

    sources = ("taper", "heights")
    return {k: list(map(own, value)) if k in sources else value for k, value in settings.items()}


def settings_in(keys: AnswerKeys, folder: Path) -> dict[str, Any]:
    """Its files are named from that folder, perhaps with the backslashes of Windows."""

    def moved(text: str) -> str | None:
        path = folder / text.replace("\\", "/")
        return str(path) if os.path.isfile(path) else None

    given = keys.model_dump(exclude_defaults=True)
    return _with_paths({k: v for k, v in given.items() if k in AnswerKeys.model_fields}, moved)


def _tables(inventory: Path) -> list[_TableKeys]:
    if not os.path.isfile(path := answers_path(inventory)):
        return []
    document = parse_toml(decode(read_bytes(path, MB), str(path)), str(path))
    if isinstance(version := document.get("format"), int) and version != ANSWERS_FORMAT:
        raise InputError(f"has answers format {version}; update Stemwise to read it", at=path)
    return validate(_FileKeys, document, str(path)).table


def _of_sheet(tables: list[_TableKeys], sheet: str | None) -> _TableKeys | None:
    if not sheet and len(tables) == 1:
        return tables[0]
    return next(
        (own for own in tables if (own.sheet or "").casefold() == (sheet or "").casefold()), None
    )


class Answers(NamedTuple):
    options: StandOptions  # with what the user says now, which goes first
    path: Path | None = None  # None if nothing was saved
    rows: int | None = None

    def notes(self, rows: int) -> list[str]:
        if not self.path:
            return []
        if self.rows in (None, rows):
            return [note(f"The answers in {self.path.name} are used.")]
        text = (
            f"The answers in {self.path.name} are used, but the table had {self.rows:,} rows then "
            f"and has {rows:,} now. Check that they still hold."
        )
        return [warning(text, run_task("inspect", "confirms them", save=True))]


def with_answers(inventory: Path, options: StandOptions) -> Answers:
    if not (keys := _of_sheet(_tables(inventory), options.sheet)):
        return Answers(options)
    try:
        saved = StandOptions(area_ha=keys.area_ha, **settings_in(keys, inventory.parent))
    except InputError as error:
        raise InputError(error, at=answers_path(inventory)) from None
    return Answers(saved.with_settings(options.given), answers_path(inventory), keys.rows)


def save_answers(
    inventory: Path, options: StandOptions, sheet: str, rows: int, alone: bool = False
) -> Path:
    """They take the place of the earlier ones for that sheet; or if `alone`, of the only ones."""

    def moved(text: str) -> str | None:
        try:
            return (
                Path(os.path.relpath(text, inventory.parent)).as_posix()
                if os.path.isfile(text)
                else None
            )
        except ValueError:  # on another drive
            return str(Path(text).resolve())

    if not isinstance(options.given.get("taper", ()), tuple):
        raise InputError("can be saved only by its name or its file", at=Place.of(taper=ANY))
    tables = [own.model_dump(exclude_defaults=True) for own in _tables(inventory)]
    if alone and len(tables) > 1:
        cause = "has answers for several sheets, which would be lost; save this sheet as a file"
        raise InputError(cause, at=inventory)
    tables = [
        own for own in tables if own.get("sheet", "").casefold() != sheet.casefold() and not alone
    ]
    own = options.given | {"rows": rows} | ({"sheet": sheet} if sheet else {})
    tables.append(_with_paths(own, moved))
    listed = [{k: list(v) if isinstance(v, tuple) else v for k, v in own.items()} for own in tables]
    document, path = {"format": ANSWERS_FORMAT, "table": listed}, answers_path(inventory)
    if path.is_file():
        update_toml(document, path, read_bytes(path, MB))
    else:
        write_text(path, document_toml(document, [_HEADING]), NOTHING)
    return answers_path(inventory)
