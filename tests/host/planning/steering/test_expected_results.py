"""What a plan expects of each strategy, and which it recommends."""

from dataclasses import replace

import pytest
import stemwise
from stemwise.planning.steering.derive import with_outlooks
from stemwise.production.job import Forecast

from tests.conftest import MARKETS, ROOT, run, run_json
from tests.direct import run_job
from tests.generators import varied


@pytest.fixture(scope="module")
def three_lengths():
    return stemwise.plan("thesis:20", MARKETS / "three-lengths.toml")


def test_a_market_that_no_rule_set_suits_gets_a_mix_and_keeps_the_rule_set(three_lengths, tmp_path):
    stemwise.save_plan(three_lengths, tmp_path / "plan.json")
    plan = stemwise.read_plan(tmp_path / "plan.json")
    assert plan.feasible and plan.gap < 1e-4 and plan.mix.logs[0].count > 1000
    assert "62% below the LP bound" in plan.notes[0]
    assert plan.steering == three_lengths.steering
    assert not run_job(plan, varied(plan, 5), "fixed")[0].met


@pytest.mark.parametrize("strategy", ["adaptive", "priced"])
def test_the_planned_mix_is_that_of_the_strategy(plan, strategy):
    production, _ = run_job(plan, varied(plan, 400), strategy, sensing="scan")
    assert plan.mix.logs[1].count < 0.3 * production.mix.logs[1].count * plan.stand.trees / 400
    for realized, planned in zip(production.mix.logs, production.planned.logs, strict=True):
        assert realized.volume_m3 == pytest.approx(planned.volume_m3, rel=0.2, abs=8)
    assert Forecast.of(plan, plan.strategy()) == Forecast.of(plan) != Forecast.of(plan, "fixed")


@pytest.mark.parametrize(("behind", "strategy"), [(0.014, "adaptive"), (0.016, "priced")])
def test_auto_gives_up_a_point_and_a_half_for_rules_that_can_be_read(plan, behind, strategy):
    steering, best = plan.steering, plan.steering.outlooks["priced"]
    times = 1 - behind * steering.sample_bound / best.mix.value
    outlooks = {"adaptive": replace(best, mix=best.mix.times(times)), "priced": best}
    own = replace(plan, steering=replace(steering, outlooks=outlooks))
    assert run_job(own, varied(plan, 1), "auto")[0].order.strategy == strategy


def test_the_commands_say_which_was_chosen(tmp_path):
    arguments = ("plan", "thesis:20", "--market", "thesis:m6p4", "-o", tmp_path / "plan.json")
    summary = run_json(*arguments)
    assert set(summary["strategies"]) == {"fixed", "adaptive", "priced"}
    assert f"by default: {summary['strategy']}" in " ".join(run(*arguments).stdout.split())
    job = run_json(
        "simulate", tmp_path / "plan.json", "-o", tmp_path / "run", "--stems", 3, "--link", "direct"
    )
    assert job["strategy"] == summary["strategy"]


def test_a_plan_of_format_1_keeps_its_steering_and_gains_outlooks():
    old = stemwise.read_plan(ROOT / "tests/formats/1/plan.json")
    new = with_outlooks(old).steering
    assert not old.steering.outlooks and replace(new, outlooks={}, sample_bound=0) == old.steering
    assert new.outlooks["priced"].mix.value > 0.9 * old.value


def test_a_plan_of_format_1_that_would_stall_is_steered_anew(tmp_path):
    plan = stemwise.read_plan(ROOT / "tests/faults/six-lengths-plan-of-format-1.json")
    assert not plan.mix.logs[0].count
    job = stemwise.simulate(plan, tmp_path, stems=100, sensing="scan", link="direct")
    assert job.constraints_met and job.value > 0.97 * job.hindsight_value
