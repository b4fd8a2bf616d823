"""The controller in the same process cuts as it does over a serial link."""

from functools import partial

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.simulation.direct_link import DirectRequester
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_link.requester import Requester

from tests.conftest import run, run_json
from tests.direct import DirectPort
from tests.generators import varied

FAULTS = {"noise": 2, "overrides": 0.1, "breaks": 0.1, "power": 0.1, "unplug": 0.1}


@pytest.mark.parametrize(
    ("strategy", "frames"), [("fixed", 0.05), ("adaptive", 0.05), ("priced", 0.05), ("adaptive", 0)]
)
def test_it_gives_the_same_logs_through_every_fault(plan, tmp_path, strategy, frames):
    faults = stemwise.Faults(**FAULTS, frames=frames)
    logs = []
    for link in ("serial", "direct"):
        options = {"stems": 12, "strategy": strategy, "faults": faults, "link": link}
        stemwise.simulate(plan, tmp_path / link, **options)
        logs.append((tmp_path / link / "logs.csv").read_text("utf-8").splitlines())
    assert logs[0] == logs[1] and len(logs[0]) > 40


@pytest.mark.parametrize("sensing", ["live", "scan"])
def test_it_counts_the_bytes_of_the_frames_that_it_leaves_out(plan, tmp_path, sensing):
    options = FeedOptions(sensing=sensing, faults=stemwise.Faults(**FAULTS, restarts=0.1))
    framed, direct = DirectPort(tmp_path / "framed"), DirectPort(tmp_path / "direct")
    runs = []
    for port, requesters in ((framed, Requester), (direct, partial(DirectRequester, direct))):
        port.record = True
        client = Client(port, "direct", requesters=requesters)
        client.load(encode_job(plan, "adaptive"))
        feed = Feed(client, plan.market, options, port.cut_power)
        record = list(feed.run(varied(plan, 40)))
        runs.append((record, feed.cable.bytes_sent, feed.cable.bytes_received))
    assert runs[0] == runs[1]
    assert 0 < len(direct.written) < len(framed.written) / 10


def test_the_command_takes_it(plan_file, tmp_path):
    options = "simulate", plan_file, "-o", tmp_path / "run", "--stems", 3, "--link"
    assert run_json(*options, "direct")["stems"] == 3
    for more, cause in (
        (["radio"], "unknown link 'radio'; known: serial, direct"),
        (["direct", "--runtime", "micropython"], "on cpython, not on micropython"),
        (["direct", "--port", tmp_path / "none"], "on a port has a serial link"),
    ):
        assert cause in run(*options, *more, status=2).stderr
