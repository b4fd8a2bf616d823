"""Records a job's requests on CPython, and replays them on the real MicroPython interpreter."""

import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise_sim.harvester
from stemwise.machine.client import Client
from stemwise.machine.feed import Feed, FeedOptions
from stemwise.machine.firmware import build_firmware
from stemwise.machine.jobs import encode_job
from stemwise.machine.local import find_micropython

from tests.direct import DirectPort

REPLAY = Path(__file__).parent / "on_micropython" / "replay.py"


class Recording:
    def __init__(self, plan, stems, strategy, sensing="live", samples_a_frame=64):
        self._scratch = TemporaryDirectory()
        self._folder = folder = Path(self._scratch.name)
        build_firmware(folder)
        self.store = folder / "recorded"
        port = DirectPort(self.store)
        port.record = True
        client = Client(port, "direct")
        client.load(encode_job(plan, strategy))
        stemwise_sim.harvester.MAX_SAMPLES_PER_FRAME = samples_a_frame
        try:
            feed = Feed(client, plan.market, FeedOptions(sensing=sensing))
            record = list(feed.run(stems))
        finally:
            stemwise_sim.harvester.MAX_SAMPLES_PER_FRAME = 64
        self.logs = sum(len(stem.cuts) for stem in record)
        self.fed_m = sum(stem.fed_cm for stem in record) / 100
        self.wire_bytes = feed.cable.bytes_sent + feed.cable.bytes_received
        frames = b"".join(len(frame).to_bytes(2) + frame for frame in port.written)
        (folder / "requests").write_bytes(frames)

    def replay(self, heap_kib, decision_step_us=10):
        """The timings; or None if the heap is too small to cut the same logs."""
        folder = self._folder
        with TemporaryDirectory() as store:
            arguments = [REPLAY, folder / "requests", store, str(decision_step_us)]
            done = subprocess.run(
                [find_micropython(), "-X", f"heapsize={heap_kib}k", *arguments],
                env={**os.environ, "MICROPYPATH": str(folder / "lib")},
                capture_output=True,
                text=True,
            )
        if "MemoryError" in done.stderr + done.stdout:
            return None
        result = json.loads(done.stdout or done.stderr)
        return result if result["logs"] == self.logs else None
