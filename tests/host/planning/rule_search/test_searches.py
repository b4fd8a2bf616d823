from functools import cache

import numpy as np
import pytest
import stemwise
from stemwise.bucking.many_rule_sets.rule_space import COUNT, DIAMETER
from stemwise.planning.planner import search
from stemwise.planning.rule_search.exact import Enumeration
from stemwise.planning.rule_search.monte_carlo import diameter_distribution, monte_carlo
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Stop

from tests.conftest import THREE_BUYERS
from tests.solving import SEARCHES, quick, thesis


@cache
def base_problem():
    return Problem(*thesis(), wholes=True)


@pytest.mark.parametrize("method", SEARCHES)
def test_equal_seeds_give_equal_runs(method):
    runs = [search(base_problem(), method, Stop(60), seed)[1] for seed in (1, 1, 2)]
    marks = [(run.choice.tolist(), run.feasible_values) for run in runs]
    assert marks[0] == marks[1] != marks[2]


@pytest.mark.parametrize("method", ["tabu", "mc1", "mc3"])
def test_stop_rules_and_the_two_opening_evaluations(method):
    def run(**limits):
        return search(base_problem(), method, Stop(**limits), 0)[1]

    assert run().evaluations == 500
    assert run(evaluations=77).evaluations == 77
    assert len(run(feasible=12).feasible_values) == 12
    assert run(seconds=1e-9).evaluations == 1
    domestic = quick(stemwise.read_stand("thesis:20"), stemwise.read_market("thesis:m8p1"))
    assert run(evaluations=1).value == pytest.approx(domestic.value)
    free = Problem(
        stemwise.read_stand("thesis:20"), stemwise.read_market("thesis:m1p1"), wholes=True
    )
    assert (search(free, method, Stop(2), 0)[1].choice == free.space.loosest).all()


def test_mc2_draws_from_the_feasible_solutions_of_mc1():
    problem = base_problem()
    first = monte_carlo(problem, Stop(3000), 1)
    distribution = diameter_distribution(problem.space, [first])
    seen = np.bincount([c[1, DIAMETER] for c in first.feasible_choices[1:]], minlength=6)
    assert distribution[1] == pytest.approx(seen / seen.sum(), abs=0.05)
    assert all(np.allclose(chances * 20, np.rint(chances * 20)) for chances in distribution)
    second = monte_carlo(problem, Stop(3000), 2, distribution)
    assert len(second.feasible_values) > 1.2 * len(first.feasible_values)
    assert {c[0, COUNT] for c in second.feasible_choices[1:]} <= {1, 2, 3}


def test_a_space_too_large_is_searched_and_called_unproven():
    stand, market = stemwise.read_stand("thesis:20"), stemwise.read_market(THREE_BUYERS)
    plan = quick(stand, market, evaluations=40_000)
    assert (plan.method, plan.proven, plan.feasible) == ("anneal", False, True)
    assert plan.value >= quick(stand, market, method="tabu", evaluations=2000).value
    assert Enumeration(Problem(stand, market)).seconds > 1e6
    with pytest.raises(stemwise.InputError, match="too many"):
        quick(stand, market, method="exact")
