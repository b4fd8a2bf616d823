"""The link under load, on a bad cable, and against junk."""

import gc
import itertools
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController
from stemwise_link.job import STRATEGIES
from stemwise_sim.faults import Faults

from tests.direct import DirectPort, journal_matches, pull
from tests.fuzzing import frames
from tests.generators import varied

from .measure import Figure
from .recording import Recording


def bad_cable(plan, folder):
    faults = Faults(frames=0.05, power=0.02, restarts=0.02, unplug=0.02)
    with closing(LocalController("micropython", folder, heap_kib=128)) as local:
        client = Client(local.port, "micropython")
        client.load(encode_job(plan, "adaptive"))
        feed = Feed(client, plan.market, FeedOptions(faults=faults), local.cut_power)
        record = list(feed.run(varied(plan, 10_000)))
        logs = pull(Client(feed.cable, "the bad cable"), folder / "db").total_logs
    yield Figure("10,000 stems on a bad link: frames damaged", feed.cable.damaged)
    same = logs * journal_matches(folder / "db", record)
    yield Figure(
        "logs pulled that equal the simulator's record",
        same,
        at_least=sum(len(s.cuts) for s in record),
    )


def junk(plan, folder):
    port = DirectPort(folder / "junk")
    source = frames(plan, 20, lambda: port.controller.ledger)
    slowest, blocks = 0.0, []
    for _ in range(10):
        for frame in itertools.islice(source, 100_000):
            start = time.perf_counter()
            port.write(frame)
            slowest = max(slowest, time.perf_counter() - start)
            port.replies = b""
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    yield Figure("a million random and mutated frames: the slowest", slowest, "s", 1)
    yield Figure("objects gained after the first 100,000", blocks[-1] - blocks[0], "", 1000)


def figures():
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    for strategy in STRATEGIES:
        yield Figure(f"a six-log job, {strategy}", len(encode_job(plan, strategy)), "bytes")
    for samples in (5, 1):
        recording = Recording(plan, varied(plan, 200), "adaptive", samples_a_frame=samples)
        share = 100 * recording.wire_bytes * 10 / (recording.fed_m / 5) / 115_200
        yield Figure(
            f"115,200 baud used at 5 m/s, both ways together, {samples} to a frame", share, "%", 25
        )
    with TemporaryDirectory() as folder:
        yield from bad_cable(plan, Path(folder))
        yield from junk(plan, Path(folder))
