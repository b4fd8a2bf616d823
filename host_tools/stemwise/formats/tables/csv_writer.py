"""CSV files that a spreadsheet opens as they are meant."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..disk.overwriting import FileKind, table_kind
from ..disk.replacing import write_text


def _runs_as_formula(text: str) -> bool:
    return text.lstrip()[:1] in tuple("=+-@") and not re.fullmatch(r"-[0-9.]+", text)


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _runs_as_formula(cell) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _runs_as_formula(cell[1:]) else cell


def append_row(path: Path, row: Sequence[object]) -> None:
    with path.open("a", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(_as_text, row))


def write_csv(
    path: Path,
    header: Iterable[str],
    rows: Iterable[Sequence[object]],
    force: bool = False,
    kind: FileKind | None = None,
) -> None:
    names = tuple(header)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, names))
    writer.writerows(map(_as_text, row) for row in rows)
    content = text.getvalue()
    # Without the mark, Excel reads anything beyond ASCII in the wrong code page.
    content = content if content.isascii() else "\ufeff" + content
    write_text(path, content, kind or table_kind("this table", names), force)
