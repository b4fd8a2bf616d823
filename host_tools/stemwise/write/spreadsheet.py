"""CSV files that a spreadsheet opens as they are meant."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..machine.database import open_database
from ..machine.production import ONE_KIND
from .files import write_text
from .kinds import table_kind

_LOG_COLUMNS = {
    "stem": "stem",
    "log": "log",
    "start_m": "start_cm / 100.0",
    "length_m": "length_cm / 100.0",
    "top_diameter_cm": "top_mm / 10.0",
    "quality": "quality",
    "volume_m3": "volume_m3",
    "value": "round(value, 5)",
    "reason": "reason",
    "rule_set": "rule_set",
    "job": "job",
}
LOGS = table_kind("this table", tuple(_LOG_COLUMNS))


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
    path: Path, header: Iterable[str], rows: Iterable[Sequence[object]], force: bool = False
) -> None:
    names = tuple(header)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, names))
    writer.writerows(map(_as_text, row) for row in rows)
    content = text.getvalue()
    # Without the mark, Excel reads anything beyond ASCII in the wrong code page.
    content = content if content.isascii() else "\ufeff" + content
    write_text(path, content, table_kind("this table", names), force)


def write_logs_csv(database: Path, path: Path, force: bool = False) -> None:
    with open_database(database) as connection:
        query = f"SELECT {', '.join(_LOG_COLUMNS.values())} FROM logs WHERE job IN ({ONE_KIND})"
        query += " ORDER BY job, number"
        write_csv(path, _LOG_COLUMNS, connection.execute(query), force)
