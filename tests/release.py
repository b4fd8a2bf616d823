"""The first release, out of the git history, to hold today's controller to it."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

import msgpack

ROOT = Path(__file__).resolve().parents[1]
COMMIT = "0558dc0"
_PARTS = ("", "protocol", "firmware_py", "sim", "host_tools", "data")


class Recording(NamedTuple):
    entries: tuple  # what each request was, its frame, and the reply
    job: bytes
    stems: tuple  # the diameters, qualities and species of each
    feed: dict
    cuts: tuple  # of each stem


class Release:
    def __init__(self, folder):
        """Raises OSError or CalledProcessError where there is no history."""
        self.folder, self._recordings = Path(folder), {}
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(self.folder, filter="data")

    def python(self, *arguments):
        path = os.pathsep.join(str(self.folder / part) for part in _PARTS)
        command = [sys.executable, "-P", *map(str, arguments)]
        return subprocess.run(
            command, env={**os.environ, "PYTHONPATH": path}, check=True, stdout=subprocess.DEVNULL
        )

    def record(self, case, strategy, stems, samples_a_frame=64):
        key = case, strategy, stems, samples_a_frame
        if key not in self._recordings:
            self._recordings[key] = self._record(*key)
        return self._recordings[key]

    def _record(self, case, strategy, stems, samples_a_frame):
        stanford = ROOT.parent / "shared" / "stanford" / "files"
        script, path = ROOT / "tests/under_release/record.py", self.folder / "recording"
        self.python(script, path, case, strategy, stems, samples_a_frame, stanford)
        return Recording(*msgpack.unpackb(path.read_bytes(), use_list=False))
