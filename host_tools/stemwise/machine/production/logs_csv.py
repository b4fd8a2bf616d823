"""The database's logs as a table for a spreadsheet."""

from pathlib import Path

from ...formats.disk.kinds import table_kind
from ...formats.tables.csv_writer import write_csv
from .database import open_database
from .reader import ONE_KIND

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


def write_logs_csv(database: Path, path: Path, force: bool = False) -> None:
    with open_database(database) as connection:
        query = f"SELECT {', '.join(_LOG_COLUMNS.values())} FROM logs WHERE job IN ({ONE_KIND})"
        query += " ORDER BY job, number"
        write_csv(path, _LOG_COLUMNS, connection.execute(query), force)
