"""The real controller in this process, behind a port that hands it the bytes directly."""

import itertools
import sqlite3
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.production_database.pull import pull_journal
from stemwise.controller.production_database.reader import read_production
from stemwise.controller.production_database.schema import REASONS, open_database
from stemwise.model.heads.head import Head
from stemwise.simulation import direct_link
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_head.service.controller import DEFAULT_CAPACITY_BYTES
from stemwise_link.frames import FrameReader
from stemwise_link.pack import pack, unpack
from stemwise_sim.faults import Faults

from tests.generators import varied


class DirectPort(direct_link.DirectPort):
    """It boots alike in every run, can record its requests, and fails a test at any crash."""

    def __init__(self, folder, capacity_bytes=DEFAULT_CAPACITY_BYTES, boot=7):
        self.boot_number = itertools.count(boot).__next__
        self.folder, self.written = Path(folder), []
        self.record = self.may_crash = False
        super().__init__(self.folder, capacity_bytes)

    def write(self, data):
        if self.record:
            self.written.append(data)
        super().write(data)
        assert self.may_crash or not self.controller.crashes, self.replies

    def save_requests(self, path):
        """All that was recorded, as one MessagePack array."""
        frames = FrameReader().feed(b"".join(self.written))
        path.write_bytes(pack([unpack(payload) for _, _, payload in frames]))
        return path


def pull(client, path, **options):
    with open_database(path, create=True) as database:
        return pull_journal(client, database, **options)


def query(path, sql):
    database = sqlite3.connect(path)
    try:
        return database.execute(sql).fetchall()
    finally:
        database.close()


def run_job(plan, stems, strategy="fixed", predict=True, look_ahead_m=0, **options):
    """The production that was pulled, and the simulator's own record."""
    with TemporaryDirectory() as folder:
        port = DirectPort(Path(folder, "store"))
        client = Client(port, "direct")
        client.load(encode_job(plan, strategy, predict, look_ahead_m))
        options.setdefault("head", plan.head or Head())
        record = list(Feed(client, plan.market, FeedOptions(**options), port.cut_power).run(stems))
        pull(client, Path(folder, "production.sqlite"))
        return read_production(Path(folder, "production.sqlite")), record


def feed(client, plan, count, seed=1, sensing="scan", **faults):
    options = FeedOptions(sensing=sensing, faults=Faults(**faults))
    return list(Feed(client, plan.market, options).run(varied(plan, count, seed)))


def cuts(record):
    return sum(len(stem.cuts) for stem in record)


def machine(folder, plan=None, strategy="fixed", **options):
    """A controller's port and a client on it, with the plan loaded."""
    port = DirectPort(folder, **options)
    client = Client(port, "direct")
    if plan:
        client.load(encode_job(plan, strategy))
    return port, client


def journal_matches(path, record):
    """Whether the pulled logs are the simulator's own record, log for log."""
    pulled = query(
        path, "SELECT stem, start_cm, length_cm, log_index, reason FROM logs ORDER BY job, number"
    )
    own = [(stem.number, cut) for stem in record for cut in stem.cuts]
    return len(pulled) == len(own) > 0 and all(
        row[:3] == (stem, cut.start_cm, cut.end_cm - cut.start_cm)
        and (row[4] == "missed window" or row[4] == REASONS[cut.reason])
        and (row[4] != "advised" or row[3] == cut.log)
        for row, (stem, cut) in zip(pulled, own, strict=True)
    )
