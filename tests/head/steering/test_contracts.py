"""Ranges of diameters, shares by number, volumes of a job and butt logs on the controller."""

import pytest
import stemwise
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.status import StatusReader
from stemwise.formats.market.reader import market_from
from stemwise.planning.lp.column_generation import hindsight
from stemwise.simulation.feed import Feed, FeedOptions

from tests.conftest import slow
from tests.direct import machine, run_job
from tests.generators import plan_of, random_market, random_rules, rough_stems, rows_of, varied
from tests.host.planning.contracts import with_butt_rules, with_contract

steered = pytest.mark.parametrize("strategy", ["adaptive", "priced"])
SAW = {"name": "saw", "length_m": [4, 5], "min_diameter_cm": 18, "scale": "top", "price": 90}
POLE = SAW | {"name": "pole", "length_m": 6, "price": 70}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "solid", "price": 30}


def planned(*constraints, logs=(SAW, POLE, PULP), **options):
    market = market_from({"log": list(logs), "constraint": list(constraints)}, "m")
    return stemwise.plan("thesis:20", market, evaluations=300, **options)


@pytest.mark.parametrize("seed", range(12))
def test_planner_and_controller_keep_to_butt_logs_alike(seed):
    market = with_butt_rules(random_market(seed, rich=seed % 3 > 0), seed)
    plan = plan_of(rough_stems(seed, 30), market, random_rules(seed, market))
    for sensing in ("scan", "live"):
        logs = run_job(plan, plan.stand.stems, predict=False, sensing=sensing)[0].logs
        assert rows_of(logs) == rows_of(plan.patterns.logs)


@pytest.mark.parametrize("seed", range(8))
def test_the_tally_measures_what_the_office_does(tmp_path, seed):
    market = with_contract(random_market(seed, rich=True), seed)
    plan = plan_of(rough_stems(seed, 30), market, random_rules(seed, market))
    _, client = machine(tmp_path, plan)
    list(Feed(client, market, FeedOptions(sensing="scan")).run(plan.stand.stems))
    tallied = StatusReader(client).read().mix.constraints
    assert [s.actual for s in tallied] == pytest.approx([s.actual for s in plan.mix.constraints])
    decoded = decode_job(encode_job(plan, "fixed")).market
    assert [s.label for s in tallied] == [s.label for s in plan.mix.constraints]
    assert [c.limit for c in decoded.constraints] == pytest.approx(
        [c.limit for c in market.constraints], abs=1e-3
    )


@pytest.fixture(
    scope="module",
    params=[
        {"log": "saw", "diameter_cm": [30, 200], "min_volume_share": 0.7},
        {
            "log": "saw",
            "length_m": [5, 5],
            "within_diameter_cm": [18, 29.9],
            "min_number_share": 0.8,
        },
        *slow({"log": "pole", "min_number_share": 0.2}),
        {"log": "pole", "min_volume_m3": 60},
        {"log": "saw", "max_volume_m3": 100},
    ],
)
def limited(request):
    return planned(request.param, job_stems=200)


@steered
def test_each_kind_binds_and_is_held(limited, strategy):
    assert limited.constraint_costs[0] > 0
    stems = varied(limited, 200)
    production, _ = run_job(limited, stems, strategy, sensing="scan")
    assert production.met
    assert production.mix.value > 0.96 * hindsight(stems, limited.market, 0).value


@steered
@pytest.mark.parametrize("rule", ["only", "never"])
def test_a_steered_job_keeps_to_the_butt_log(strategy, rule):
    plan = planned(logs=(SAW | {"butt_log": rule}, POLE, PULP))
    logs = run_job(plan, varied(plan, 30), strategy)[0].logs
    assert set(logs.start_cm[logs.kind == 0] == 0) == {rule == "only"}


def test_a_jobs_volume_goes_with_the_size_of_the_job(tmp_path):
    plan = planned({"log": "saw", "max_volume_m3": 50}, job_area_ha=0.25)
    assert plan.stand.job_stems == 92 and "92 stems, or 0.251 ha" in plan.notes[-1]
    as_planned = stemwise.simulate(plan, tmp_path / "a", sensing="scan", link="direct")
    longer = stemwise.simulate(plan, tmp_path / "b", sensing="scan", stems=200, link="direct")
    assert len(as_planned.production.stems) == 92 and "asked of 200" in longer.warnings[0]
    for run in (as_planned, longer):
        assert 40 < run.production.mix.logs[0].volume_m3 <= 50


def test_a_cap_holds_when_the_job_runs_on():
    plan = planned({"log": "saw", "max_volume_m3": 30}, job_stems=50)
    production, _ = run_job(plan, varied(plan, 150), "priced", sensing="scan")
    assert 25 < production.mix.logs[0].volume_m3 <= 30
