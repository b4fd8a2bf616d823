import itertools
from dataclasses import replace

import numpy as np
import pytest
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.model.plan import Patterns
from stemwise.model.trees.stand import Stand
from stemwise.planning.rule_search.problem import Problem

from tests.conftest import seeds
from tests.generators import random_market, random_stand, rough_stems
from tests.solving import quick, thesis


@seeds(8, quick=4)
def test_exact_equals_brute_force(seed):
    market = random_market(seed, rich=seed % 2 == 1, search=True)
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


def test_the_thesis_has_1204555_rule_sets_and_default_ranges_do_as_well():
    stated, default = quick(*thesis()), quick(*thesis(search=False))
    assert stated.evaluations == 1_204_555 and stated.proven
    assert default.value >= 0.999 * stated.value
