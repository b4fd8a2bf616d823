"""Orders that only a mix of logs can meet."""

import time
from contextlib import closing
from functools import cache

import msgpack
import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.formats.market.reader import market_from
from stemwise.planning.lp.column_generation import hindsight
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController
from stemwise_link import messages as m
from stemwise_link.requester import Requester

from tests.conftest import MARKETS, needs_micropython, seeds
from tests.direct import machine, pull, run_job
from tests.generators import rows_of, varied
from tests.orders import random_order

steered = pytest.mark.parametrize("strategy", ["adaptive", "priced"])
SAW = {"name": "saw", "length_m": [4, 5], "min_diameter_cm": 18, "scale": "top", "price": 90}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "solid", "price": 30}


@cache
def planned(market, stand="thesis:20"):
    return stemwise.plan(stand, market, evaluations=300)


def share_of_bound(production):
    stems = [stem.stem for stem in production.stems]
    bound = hindsight(stems, production.order.market, production.hectares)
    return production.mix.value / bound.value


def least_shares(log, *shares):
    return [{"log": log, "length_m": [m, m], "min_volume_share": share} for m, share in shares]


@pytest.fixture(scope="module")
def six_lengths():
    return planned(MARKETS / "six-lengths.toml")


@steered
def test_six_lengths_are_all_cut(six_lengths, strategy):
    production, _ = run_job(six_lengths, varied(six_lengths, 150), strategy)
    assert production.met and share_of_bound(production) > 0.97


@needs_micropython
@seeds(4, quick=1)
def test_a_random_order_is_met_near_its_bound(tmp_path, seed):
    plan = planned(random_order(seed), f"thesis:{seed + 1}")
    run = stemwise.simulate(plan, tmp_path, stems=300, runtime="micropython")
    assert run.constraints_met and run.value > 0.96 * run.hindsight_value


@needs_micropython
@steered
@pytest.mark.slow
def test_a_board_cuts_alike_in_the_mills_heap(tmp_path, strategy):
    plan = planned(MARKETS / "lengths-by-diameter.toml")
    stems = varied(plan, 30)
    with closing(LocalController("micropython", tmp_path, heap_kib=176)) as local:
        client = Client(local.port, "micropython")
        client.load(encode_job(plan, strategy))
        list(Feed(client, plan.market, FeedOptions()).run(stems))
        pull(client, tmp_path / "db")
    expected = run_job(plan, stems, strategy)[0].logs
    assert rows_of(read_production(tmp_path / "db").logs) == rows_of(expected)


@steered
def test_a_deep_deficit_from_overrides_is_repaid(six_lengths, strategy, port, client):
    client.load(encode_job(six_lengths, strategy))
    ask = Requester(port, time.monotonic).ask
    for stem in range(1, 21):  # the operator cuts one length only
        ask(m.STEM, stem, "", 1)
        ask(m.MEASURE, stem, 0, 1, [400] * 60, 1)
        assert ask(m.CUT, stem, 0, 400, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE)[-1] & m.BEHIND
    list(
        Feed(client, six_lengths.market, FeedOptions(sensing="scan")).run(varied(six_lengths, 120))
    )
    status = StatusReader(client).read()
    assert status.met and status.mix.logs[0].count > 200


def test_a_restart_changes_no_cut(six_lengths, tmp_path):
    def cuts(folder, restarts):
        port, client = machine(folder, six_lengths, "priced")
        record = []
        for stem in varied(six_lengths, 100):
            record += Feed(client, six_lengths.market, FeedOptions(sensing="scan")).run([stem])
            if restarts and len(record) % 9 == 0:
                client.seal()  # which writes a checkpoint
            if restarts and len(record) % 7 == 0:
                port.cut_power()
        return [stem.cuts for stem in record]

    assert cuts(tmp_path / "a", True) == cuts(tmp_path / "b", False)


@steered
def test_small_least_shares_of_two_types(strategy):
    logs = [SAW, SAW | {"name": "pole", "price": 60}, SAW | {"name": "post", "price": 50}, PULP]
    limits = [{"log": name, "min_volume_share": 0.02} for name in ("pole", "post")]
    limits.append({"log": "saw", "max_volume_m3_per_ha": 200})
    plan = planned(market_from({"log": logs, "constraint": limits}, "m"))
    production, _ = run_job(plan, varied(plan, 200), strategy, sensing="scan")
    assert production.met and share_of_bound(production) > 0.97


def test_a_buyer_that_the_stand_can_hardly_serve_is_left_out_and_named(tmp_path):
    veneer = SAW | {"name": "veneer", "min_diameter_cm": 54, "price": 100}
    limits = least_shares("veneer", (4, 0.45), (5, 0.45)) + least_shares("saw", (4, 0.3), (5, 0.3))
    plan = planned(market_from({"log": [veneer, SAW, PULP], "constraint": limits}, "m"))
    assert plan.mix.logs[0].count > 0 == plan.steering.outlooks["priced"].mix.logs[0].count
    run = stemwise.simulate(plan, tmp_path, stems=100, sensing="scan", link="direct")
    assert run.constraints_met and not run.production.mix.logs[0].count
    page = run.report.read_text("utf-8")
    assert "No logs of veneer are planned or cut" in page and '<h1 class="wary' in page


def test_only_such_markets_need_a_newer_controller(plan, six_lengths):
    formats = [msgpack.unpackb(encode_job(own, "priced"))[0] for own in (plan, six_lengths)]
    assert formats == [1, 2]


def test_a_rare_buyer_is_not_cut_into_a_corner(port, client):
    pole = SAW | {
        "name": "pole",
        "length_m": [9, 11, 13],
        "min_diameter_cm": 36,
        "butt_log": "only",
    }
    limits = [{"log": "pole", "length_m": m, "min_number_share": 0.3} for m in (11, 13)]
    logs = [pole | {"price": [400, 120, 120]}, SAW | {"price": 40}, PULP]
    plan = planned(market_from({"log": logs, "constraint": limits}, "m"))
    client.load(encode_job(plan, "priced"))
    ask = Requester(port, time.monotonic).ask
    for stem, length_cm in enumerate([900, 1100, 1100, 1300, 1300, 0], 1):
        ask(m.STEM, stem, "", 1)
        ask(m.MEASURE, stem, 0, 1, [400] * 64, 0)
        ask(m.MEASURE, stem, 64, 1, [400] * 30, 0)
        advice = ask(m.MEASURE, stem, 94, 1, [400] * 40 * bool(length_cm), 1)
        if length_cm:
            ask(m.CUT, stem, 0, length_cm, 0, m.NO_RULE_SET, m.OVERRIDE)
    # The last has room for a pole of 9 m only. That would keep both shares, but with no slack.
    assert advice[:2] == [m.SAW, 1]
