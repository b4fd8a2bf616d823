"""The database's logs as a table for a spreadsheet."""

import sqlite3
from pathlib import Path

from ...formats.disk.overwriting import table_kind
from ...formats.tables.csv_writer import write_csv
from ...model.heads.calibration import correction
from ...model.heads.control_measurements import DIAMETER, LENGTH
from ...model.heads.head import Head
from ...model.units import CM_A_FOOT, M3, MM_AN_INCH
from ..jobs.decoding import decode_job
from .reader import ONE_KIND
from .schema import VOLUME, open_database

_LOG_COLUMNS = {
    "stem": "stem",
    "log": "log",
    "start_m": "start_cm / 100.0",
    "length_m": "length_cm / 100.0",
    "top_diameter_cm": "top_mm / 10.0",
    "quality": "quality",
    "volume_m3": "CASE WHEN unit IS NULL THEN volume_m3 END",
    "value": "round(value, 5)",
    "reason": "reason",
    "rule_set": "rule_set",
    "job": "job",
}
# These follow where a job's market calls for them.
_OWN_UNITS = {"volume": VOLUME, "unit": f"coalesce(unit, '{M3.key}')"}
_IMPERIAL = {
    "length_ft": f"round(round(length_class_cm * 12 / {CM_A_FOOT}) / 12, 2)",
    "cut_length_ft": f"round(length_cm / {CM_A_FOOT}, 2)",
    "start_ft": f"round(start_cm / {CM_A_FOOT}, 2)",
    "top_diameter_in": f"round(top_mm / {MM_AN_INCH}, 2)",
}
_MIDS = {"mid_diameter_cm": "mid_mm / 10.0"}
_NAMES = {"quality_name": "quality_name(job, quality)"}
# These follow where a job had a calibration.
_CORRECTIONS = {
    "diameter_correction_mm": f"correction(job, '{DIAMETER}', top_mm)",
    "length_correction_cm": f"correction(job, '{LENGTH}', length_cm)",
}
LOGS = table_kind(
    "this table", tuple(_LOG_COLUMNS), (*_OWN_UNITS, *_IMPERIAL, *_NAMES, *_CORRECTIONS, *_MIDS)
)


def _columns(connection: sqlite3.Connection) -> dict[str, str]:
    query = f"SELECT id, wire FROM jobs WHERE wire NOT NULL AND id IN ({ONE_KIND})"
    jobs = {job: decode_job(wire) for job, wire in connection.execute(query)}
    markets = {job: terms.market for job, terms in jobs.items()}
    heads = {job: terms.head or Head() for job, terms in jobs.items()}
    names = {
        (job, q): name for job, own in markets.items() for q, name in enumerate(own.qualities, 1)
    }
    connection.create_function("quality_name", 2, lambda *key: names.get(key))

    def applied(job: int, quantity: str, recorded: int) -> float | None:
        """None for a job that was damaged."""
        return correction(heads[job], quantity, recorded) if job in heads else None

    connection.create_function("correction", 3, applied)
    wanted = (
        (_OWN_UNITS, any(market.volume_units != [M3] for market in markets.values())),
        (_IMPERIAL, any(market.units.imperial for market in markets.values())),
        (_NAMES, bool(names)),
        (_CORRECTIONS, any(head.calibration for head in heads.values())),
        (_MIDS, any(kind.classes_by_mid for market in markets.values() for kind in market.logs)),
    )
    return _LOG_COLUMNS | {name: sql for own, used in wanted if used for name, sql in own.items()}


def write_logs_csv(database: Path, path: Path, force: bool = False) -> None:
    with open_database(database) as connection:
        columns = _columns(connection)
        query = f"SELECT {', '.join(columns.values())} FROM logs WHERE job IN ({ONE_KIND})"
        write_csv(path, columns, connection.execute(query + " ORDER BY job, number"), force, LOGS)
