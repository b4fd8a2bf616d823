from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.model.trees.stand import Stand

from tests.conftest import seeds
from tests.generators import random_market, random_stand, rough_stems
from tests.solving import SEARCHES, quick, thesis


def recount(plan):
    """Whether the plan meets each constraint, from its logs one by one."""
    logs, trees = plan.patterns.logs, plan.patterns.trees
    for c in plan.market.constraints:
        part = whole = 0.0
        for i in range(len(logs)):
            weight, volume = trees[logs.stem[i]], logs.volume_cl[i] / 1e5
            measure = {
                "mean_diameter_cm": logs.scaled_mm[i] / 10,
                "mean_length_m": logs.class_cm[i] / 100,
            }
            if logs.kind[i] in c.part:
                part += weight * measure.get(c.kind.key, volume)
            if logs.kind[i] in c.whole:
                whole += weight * (1 if c.kind.key in measure else volume)
        whole = 1 if c.kind.key == "volume_m3_per_ha" else whole
        yield c.sign * (part - c.limit * whole) >= -1e-6


@seeds(24, quick=3)
def test_the_methods_rank_as_they_must(seed):
    market = random_market(seed, rich=seed % 3 == 2, search=True)
    stand = random_stand(seed) if seed % 3 < 2 else Stand.from_stems("", rough_stems(seed, 8), 0.03)
    if seed % 3 == 2:
        market = replace(market, logs=market.logs[:2])
    plans = {
        m: quick(stand, market, method=m, evaluations=150) for m in ("lp", "ip", "exact", *SEARCHES)
    }
    for plan in plans.values():
        assert plan.feasible == all(recount(plan))
    value = {method: plan.value if plan.feasible else -1 for method, plan in plans.items()}
    assert value["lp"] >= max(value["ip"], value["exact"]) - 1e-4
    assert value["exact"] >= max(value[method] for method in SEARCHES) - 1e-6
    assert plans["lp"].feasible == (plans["exact"].status != "impossible")
    if plans["lp"].feasible:
        assert plans["lp"].value == pytest.approx(plans["exact"].lp_bound, rel=1e-6, abs=1e-6)


def test_no_rule_set_found_is_told_apart_from_impossible():
    limits = [{"min_mean_diameter_cm": 36}, {"min_volume_m3_per_ha": 200}]
    assert quick(*thesis(*limits)).status == "no rule-set found"
    assert quick(*thesis(*limits), method="lp").feasible


@pytest.mark.parametrize("cost", [2, 10])
def test_logs_that_do_not_cover_their_cost_are_not_planned(cost):
    pulp = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "solid", "price": 25}
    market = market_from({"log": [pulp | {"cost_per_log": cost}]}, "test")
    plan = quick(stemwise.read_stand("thesis:20"), market)
    assert plan.value > 0.95 * plan.lp_bound > 0


def test_a_constrained_type_that_is_never_cut_is_switched_off():
    plan = quick(*thesis({"min_mean_diameter_cm": 90}, {"max_mean_diameter_cm": 30}))
    assert [rule.max_count for rule in plan.rules[:3]] == [0, 0, 0]
    assert "These limits conflict" in plan.notes[0]
