import itertools
from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.many_rule_sets.by_table import build_chains
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.model.plan import Patterns
from stemwise.model.trees.stand import Stand
from stemwise.planning.rule_search.problem import Problem

from tests.conftest import slow
from tests.generators import random_market, random_stand, rough_stems
from tests.host.planning.contracts import sawmill
from tests.solving import quick, thesis


@pytest.mark.parametrize("seed", [*range(4), 9, *slow(*range(4, 8), 11, 13)])
def test_exact_equals_brute_force(seed):
    market = random_market(seed, rich=seed % 2 == 1, search=True, german=seed > 8)
    stand = (
        Stand.from_stems("rough", rough_stems(seed, 5), 0.02) if seed % 2 else random_stand(seed)
    )
    if seed % 2:  # keep the space small: only the two searched types have a choice of lengths
        market = replace(market, logs=market.logs[:2])
    space = Problem(stand, market).space
    options = [{r.rule(choice) for choice in np.ndindex(r.shape)} for r in space.ranges]
    values = []
    for rules in itertools.product(*options):
        logs = buck_by_rules(stand.stems, market, (*rules, *space.open[2:]))
        mix = Patterns.one_each(stand, logs).mix(market)
        values.append(mix.value if mix.met else -1)
    plan = quick(stand, market, method="exact")
    assert plan.evaluations == len(values)
    assert (plan.value if plan.feasible else -1) == pytest.approx(max(values))


def test_the_tables_keep_to_mid_diameters():
    matrix = [{"from_cm": 21, "prices": [80, 85]}, {"from_cm": 30, "prices": [95, 90]}]
    limit = {"log": "saw", "diameter_cm": [21, 25], "max_volume_share": 0.1}
    market, stand = (
        sawmill(limit, classes_by="mid", price=None, price_matrix=matrix),
        random_stand(3),
    )
    problem = Problem(stand, market)
    chains = build_chains(problem.profiles, problem.space, lambda logs: logs.terms(market))
    choices = problem.space.random(np.random.default_rng(0), 20)
    totals = chains.per_stem(choices, np.arange(len(stand.stems))).sum(axis=0)
    for choice, total in zip(choices, totals, strict=True):
        logs = buck_by_rules(stand.stems, market, problem.space.rule_set(choice))
        assert total == pytest.approx(logs.terms(market).sum(axis=0))


def test_the_thesis_has_1204555_rule_sets_and_default_ranges_do_as_well():
    stated, default = quick(*thesis()), quick(*thesis(search=False))
    assert stated.evaluations == 1_204_555 and stated.proven
    assert default.value >= 0.999 * stated.value
