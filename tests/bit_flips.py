"""Flips bits of a store in turn: one in every byte, and all in the journal's records."""

import shutil
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.controller.production_database.pull import pull_journal
from stemwise.controller.production_database.schema import open_database
from stemwise_link import messages as m

from tests.direct import feed, machine

LOGS = "SELECT stem, start_cm, length_cm, top_mm, volume_m3, quality, reason, log_index FROM logs"
_MEMORY_DISK = "/dev/shm" if Path("/dev/shm").is_dir() else None


def small_store(plan, folder, kind):
    if kind == "format 1":
        return shutil.copytree(Path(__file__).parent / "formats/1/store", folder)
    port, client = machine(folder, plan, capacity_bytes=4096 if kind == "full" else 1 << 20)
    feed(client, plan, 3, quality=1)
    port.cut_power()
    # The last thing stored is a log above some waste.
    ask = client.requester(port).ask
    ask(m.STEM, 9, "", 0)
    ask(m.MEASURE, 9, 0, 1, [300] * 64, 0)
    ask(m.CUT, 9, 30, 440, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE)
    return folder


def flips(store, every_byte):
    """Yields where the bit is, while it is flipped."""
    for path in sorted(store.iterdir()):
        data = path.read_bytes()
        used = len(data.rstrip(b"\0"))
        segment = path.name[0] == "s" and path.name[1:].isdigit()
        if every_byte:
            places = [*range(8 * used * segment)]
            places += [8 * at + at % 8 for at in range(used * segment, len(data))]
        else:  # a checksum guards the whole of a file that is not a segment
            stop, step = min(used + 16, len(data)), 1 if segment else 23
            places = [8 * at + at % 8 for at in range(0, stop, step)]
        for place in places:
            flipped = bytearray(data)
            flipped[place // 8] ^= 1 << place % 8
            path.write_bytes(flipped)
            yield path.name, place
        path.write_bytes(data)


@cache
def _empty_database():
    with TemporaryDirectory() as folder, open_database(Path(folder, "db"), create=True) as empty:
        return empty.serialize()


def restart_and_pull(store):
    """What a pull of a copy says, and the logs that it gives."""
    with (
        TemporaryDirectory(dir=_MEMORY_DISK) as folder,
        closing(sqlite3.connect(":memory:")) as database,
    ):
        database.deserialize(_empty_database())
        _, client = machine(shutil.copytree(store, Path(folder, "store")), boot=50)
        return pull_journal(client, database), database.execute(LOGS).fetchall()
