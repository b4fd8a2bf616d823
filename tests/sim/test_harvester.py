from contextlib import closing

import numpy as np
import pytest
from stemwise.bucking.grading import Starts, grade
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.production_database.reader import read_production
from stemwise.controller.production_database.schema import REASONS
from stemwise.model.trees.profiles import Profiles
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController
from stemwise_sim.conversation import Conversation
from stemwise_sim.faults import Faults

from tests.conftest import needs_micropython
from tests.direct import journal_matches, pull, run_job
from tests.generators import varied

WOODS = Faults(
    noise=2, spikes=0.02, dropouts=0.03, gaps=0.1, saw=2.5, overrides=0.03, quality=0.2,
    breaks=0.1, drops=0.05,
)  # fmt: skip


@pytest.mark.parametrize(
    ("runtime", "sockets"),
    [("cpython", True), pytest.param("micropython", False, marks=needs_micropython)],
)
def test_a_bad_link_and_restarts_lose_no_log_and_count_none_twice(plan, tmp_path, runtime, sockets):
    faults = Faults(frames=0.05, unplug=0.1, power=0.1, restarts=0.1, overrides=0.03, saw=1)
    with closing(LocalController(runtime, tmp_path, sockets=sockets)) as local:
        client = Client(local.port, runtime)
        client.load(encode_job(plan, "adaptive"))
        feed = Feed(client, plan.market, FeedOptions(faults=faults), local.cut_power)
        record = list(feed.run(varied(plan, 100)))
        pull(Client(feed.cable, "the same bad cable"), tmp_path / "db")
    assert feed.cable.damaged > 150
    assert journal_matches(tmp_path / "db", record)


@pytest.mark.parametrize("strategy", ["fixed", "adaptive", "priced"])
@pytest.mark.parametrize("sensing", ["live", "scan"])
def test_in_the_woods(plan, client, tmp_path, strategy, sensing):
    client.load(encode_job(plan, strategy))
    options = FeedOptions(faults=WOODS, sensing=sensing)
    record = list(Feed(client, plan.market, options).run(varied(plan, 150)))
    pull(client, tmp_path / "db")
    assert journal_matches(tmp_path / "db", record)
    production = read_production(tmp_path / "db")
    assert set(production.reasons) == set(REASONS[:4])
    assert {stem.ending for stem in production.stems} == {"finished", "broke", "dropped"}
    assert production.mix.value > 0.75 * production.planned.value


@pytest.mark.parametrize("strategy", ["fixed", "adaptive", "priced"])
def test_advice_is_within_the_specification_on_the_measured_values(plan, strategy):
    faults = Faults(noise=3, spikes=0.03, dropouts=0.05, quality=0.3, breaks=0.1)
    production, record = run_job(plan, varied(plan, 100), strategy, faults=faults)
    assert production.reasons == {"advised": sum(len(stem.cuts) for stem in record)}
    logs, profiles = production.logs, Profiles([s.stem for s in production.stems], plan.market)
    assert logs.kind.tolist() == [cut.log for stem in record for cut in stem.cuts]
    for number in np.unique(logs.kind):
        own = logs[logs.kind == number]
        assert grade(Starts(profiles, own.stem, own.start_cm), number, 0)[1].all()


def test_only_what_has_passed_the_sensor_is_sent(plan, client, monkeypatch):
    client.load(encode_job(plan, "priced"))
    stems, ahead = [], []
    measure = Conversation.measure

    def watched(self, quality, readings, top):
        ahead.append((self.sent + len(readings) - 1) * 10 - stems[-1].head_cm)
        return measure(self, quality, readings, top)

    monkeypatch.setattr(Conversation, "measure", watched)
    feed = Feed(client, plan.market, FeedOptions(), watch=lambda stem, _: stems.append(stem))
    record = list(feed.run(varied(plan, 20)))
    assert set(ahead) == {0}
    assert all(stem.fed_cm - stem.reversed_cm == stem.head_cm for stem in record)


def test_a_paced_feed_makes_the_same_cuts(plan):
    stems = varied(plan, 5)
    paced = run_job(plan, stems, "priced", speed_m_s=1000, baud=10_000_000)[1]
    assert [stem.cuts for stem in paced] == [
        stem.cuts for stem in run_job(plan, stems, "priced")[1]
    ]
