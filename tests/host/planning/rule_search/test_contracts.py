"""The searches under ranges of diameters, shares by number and volumes of a job."""

from dataclasses import replace

import numpy as np
import pytest
from stemwise.planning.planner import search
from stemwise.planning.rule_search.penalty import penalties
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Stop

from tests.generators import random_stand
from tests.host.planning.contracts import sawmill

STAND = replace(random_stand(1, 20), job_stems=400)


def problem_of(limit, wholes=True):
    return Problem(STAND, sawmill({"log": "saw"} | limit), wholes=wholes)


def test_a_rule_can_start_on_the_very_edge_of_a_range():
    problem = problem_of({"diameter_cm": [0, 23.6], "max_volume_share": 0}, wholes=False)
    outcome = search(problem, "exact", Stop(), 0)[1]
    assert not outcome.shortfall
    assert problem.space.rule_set(outcome.choice)[0].min_top_mm == 237


@pytest.mark.parametrize(
    "limit",
    [
        {"diameter_cm": [25, 200], "min_number_share": 0.8},
        {"length_m": [4, 4], "within_diameter_cm": [20, 29.9], "min_number_share": 0.5},
        {"max_volume_m3": 200},
    ],
)
def test_tabu_comes_near_the_best_rule_set(limit):
    best = search(problem_of(limit, wholes=False), "exact", Stop(), 0)[1]
    problem = problem_of(limit)
    assert not problem.feasible(problem.totals(problem.space.loosest[np.newaxis]))[0]
    found = search(problem, "tabu", Stop(), 0)[1]
    assert not found.shortfall and found.value >= 0.99 * best.value


def test_a_share_by_number_is_charged_much_like_one_by_volume():
    charges = []
    for key in ("min_number_share", "min_volume_share"):
        problem = problem_of({"length_m": [4, 4], key: 0.9})
        totals = problem.totals(problem.space.loosest[np.newaxis])
        charges.append(penalties(problem, totals, 0.0)[0, 0])
    assert 0.5 < charges[0] / charges[1] < 2
