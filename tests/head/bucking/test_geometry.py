"""A head's kerf, its sensor's place, its calibration and its limits on reversing."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.model.heads.head import Calibration, Head
from stemwise.planning.steering.fitting import fit_to_head
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController
from stemwise_sim.faults import Faults
from stemwise_sim.harvester import Harvester

from tests.conftest import needs_micropython
from tests.direct import run_job
from tests.generators import plan_of, random_market, random_rules, rough_stems, rows_of, varied

steered = pytest.mark.parametrize("strategy", ["fixed", "adaptive", "priced"])
EXACT = {"at_diameter_mm": 200, "diameter_bias_se_mm": 0, "diameter_sd_mm": 0}
EXACT |= {"stems": 9, "diameters": 99, "length_bias_se_cm": 0, "length_sd_cm": 0}


def reversed_cm(record):
    return sum(stem.reversed_cm for stem in record)


@pytest.mark.parametrize("seed", range(12))
def test_planner_and_controller_allow_for_the_same_kerf(seed):
    head = Head(kerf_mm=(8, 20, 30)[seed % 3])
    market = random_market(seed, rich=seed % 4 > 0).with_kerf(head.kerf_cm)
    plan = replace(plan_of(rough_stems(seed, 30), market, random_rules(seed, market)), head=head)
    logs, planned = run_job(plan, plan.stand.stems, predict=False)[0].logs, plan.patterns.logs
    assert rows_of(logs) == rows_of(replace(planned, end_cm=planned.end_cm - head.kerf_cm))
    assert logs.value == pytest.approx(planned.value)


def test_the_optimum_allows_for_the_kerf_too():
    plan = stemwise.plan("thesis:10", "thesis:m1p4", machine=Head(kerf_mm=30))
    stems = varied(plan, 30)
    best, free = (buck_optimally(stems, plan.market.with_kerf(cm)).value.sum() for cm in (3, 0))
    production, record = run_job(plan, stems, "priced", sensing="scan")
    assert free > best == pytest.approx(production.mix.value, rel=5e-4)
    assert {cm for stem in record for cm in stem.lengths_cm} <= {250, 410, 610, 810, 1210}


def test_a_sensor_above_the_saw_spares_reversing(plan):
    stems = varied(plan, 60)
    near, far = (run_job(replace(plan, head=Head(sensor_to_saw_cm=cm)), stems) for cm in (0, 140))
    assert far[0].reasons.keys() == {"advised"} and reversed_cm(far[1]) < reversed_cm(near[1])
    assert far[0].mix.value == pytest.approx(near[0].mix.value, rel=0.005)


@pytest.mark.parametrize(("bias", "slope", "slip"), [(-9, 0, 0), (3, 0.05, 4), (0, -0.04, -3)])
def test_the_controller_applies_the_calibration(plan, bias, slope, slip):
    own = Calibration(diameter_bias_mm=bias, diameter_slope=slope, length_bias_cm=slip, **EXACT)
    stems, faults = varied(plan, 20), Faults(bias=bias, slope=slope, slip=slip)
    production, record = run_job(replace(plan, head=Head(calibration=own)), stems, faults=faults)
    for cut, true in zip(production.stems, stems, strict=True):
        known = cut.stem.diameters_mm
        assert np.abs(known - true.diameters_mm[: len(known)]).max() <= 1
    lengths = (production.logs.end_cm - production.logs.start_cm).tolist()
    assert lengths == [cm for stem in record for cm in stem.lengths_cm]
    assert lengths == production.logs.class_cm.tolist()


def test_a_log_near_its_limit_is_weighed_by_its_risk():
    plan = stemwise.plan("thesis:10", "thesis:m1p1")
    stems = varied(plan, 80)
    least = np.array([kind.min_top_mm for kind in plan.market.logs])

    def near_a_limit(sd_mm):
        own = Calibration(diameter_bias_mm=0, **EXACT | {"diameter_sd_mm": sd_mm})
        logs = run_job(fit_to_head(plan, Head(calibration=own)), stems, "priced")[0].logs
        return ((logs.top_mm - least[logs.kind] < 5) & (logs.kind < 5)).sum()

    assert near_a_limit(6) < near_a_limit(0) / 2


@pytest.fixture(scope="module", params=[Head(max_reverse_m=0.3), Head("", 60, 8, max_reverse_m=0)])
def fitted(plan, request):
    return fit_to_head(plan, request.param)


@steered
def test_no_advice_needs_more_reversing_than_the_head_has(plan, fitted, strategy, mocker):
    sawn = mocker.spy(Harvester, "_saw_at")
    stems = varied(plan, 60)
    limited = run_job(fitted, stems, strategy)[0]
    assert limited.mix.value > 0.95 * run_job(plan, stems, strategy)[0].mix.value
    assert limited.rejects.volume_m3 < 0.015 * limited.mix.volume_m3
    rough = run_job(fitted, rough_stems(2, 40), strategy)[0]
    assert [call.args[2] for call in sawn.call_args_list] == sawn.spy_return_list
    assert (limited.reasons | rough.reasons).keys() == {"advised"}


def test_a_cost_of_reversing_is_weighed(plan):
    stems = [replace(stem, qualities=((0, 1),)) for stem in rough_stems(4, 100)]
    free, dear = (
        run_job(replace(plan, head=Head(reverse_cost_per_m=cost)), stems, "priced")
        for cost in (0, 1)
    )
    assert reversed_cm(dear[1]) < 0.7 * reversed_cm(free[1])
    assert (
        dear[0].mix.value - dear[0].reversing_cost > free[0].mix.value - reversed_cm(free[1]) / 100
    )


@needs_micropython
@pytest.mark.slow
def test_a_board_cuts_alike_with_all_of_it(plan, tmp_path):
    own = Calibration(diameter_bias_mm=3, diameter_slope=0.01, **EXACT | {"diameter_sd_mm": 4})
    plan = fit_to_head(plan, Head("", 60, 9, 1.5, 0.05, own))
    faults = Faults(bias=3, drift=4, noise=2, lows=1, spikes=0.02, dropouts=0.02, quality=0.2)
    stems = varied(plan, 40)
    with closing(LocalController("micropython", tmp_path, heap_kib=128)) as local:
        client = Client(local.port, "micropython")
        client.load(encode_job(plan, "adaptive"))
        record = list(
            Feed(client, plan.market, FeedOptions(faults=faults, head=plan.head)).run(stems)
        )
    expected = run_job(plan, stems, "adaptive", faults=faults)[1]
    assert [stem.cuts for stem in record] == [stem.cuts for stem in expected]
