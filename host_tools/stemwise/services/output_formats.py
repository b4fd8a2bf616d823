"""Tells from a file's name which kind of result is wanted, and checks it before the work."""

from pathlib import Path

from ..formats.disk.overwriting import CARD, RESULTS, FileKind, check_replaceable
from ..model.messages import InputError
from .request import Source

_OTHER_SPREADSHEETS = (
    ".xls",
    ".xlsb",
    ".xlsm",
    ".xlt",
    ".xltm",
    ".xltx",
    ".ods",
    ".ots",
    ".fods",
    ".numbers",
)


def names_a_spreadsheet(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", *_OTHER_SPREADSHEETS)


def checked_kind(output: Source, usual: FileKind, force: bool) -> FileKind:
    """A workbook if it is named as one, and otherwise the `usual` kind."""
    path = Path(output)
    kind = RESULTS if names_a_spreadsheet(path) else usual
    if path.is_dir():
        raise InputError("is a folder, but a file name is needed here", at=path)
    if kind is RESULTS and path.suffix.lower() != ".xlsx":
        raise InputError(
            "a workbook is written only as .xlsx, which Excel and LibreOffice open; "
            f"name it {path.stem}.xlsx",
            at=path,
        )
    check_replaceable(path, kind, force)
    return kind


def check_workbook(workbook: Source | None, force: bool) -> None:
    if workbook:
        checked_kind(workbook, RESULTS, force)


def check_card(card: Source | None, force: bool) -> None:
    if card:
        if Path(card).suffix.lower() not in (".html", ".htm"):
            cause = f"a cut card is a page to print from a browser; name it {Path(card).stem}.html"
            raise InputError(cause, at=card)
        checked_kind(card, CARD, force)
