"""The stored jobs. Each is kept until the logs that it cut have been pulled."""

import struct
from binascii import crc32

from stemwise_link.job import Job
from stemwise_link.limits import MAX_JOB_BYTES
from stemwise_link.pack import unpack

from .bark import BARK_FUNCTIONS
from .files import Files
from .scales import SCALES

CRC_BYTES = 4


def job_name(number: int) -> str:
    return f"j{number}"


def parse_job(data: bytes) -> Job:
    job = Job(unpack(data))
    if any(kind.scale >= len(SCALES) for kind in job.types):
        raise ValueError("the job needs a scale that this controller lacks; update it")
    if any(row[1] >= len(BARK_FUNCTIONS) for row in job.species):
        raise ValueError("the job needs a bark function that this controller lacks; update it")
    return job


def store_job(files: Files, number: int, data: bytes) -> None:
    files.write(job_name(number), 0, [struct.pack("<I", crc32(data)), data], 1)


def stored_job(files: Files, number: int) -> "bytes | None":
    """The job's bytes, or None if it is absent or damaged."""
    data = files.read(job_name(number), CRC_BYTES, MAX_JOB_BYTES)
    whole = files.read(job_name(number), 0, CRC_BYTES) == struct.pack("<I", crc32(data))
    return data if data and whole else None
