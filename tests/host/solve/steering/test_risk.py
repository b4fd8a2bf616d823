from dataclasses import replace

import numpy as np
import pytest
from stemwise.model.stand import Stand
from stemwise.solve.risk import Jobs

from tests.generators import varied


@pytest.mark.parametrize("job_stems", [50, 400])
def test_measured_stems_give_the_chance_that_copies_of_them_do(plan, job_stems):
    stand = Stand.from_stems("", varied(plan, 100))
    uneven = replace(stand, weights=stand.weights + np.arange(100) * 1e-12)
    own, copied = (Jobs(s, plan.market, job_stems, 0).chance(plan.rules) for s in (stand, uneven))
    assert 0 < own < 1 and own == pytest.approx(copied, abs=0.05)
