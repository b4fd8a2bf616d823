from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.model.plan import Patterns
from stemwise.model.trees.stand import Stand
from stemwise.planning.steering.fixed_rule_set_risk import Jobs

from tests.direct import run_job
from tests.generators import varied


@pytest.mark.parametrize("job_stems", [50, 400])
def test_weighted_stems_give_the_chance_that_copies_of_them_do(plan, job_stems):
    stand = Stand.from_stems("", varied(plan, 100))
    weighted = replace(stand, weights=np.repeat([1.0, 3.0], 50))
    copies = Stand.from_stems("", stand.stems[:50] + stand.stems[50:] * 3)
    own, copied = (Jobs(s, plan.market, job_stems).chance(plan.rules) for s in (weighted, copies))
    assert 0 < own < 1 and own == pytest.approx(copied, abs=0.05)


@pytest.mark.slow
def test_confidence_holds_on_fresh_jobs(plan):
    careful = stemwise.plan(plan.stand, plan.market, confidence=0.95, job_stems=300)
    assert plan.risk.chance < 0.6 and careful.risk.chance >= 0.95
    assert 0.95 * plan.value < careful.value < plan.value
    met = []
    for seed in range(100, 160):
        stems = varied(plan, 300, seed)
        logs = buck_by_rules(stems, plan.market, careful.rules)
        met.append(Patterns.one_each(Stand.from_stems("", stems), logs).mix(plan.market).met)
    assert np.mean(met) >= 0.88
    assert run_job(careful, varied(plan, 300, 100))[0].mix.met == met[0]
