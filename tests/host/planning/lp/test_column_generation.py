import pytest
from stemwise.model.trees.stand import Stand
from stemwise.planning.lp.column_generation import Columns

from tests.generators import varied
from tests.solving import quick, thesis


def test_a_shadow_price_is_what_a_tighter_limit_costs():
    plans = [quick(*thesis({"min_mean_diameter_cm": cm}), method="lp") for cm in (28, 28.02)]
    lost = (plans[0].value - plans[1].value) / 0.02
    assert plans[0].constraint_costs[0] == pytest.approx(lost, rel=0.05)


def test_blocks_leave_the_bound_as_it_is(plan):
    stand = Stand.from_stems("", varied(plan, 200))
    bounds = [Columns(stand, plan.market, blocks).solve().bound for blocks in (5, 200)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-5)


@pytest.mark.parametrize("method", ["exact", "tabu", "mc1", "lp", "ip"])
def test_an_impossible_market_names_just_the_constraints_in_conflict(method):
    limits = [
        {"max_mean_length_m": 12},
        {"min_mean_diameter_cm": 40},
        {"min_volume_m3_per_ha": 300},
    ]
    plan = quick(*thesis(*limits), method=method)
    assert (plan.status, plan.conflict, plan.lp_bound) == ("impossible", (1, 2), None)
