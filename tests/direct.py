"""The real controller in this process, behind a port that hands it the bytes directly."""

import sqlite3
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.machine.client import Client
from stemwise.machine.database import open_database
from stemwise.machine.feed import Feed, FeedOptions
from stemwise.machine.jobs import encode_job
from stemwise.machine.production import read_production
from stemwise.machine.pull import pull_journal
from stemwise_head.controller import DEFAULT_CAPACITY_BYTES, Controller, Line
from stemwise_head.files import Files


class DirectPort:
    def __init__(self, folder, capacity_bytes=DEFAULT_CAPACITY_BYTES):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.capacity_bytes = capacity_bytes
        self.written = []
        self.record = False
        self.cut_power()

    def cut_power(self):
        self.controller = Controller(Files(str(self.folder)), 7, self.capacity_bytes)
        self.line = Line(self.controller)
        self.replies = b""

    def write(self, data):
        if self.record:
            self.written.append(data)
        self.replies += self.line.receive(data, 0)

    def read(self, wait_s):
        replies, self.replies = self.replies, b""
        return replies or None


def pull(client, path, **options):
    with open_database(path, create=True) as database:
        return pull_journal(client, database, **options)


def query(path, sql):
    database = sqlite3.connect(path)
    try:
        return database.execute(sql).fetchall()
    finally:
        database.close()


def run_job(plan, stems, strategy="fixed", predict=True, max_reverse_cm=None, **options):
    """The production that was pulled, and the simulator's own record."""
    with TemporaryDirectory() as folder:
        port = DirectPort(Path(folder, "store"))
        client = Client(port, "direct")
        client.load(encode_job(plan, strategy, predict, max_reverse_cm))
        record = list(Feed(client, plan.market, FeedOptions(**options), port.cut_power).run(stems))
        pull(client, Path(folder, "production.sqlite"))
        return read_production(Path(folder, "production.sqlite")), record
