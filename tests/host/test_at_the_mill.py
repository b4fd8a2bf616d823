"""Logs as delivered, the margins for a head's errors, and the chance that the order holds."""

from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.formats.machine.writer import machine_toml
from stemwise.formats.market.reader import market_from
from stemwise.model.heads.head import Calibration, Head
from stemwise.model.markets.rules import open_rule
from stemwise.model.plan import NO_ROOM
from stemwise.model.trees.stems import Stem
from stemwise.planning.steering.fitting import fit_to_head
from stemwise.production.at_the_mill import profiles_for
from stemwise.production.job import ProducedStem
from stemwise.production.regrading import regrade
from stemwise.simulation.true_sizes import calibrate_on, delivered
from stemwise.views.verdicts import job_verdict
from stemwise_sim.faults import Faults

from tests.answers import job_warnings
from tests.conftest import run, run_json
from tests.direct import run_job
from tests.generators import plan_of, random_market, random_rules, rough_stems, varied
from tests.productions import production_of, saw_market

SAW = {"name": "saw", "length_m": [4, 5], "min_diameter_cm": 20, "scale": "top", "price": 90}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "top", "price": 30}


def calibration(se_mm=0.6, bias_mm=0, stems=10):
    return Calibration(
        diameter_bias_mm=bias_mm, at_diameter_mm=250, diameter_bias_se_mm=se_mm, diameter_sd_mm=4,
        stems=stems, diameters=200, length_bias_se_cm=0.3, length_sd_cm=2, length_stems=10,
        lengths=50,
    )  # fmt: skip


@pytest.fixture(scope="module")
def cut(plan):
    return run_job(plan, varied(plan, 150), "priced")[0]


@pytest.mark.parametrize(
    ("more_mm", "more_cm", "becomes"),
    [(0, -5, [0, 500]), (-1, 0, [1, 300]), (0, -6, [0, 400]), (0, 6, [0, 400]), (-130, 0, [])],
)
def test_a_log_that_misses_its_specification_is_downgraded(more_mm, more_cm, becomes):
    market = market_from({"log": [SAW, PULP]}, "m")
    stems = [Stem(np.full(52, 200, dtype=np.int16), ((0, 1),))]
    logs = buck_by_rules(stems, market, tuple(map(open_rule, market.logs)))
    errors = np.array([[more_mm], [more_cm]])
    found = regrade(profiles_for(stems, logs, market), logs, *errors)
    assert [*found.logs.kind, *found.logs.class_cm] == becomes
    assert found.missed.tolist() == [
        more_cm > 0 or more_mm < 0
    ]  # 4.94 m is a log of the next class


def test_a_buyer_with_an_order_takes_no_rejects_of_another():
    logs = [SAW, PULP | {"name": "post", "price": 60}, PULP]
    market = market_from({"log": logs, "constraint": [{"log": "post", "min_volume_m3": 1}]}, "m")
    stems = [Stem(np.full(52, 200, dtype=np.int16), ((0, 1),))]
    logs = buck_by_rules(stems, market, tuple(map(open_rule, market.logs)))
    found = regrade(profiles_for(stems, logs, market), logs, np.array([-1]), np.array([0]))
    assert found.logs.kind.tolist() == [2]


@pytest.mark.parametrize("seed", range(6))
def test_a_head_with_no_error_delivers_what_it_records(seed):
    market = random_market(seed, rich=True)
    plan = plan_of(rough_stems(seed, 30), market, random_rules(seed, market))
    production, record = run_job(plan, plan.stand.stems)
    true = delivered(production, record)
    assert true.downgraded == 0 and true.mix.value == pytest.approx(production.mix.value)


def test_control_stems_find_the_heads_errors(plan):
    faults = Faults(bias=-3, drift=4, noise=2, length=2, slip=1)
    own = calibrate_on(varied(plan, 50), 60, 100, faults, seed=1)
    assert (own.diameter_bias_mm, own.diameter_sd_mm) == pytest.approx((-3, 4.1), abs=0.7)
    assert (own.length_bias_cm, own.length_sd_cm) == pytest.approx((1, 2), abs=0.4)


def test_margins_grow_with_the_uncertainty_and_travel_with_the_job(plan):
    sure, unsure = (fit_to_head(plan, Head("H", calibration=calibration(se))) for se in (0.3, 1.5))
    limits = zip(plan.market.constraints, sure.steering.limits, unsure.steering.limits, strict=True)
    assert all(c.sign * (a - c.limit) > 0 and c.sign * (b - c.limit) > 0 for c, a, b in limits)
    more_cm = unsure.steering.limits[0] - sure.steering.limits[0]
    assert more_cm == pytest.approx(2.26 * (1.5 - 0.3) / 10, abs=0.05)  # Student's t, 9 degrees
    job = decode_job(encode_job(unsure, "priced"))
    assert (job.head, job.market.constraints) == (unsure.head, plan.market.constraints)
    assert job.steered_limits == pytest.approx(unsure.steering.limits, abs=0.001)
    assert fit_to_head(unsure, Head()).steering.limits == ()


def test_a_margin_does_not_end_the_order_that_it_is_for():
    limits = [{"log": "saw", "length_m": m, "min_volume_share": 0.495} for m in (4, 5)]
    market = market_from({"log": [SAW, PULP], "constraint": limits}, "m")
    plan = stemwise.plan(
        "thesis:20", market, machine=Head(calibration=calibration()), job_stems=200
    )
    assert any(note.startswith(NO_ROOM) for note in plan.notes)
    assert plan.steering.outlooks["priced"].mix.logs[0].count > 100


def test_the_chance_follows_the_calibration(cut):
    own = (calibration(0.1, -10), calibration(0.1), calibration(20, stems=3), calibration(0.1, 10))
    thin, right, vague, thick = (replace(cut, control=c).chance for c in own)
    assert thin > 0.8 and right > vague > 0.2 and thick < 0.01
    assert cut.chance is None


def test_a_mean_must_not_rest_on_the_mill_rejecting_the_thin_logs():
    market = saw_market({"log": "saw", "min_mean_diameter_cm": 19})
    stems = [Stem(np.full(52, mm, dtype=np.int16), ((0, 1),)) for mm in (142, 240) * 20]
    job = production_of(market, [[(0, 400, stem.dbh_mm, 0.1)] for stem in stems])
    job = replace(job, stems=tuple(map(ProducedStem, range(len(stems)), stems)))
    assert job.met and replace(job, control=calibration(0.1, 10)).chance < 0.01


def test_many_logs_outside_their_specification_are_a_doubt():
    job = production_of(saw_market({"log": "saw", "max_volume_m3": 99}), [[(0, 400, 200, 1)]] * 20)
    few, many = (replace(job, outside=np.arange(20) < count, exact=True) for count in (2, 3))
    assert few.verdict.green and many.met and not many.verdict.green


def test_a_verdict_is_green_only_if_it_is_likely_to_hold(cut):
    assert job_verdict(cut) == "The order was met."
    assert "uncalibrated" in job_warnings(cut)[0]
    thick = replace(cut, control=calibration(0.1, 10))
    assert "only under 1%" in job_warnings(thick)[0] and "probably not" in job_verdict(thick)


def test_a_thick_reading_head_misses_unless_it_is_calibrated(plan_file, tmp_path):
    options = [
        "--stems",
        150,
        "--link",
        "direct",
        "--fault",
        "bias=15,drift=4,noise=2,length=2",
        "-o",
        tmp_path / "run",
    ]
    blind = run_json("simulate", plan_file, *options)
    assert blind["constraints_met"] and not blind["delivered"]["constraints_met"]
    assert blind["delivered"]["value"] < blind["value"] and blind["chance_at_mill"] is None
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert "but not as delivered" in page and "uncalibrated" in page
    assert run_json("report", tmp_path / "run")["delivered"] == blind["delivered"]
    checked = run_json("simulate", plan_file, *options, "--control-stems", 10)
    assert checked["delivered"]["constraints_met"] and checked["chance_at_mill"] > 0.9


def test_a_plan_keeps_its_machine(tmp_path):
    head = Head("Harvester 1", 60, 9, 1.5, 0.05, calibration(bias_mm=-6))
    (tmp_path / "m.toml").write_text(machine_toml(head), "utf-8")
    market = market_from({"log": [SAW, PULP], "constraint": [{"min_mean_diameter_cm": 20}]}, "m")
    made = stemwise.plan("thesis:3", market, machine=tmp_path / "m.toml")
    assert any("limits on reversing cost" in note for note in made.notes)
    stemwise.save_plan(made, tmp_path / "plan.json")
    plan = stemwise.read_plan(tmp_path / "plan.json")
    assert (plan.head, plan.steering, plan.method) == (head, made.steering, made.method)
    simulated = stemwise.simulate(plan, tmp_path / "run", stems=30, link="direct")
    assert simulated.production.order.head == head
    assert simulated.delivered_value == pytest.approx(simulated.value, rel=0.04)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("max_reverse_m = 0.1", [], "must add up to 30 cm"),
        ("max_reverse_m = 1", ["--look-ahead", 2], "can come back from 0.7 m"),
        ("kerf_mm = 8", ["--fault", "bias=-60"], "from -50 to 50"),
        ("kerf_mm = 8", ["--control-stems", 5000], "from 0 to 1,000"),
    ],
)
def test_bad_input_is_named(small_plan, tmp_path, text, options, cause):
    stemwise.save_plan(small_plan, plan_file := tmp_path / "plan.json")
    (tmp_path / "m.toml").write_text(text, "utf-8")
    options = [*options, "--machine", tmp_path / "m.toml", "--stems", 5, "-o", tmp_path / "run"]
    assert cause in " ".join(run("simulate", plan_file, *options, status=2).stderr.split())
