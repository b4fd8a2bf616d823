"""A job far below its bound, or above its plan, says why. None is above its bound."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console
from stemwise.analysis.appraisal import Appraisal, with_hindsight
from stemwise.production.job import OWN_CUTS, Forecast, Hindsight, ProducedStem, Simulation
from stemwise.production.regrading import Delivered
from stemwise.views.headline_figures import job_figures
from stemwise.views.job.explanations import shortfall_causes
from stemwise.views.json_summaries import comparison_table, job_summary
from stemwise.views.pages import job_page
from stemwise.views.terminal import show_job
from stemwise.views.verdicts import optimum_table

from tests.productions import STEM, production_of, saw_market

SAW, PULP = [(0, 400, 200, 1)], [(1, 300, 80, 1)]
MEAN = {"log": "saw", "min_mean_diameter_cm": 15}
TARGET = {"distribution": [{"from_cm": 14, "shares": [1, 1, 1]}]}


def job(share, stems=(SAW,) * 100, market=None, **fields):
    """One that took this share of its bound."""
    own = production_of(market or saw_market(MEAN), stems, **fields)
    as_recorded = Delivered(own.mix, 0, 0)
    return replace(own, hindsight=Hindsight(own.mix.value / share, True), delivered=as_recorded)


def forecast(stem, lp_bound):
    return Forecast(production_of(saw_market(MEAN), [stem]).mix, lp_bound, None)


def test_a_stalled_job_says_so_at_the_top_in_every_form():
    stalled = job(0.45, [SAW] * 27 + [PULP] * 123, forecast=forecast(SAW, 90))
    causes = [
        "No saw was cut after stem 27 of 150.",
        "Less saw was cut than planned: 40% of the value, not 100%.",
    ]
    assert shortfall_causes(stalled) == causes
    summary, console = job_summary(stalled), Console(file=io.StringIO(), width=200)
    console.print(show_job(stalled))
    top = job_page(stalled).split("<header")[1].split("</header>")[0]
    assert summary["constraints_met"] and '<h1 class="wary">The order was met.</h1>' in top
    for text in (top, summary["notes"][-1], "".join(console.file.getvalue().splitlines()[:5])):
        assert all(part in text for part in ["45.0% of the hindsight bound", *causes])


def test_a_job_near_its_bound_is_plain_green():
    near = job(0.91, strategy="fixed")
    assert near.verdict.green and shortfall_causes(near) == []
    assert '<h1 class="good">' in job_page(near)


def with_first_stems(production, **fields):
    stems = [ProducedStem(n, **{"stem": STEM, **fields}) for n in range(1, 11)]
    return replace(production, stems=(*stems, *production.stems[10:]))


@pytest.mark.parametrize(
    ("production", "cause"),
    [
        (job(0.8), "no single cause"),
        (job(0.8, [PULP] + [SAW] * 99), "no single cause"),  # one early log is no stop
        (job(0.8, strategy="fixed"), "One fixed rule-set"),
        (job(0.8, strategy="adaptive"), "the first log that fits"),
        (job(0.8, strategy=OWN_CUTS), "its own prices"),
        (job(0.8, [SAW] * 5), "only 5 stems"),
        (job(0.8, reasons={"advised": 70, "override": 30}), "30 cuts were overridden"),
        (job(0.8, missing_logs=9), "9 missing logs"),
        (job(0.8, market=saw_market(saw=TARGET, max_distribution_loss=0.15)), "Up to 15%"),
        (job(0.8, market=saw_market({"log": "saw", "max_volume_m3": 100})), "no room"),
        (with_first_stems(job(0.8), ending="broke"), "10 stems broke"),
        (with_first_stems(job(0.8), rejects=((400, 600, 0.5),)), "5.0 m³ earned nothing"),
    ],
)
def test_each_cause_is_named_alone(production, cause):
    (named,) = shortfall_causes(production)
    assert cause in named


@pytest.mark.parametrize("stored", [None, Hindsight(1, True)])
@pytest.mark.parametrize(
    "production",
    [
        production_of(saw_market(MEAN), [[(0, 400, 140, 9)]]),  # by missing the order
        production_of(saw_market(MEAN), [[(0, 400, 200, 9)]]),  # by logs that it may not cut
        with_first_stems(production_of(saw_market(MEAN), [[(0, 400, 200, 9)]] * 12), stem=None),
    ],
)
def test_no_job_passes_the_bound_that_it_is_shown_against(production, stored):
    bounded = with_hindsight(replace(production, hindsight=stored))
    figure = job_figures(bounded)[1]
    assert figure.figure == "100.0%"
    assert ("with no constraints" in figure.caption) == bool(stored or not production.met)
    run = Simulation(bounded, Path(), 0, 0, 0, 0, None, ())
    assert comparison_table({"priced": run}).rows[0][2] == "100.0%"


@pytest.mark.parametrize(
    ("planned", "share", "cause"),
    [
        (forecast(PULP, 30), "300.0%", "(these stems are worth 200.0% more than the plan's)"),
        (forecast(PULP, 90), "300.0%", "(the bucking took more of the bound than planned)"),
        (forecast(PULP, None), "300.0%", "(more of the wood went into the dearer logs)"),
        (forecast([(0, 400, 200, 0.5)], None), "200.0%", "(the stems gave 100.0% more volume)"),
        (forecast(SAW, 90), "100.0%", "for that many stems"),
    ],
)
def test_a_share_above_the_plan_is_explained(planned, share, cause):
    figure = job_figures(job(1, forecast=planned))[1]
    assert figure.figure == share and figure.caption.endswith(cause)


@pytest.mark.parametrize(("machine", "share"), [(99.0, "99.0%"), (120.0, "100.0%")])
def test_a_machine_never_passes_the_best_for_its_stems(machine, share):
    own = job(1)
    values = np.array([machine]), np.array([100.0])
    assert optimum_table(Appraisal(own, *values, np.array([False]), own.logs)).rows[0][-1] == share
