import time
from dataclasses import replace
from functools import cache

import pytest
import stemwise
import stemwise_data
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.controller.jobs.encoding import encode_job
from stemwise.formats.market.reader import market_from
from stemwise.planning.lp.column_generation import hindsight
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_link import messages as m
from stemwise_link.requester import Requester

from tests.conftest import THREE_BUYERS, seeds
from tests.direct import run_job
from tests.generators import random_market, random_stand, rows_of, varied

steered = pytest.mark.parametrize("strategy", ["adaptive", "priced"])
planned = cache(stemwise.plan)  # once for both strategies


def share_of_bound(plan, stems, strategy, **options):
    production, _ = run_job(plan, stems, strategy, **options)
    assert production.mix.met
    return production.mix.value / hindsight(stems, plan.market, production.hectares).value


def thesis_market(*constraints, logs=slice(None), prices=1):
    document = stemwise_data.market_document(6, 4)
    document["log"] = [log | {"price": log["price"] * prices} for log in document["log"][logs]]
    if constraints:
        document["constraint"] = [{"group": "export", **limit} for limit in constraints]
    return market_from(document, "test")


@pytest.fixture(scope="module")
def too_thin_for_fixed(plan):
    stems = varied(plan, 300, dbh_bias=0.95)
    assert not run_job(plan, stems, sensing="scan")[0].mix.met
    return stems


@steered
@pytest.mark.parametrize("sensing", ["scan", "live"])
def test_the_order_holds_where_a_fixed_rule_set_misses(plan, too_thin_for_fixed, strategy, sensing):
    assert share_of_bound(plan, too_thin_for_fixed, strategy, sensing=sensing) > 0.96


@steered
@pytest.mark.slow
def test_any_currency_steers_alike(strategy):
    plans = [planned("thesis:1", thesis_market(prices=times)) for times in (1, 0.001, 25_000)]
    usual, *others = (share_of_bound(p, varied(p, 250), strategy, sensing="scan") for p in plans)
    assert others == pytest.approx([usual, usual], abs=0.015)


@steered
@pytest.mark.slow
def test_three_buyers_in_a_stand_that_thins(strategy):
    plan = planned("thesis:20", THREE_BUYERS, evaluations=20_000)
    assert share_of_bound(plan, varied(plan, 200, dbh_drift=-0.25), strategy) > 0.9


@seeds(12, quick=3)
def test_guarded_constraints_hold_in_random_markets(seed):
    plan = stemwise.plan(random_stand(seed), random_market(seed, search=True))
    for strategy in ("adaptive", "priced"):
        mix = run_job(plan, varied(plan, 80), strategy, sensing="scan")[0].mix
        assert all(s.met for s in mix.constraints if s.constraint.key != "min_volume_m3_per_ha")


def test_every_adaptive_cut_follows_the_rule_set_in_the_journal(plan):
    stems = varied(plan, 60)
    production, _ = run_job(plan, stems, "adaptive", sensing="scan")
    assert len(set(production.rule_set.tolist())) > 2
    for place, stem in enumerate(stems):
        own = production.logs.stem == place
        (number,) = set(production.rule_set[own].tolist())
        expected = buck_by_rules([stem], plan.market, plan.steering.library[number - 1])
        assert rows_of(production.logs[own]) == rows_of(
            replace(expected, stem=expected.stem + place)
        )


@steered
def test_it_steers_back_after_overrides(plan, strategy, port, client):
    client.load(encode_job(plan, strategy))
    ask = Requester(port, time.monotonic).ask
    for stem in range(1, 11):  # the operator cuts thin short logs, which break every constraint
        ask(m.STEM, stem, "", 1)
        ask(m.MEASURE, stem, 0, 1, [215] * 60, 1)
        assert ask(m.CUT, stem, 0, 410, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE)[-1] & m.BEHIND
    record = list(Feed(client, plan.market, FeedOptions()).run(varied(plan, 110)))
    assert record[0].flags & m.BEHIND
    assert not any(stem.flags & m.BEHIND for stem in record[70:])


@steered
def test_limits_that_no_first_log_can_meet(strategy):
    market = thesis_market(
        {"log": "export-long", "min_volume_share": 0.4},
        {"log": "export-short", "min_volume_share": 0.2},
    )
    plan = planned("thesis:20", market)
    assert all(control.barrier.reserve for control in plan.steering.priced)
    assert share_of_bound(plan, varied(plan, 300), strategy, sensing="scan") > 0.95


@steered
def test_a_market_with_no_fallback(strategy):
    plan = planned("thesis:20", thesis_market(logs=slice(3)))
    assert share_of_bound(plan, varied(plan, 300), strategy, sensing="scan") > 0.85


@steered
def test_a_least_volume_is_met(strategy):
    market = thesis_market({"log": "export-short", "min_volume_m3_per_ha": 150})
    plan = planned("thesis:20", market)
    assert share_of_bound(plan, varied(plan, 300, dbh_bias=0.95), strategy, sensing="scan") > 0.97


def test_a_volume_that_the_stand_cannot_give_is_reported_early(tmp_path):
    plan = planned("thesis:20", thesis_market({"min_volume_m3_per_ha": 700}))
    run = stemwise.simulate(plan, tmp_path, stems=150, sensing="scan", link="direct")
    assert not run.constraints_met and run.shortfall_stem < 60
    assert "export: volume" in run.warnings[0]
    assert run.production.mix.constraints[0].actual > 0.85 * plan.mix.constraints[0].actual
