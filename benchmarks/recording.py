"""Runs a job on CPython, and keeps its requests for MicroPython to answer again."""

from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from stemwise.controller.firmware.boards import this_computer
from stemwise.controller.firmware.build import build_firmware
from stemwise.controller.jobs.encoding import encode_job
from stemwise.simulation.feed import Feed, FeedOptions

from tests.conftest import micropython
from tests.direct import cuts, machine
from tests.replaying import replay

from .measure import Figure


class Recording:
    def __init__(self, plan, stems, strategy, samples_a_frame=64):
        self._scratch = TemporaryDirectory()
        self._folder = Path(self._scratch.name)
        self._port, client = machine(self._folder / "store")
        self._port.record = True
        client.load(encode_job(plan, strategy))
        with patch("stemwise_sim.harvester.MAX_SAMPLES_PER_FRAME", samples_a_frame):
            feed = Feed(client, plan.market, FeedOptions())
            record = list(feed.run(stems))
        self.store = self._port.folder
        self.logs = cuts(record)
        self.fed_m = sum(stem.fed_cm for stem in record) / 100
        self.wire_bytes = feed.cable.bytes_sent + feed.cable.bytes_received

    def replay(self, heap_kib):
        build_firmware(self._folder, this_computer())
        return replay(self._folder / "lib", self._port.written, heap_kib)

    def erases(self):
        requests = self._port.save_requests(self._folder / "requests")
        for board, progsize in (("RP2040", "256"), ("ESP32", "32")):
            result = micropython("flash.py", requests, progsize)
            assert result["logs"] == self.logs
            erases = result["work"]["erases"] / result["stems"]
            yield Figure(f"erases a stem, on littlefs as on an {board}", erases, at_most=3)
