"""The planner, the controller on CPython and the controller on MicroPython cut alike."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.production_database.reader import read_production
from stemwise.model.markets.rules import open_rule
from stemwise.model.trees.stems import Stem
from stemwise.model.trees.variation import class_stems
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController

from tests.conftest import needs_micropython, slow
from tests.direct import pull, run_job
from tests.generators import plan_of, random_market, random_rules, rough_stems, rows_of, varied

GERMAN = 200  # the first seed of such markets


def random_plan(seed):
    market = random_market(seed, rich=seed % 4 > 0 or seed >= GERMAN, german=seed >= GERMAN)
    return plan_of(rough_stems(seed, 40), market, random_rules(seed, market))


@pytest.mark.parametrize(
    "seed",
    [
        *range(12),
        *range(GERMAN, GERMAN + 8),
        *slow(*range(12, 40), *range(GERMAN + 8, GERMAN + 24)),
    ],
)
def test_planner_scan_and_live_without_prediction(seed):
    plan = random_plan(seed)
    for sensing in ("scan", "live"):
        logs = run_job(plan, plan.stand.stems, predict=False, sensing=sensing)[0].logs
        assert rows_of(logs) == rows_of(plan.patterns.logs)
        assert logs.value == pytest.approx(plan.patterns.logs.value)
        assert logs.sorting_mm.tolist() == plan.patterns.logs.sorting_mm.tolist()


@needs_micropython
def test_micropython_over_a_pseudo_terminal(plan, tmp_path):
    jobs = [(p, p.stand.stems, "fixed", "scan") for p in map(random_plan, range(100, 112))]
    for own in map(random_plan, range(GERMAN, GERMAN + 4)):
        jobs += [(own, own.stand.stems, "fixed", "live")]
    jobs += [(plan, varied(plan, 60), strategy, "live") for strategy in ("adaptive", "priced")]
    for number, (own, stems, strategy, sensing) in enumerate(jobs):
        folder = tmp_path / str(number)
        folder.mkdir()
        heap_kib = 128 if own is plan else None
        with closing(LocalController("micropython", folder, heap_kib=heap_kib)) as local:
            client = Client(local.port, "micropython")
            for _ in range(2):  # the second load must find room beside the first
                client.load(encode_job(own, strategy))
            list(Feed(client, own.market, FeedOptions(sensing=sensing)).run(stems))
            pull(client, folder / "production.sqlite")
        expected = run_job(own, stems, strategy, sensing=sensing)[0].logs
        assert rows_of(read_production(folder / "production.sqlite").logs) == rows_of(expected)


def test_class_stems_realize_exactly_the_planned_mix(plan):
    mix = run_job(plan, class_stems(plan.stand, 3), sensing="scan")[0].mix
    for realized, planned in zip(mix.logs, plan.mix.logs, strict=True):
        assert realized.count == planned.count
        assert (realized.volume_m3, realized.value) == pytest.approx(
            (planned.volume_m3, planned.value)
        )


def test_prediction_keeps_the_value_and_halves_the_reversing(plan):
    stems = varied(plan, 300)
    blind, far = run_job(plan, stems, predict=False)
    predicted, near = run_job(plan, stems)
    assert predicted.mix.value >= 0.995 * blind.mix.value
    assert sum(stem.reversed_cm for stem in near) <= sum(stem.reversed_cm for stem in far) / 2


def test_looking_ahead_buys_value_with_reversing(plan):
    stems = [replace(s, qualities=((0, 1), (130, 5))) for s in varied(plan, 60)]
    (near, short), (far, long) = (run_job(plan, stems, "priced", look_ahead_m=m) for m in (0, 10))
    assert far.mix.met and far.mix.value > near.mix.value
    assert sum(stem.reversed_cm for stem in long) > 5 * sum(stem.reversed_cm for stem in short)


def test_priced_is_optimal_when_nothing_constrains_it():
    plan = stemwise.plan("thesis:10", "thesis:m1p4")
    stems = varied(plan, 60)
    best = buck_optimally(stems, plan.market).value.sum()
    assert run_job(plan, stems, "priced", sensing="scan")[0].mix.value == pytest.approx(
        best, rel=2e-4
    )


def test_the_list_starts_again_above_a_rotten_butt(plan):
    rotten = replace(plan.stand.stems[40], qualities=((0, 5), (15, 1)))
    rules = tuple(map(open_rule, plan.market.logs))
    names = [plan.market.logs[k].name for k in buck_by_rules([rotten], plan.market, rules).kind]
    assert names[:2] == ["pulp", "export-long"]


def test_wood_that_nobody_takes_is_sawn_off(plan):
    stem = Stem(plan.stand.stems[40].diameters_mm, ((0, 9), (12, 1)))
    logs = run_job(plan, [stem])[0].logs
    assert (logs.start_cm[0], logs.kind[0]) == (120, 0)
    assert np.array_equal(logs.start_cm[1:], logs.end_cm[:-1])
