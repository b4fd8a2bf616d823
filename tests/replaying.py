"""Replays recorded frames on the real MicroPython interpreter."""

import os
import struct
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from stemwise.simulation.local_controller import find_micropython

SCRIPT = Path(__file__).parent / "on_micropython" / "replay.py"
_ENTRY = struct.Struct("<IIIH")


class Replayed(NamedTuple):
    microseconds: int  # with any collection, and without the storage
    allocated_bytes: int
    used_bytes: int  # of the heap, after the end of a stem; otherwise 0
    reply: bytes


def replay(library, frames, heap_kib, interpreter=None):
    """None if the heap is too small even to start."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "store").mkdir()
        (folder / "requests").write_bytes(b"".join(len(f).to_bytes(2) + f for f in frames))
        done = subprocess.run(
            [interpreter or find_micropython(), "-X", f"heapsize={heap_kib}k", SCRIPT],
            cwd=folder,
            env={**os.environ, "MICROPYPATH": str(library)},
            capture_output=True,
            text=True,
        )
        if "MemoryError" in done.stdout + done.stderr:
            return None
        assert not done.returncode, done.stdout + done.stderr
        data, at, results = (folder / "results").read_bytes(), 0, []
    while at < len(data):
        *figures, size = _ENTRY.unpack_from(data, at)
        at += _ENTRY.size + size
        results.append(Replayed(*figures, data[at - size : at]))
    return results
