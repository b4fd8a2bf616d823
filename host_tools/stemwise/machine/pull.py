"""Moves a controller's journal into the production database."""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass

from stemwise_head.records import LONGEST
from stemwise_link.messages import SEGMENT

from .client import Client
from .database import Store
from .segments import read_segment

_SEGMENTS_A_COMMIT = 8


@dataclass(frozen=True)
class Pulled:
    new_logs: int
    total_logs: int
    warnings: tuple[str, ...]


def pull_journal(
    client: Client,
    database: sqlite3.Connection,
    keep: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Pulled:
    """Space is freed only after the commit, so a pull that is cut short just goes on next time."""
    store = Store(database, client.job)
    numbers = client.seal()
    new = 0
    warnings = []
    for first in range(0, len(numbers), _SEGMENTS_A_COMMIT):
        batch = numbers[first : first + _SEGMENTS_A_COMMIT]
        with database:
            for number in batch:
                data = client.read(SEGMENT, number)
                segment = read_segment(data)
                new += max(0, store.add(segment))
                if segment.unread_bytes:
                    store.keep_unread(client.identity, number, data)
                if segment.unread_bytes > LONGEST:
                    warnings.append(
                        f"Segment {number} of the journal is damaged. What could be read is "
                        "stored, "
                        "and its bytes are in the table unread_segments."
                    )
        if not keep:
            client.free(batch[-1])
        if progress:
            progress(first + len(batch), len(numbers))
    total = database.execute("SELECT count(*) FROM logs").fetchone()[0]
    return Pulled(new, total, tuple(warnings))
