"""The stored jobs. Each is kept until the logs that it cut have been pulled."""

import struct
import sys
from binascii import crc32

from stemwise_link import const
from stemwise_link.job import Job
from stemwise_link.limits import MAX_JOB_BYTES

from ..bucking.table import Table
from ..memory import collect_often
from ..steering.progress import Progress
from .files import Files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..steering.running import Running

CRC_BYTES = const(4)
_READ_BYTES = const(256)


def job_name(number: int) -> str:
    return f"j{number}"


def _market(data: bytes) -> Job:
    """The firmware has this code in a module apart, so that it can be dropped."""
    try:
        from ..loading import parse_market

        return parse_market(data, False)
    finally:
        sys.modules.pop("stemwise_loading", None)


def _parsed(data: bytes) -> Job:
    job = _market(data)
    collect_often(True)
    try:
        from stemwise_link.rule_reading import read_rules

        read_rules(job)
    finally:
        sys.modules.pop("stemwise_rule_reading", None)
    return job


def _laid(job: Job, table: "Table | None") -> "Any":
    """Fills in the table; or with none, says what size it must have."""
    try:
        from ..bucking.table_building import fill, sizes_of

        return fill(table, job) if table else sizes_of(job)
    finally:
        sys.modules.pop("stemwise_table_building", None)


def load_table(data: bytes) -> Table:
    """Raises ValueError for a bad job.

    Reading a job splinters a small heap. If the arrays then find no room, they are made first and
    the job is read again, which takes more memory but less of it in one piece.
    """
    job: Any = _parsed(data)
    sizes = _laid(job, None)
    collect_often(True)
    try:
        table = Table(sizes)
    except MemoryError:
        job = None
        collect_often(True)
        table = Table(sizes)
    _laid(job or _parsed(data), table)
    return table


def start_job(data: bytes, progress: Progress) -> "Running":
    """The code that runs a job is loaded last, into the room that reading it took."""
    table = load_table(data)
    collect_often(True)
    from ..steering.running import Running

    return Running(table, progress)


def drop_operator_code() -> None:
    sys.modules.pop("stemwise_operator", None)
    sys.modules.pop("stemwise_booking", None)


def drop_running_code() -> None:
    drop_operator_code()
    sys.modules.pop("stemwise_running", None)


def store_job(files: Files, number: int, data: bytes) -> None:
    files.write(job_name(number), 0, [struct.pack("<I", crc32(data)), data], 1)


def stored_crc(files: Files, number: int) -> "int | None":
    """None if the job is absent or damaged. Beside a job there may be no room to read it whole."""
    name, crc = job_name(number), 0
    size = files.size(name)
    for at in range(CRC_BYTES, min(size, CRC_BYTES + MAX_JOB_BYTES), _READ_BYTES):
        crc = crc32(files.read(name, at, _READ_BYTES), crc)
    whole = size > CRC_BYTES and files.read(name, 0, CRC_BYTES) == struct.pack("<I", crc)
    return crc if whole else None


def stored_job(files: Files, number: int) -> "bytes | None":
    if stored_crc(files, number) is None:
        return None
    return files.read(job_name(number), CRC_BYTES, MAX_JOB_BYTES)
