import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import stemwise
import stemwise_data
from stemwise.machine.jobs import encode_job
from stemwise.model.bucking import buck_by_rules
from stemwise.model.plan import Patterns
from stemwise.model.stand import Stand
from stemwise.read.market import market_from
from stemwise.solve.exact import Enumeration
from stemwise.solve.linear import Columns
from stemwise.solve.monte_carlo import diameter_distribution, monte_carlo
from stemwise.solve.optimal import buck_optimally
from stemwise.solve.planner import PlanOptions, search, solve
from stemwise.solve.problem import Problem
from stemwise.solve.search import Stop
from stemwise.solve.space import COUNT, DIAMETER
from stemwise.solve.tabu import FrequencyList
from stemwise_head.bucking.grading import _fits, _graded, _value
from stemwise_head.bucking.species import species_index, types_taking
from stemwise_head.storage.shelf import load_table

from tests.conftest import THREE_BUYERS
from tests.direct import run_job
from tests.generators import plan_of, random_market, random_rules, random_stand, rough_stems, varied

SEARCHES = ("tabu", "mc1", "mc2", "mc3", "anneal")


def quick(stand, market, **options):
    return solve(stand, market, PlanOptions(**options), for_machine=False)


def thesis(*constraints, search=True):
    document = stemwise_data.market_document(6, 1)
    if constraints:
        document["constraint"] = [{"group": "export", **limit} for limit in constraints]
    for log in document["log"] if not search else ():
        log.pop("search", None)
    return stemwise.read_stand("thesis:20"), market_from(document, "test")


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


@pytest.mark.parametrize("seed", range(8))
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


@pytest.mark.parametrize("seed", range(24))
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


@pytest.mark.parametrize("seed", range(16))
def test_optimal_bucking_equals_a_plain_search_by_the_centimetre(seed):
    market, stems = random_market(seed, rich=True), rough_stems(seed, 4)
    if seed % 2:
        stems = [replace(stem, qualities=stem.qualities[:1]) for stem in stems]
    table = load_table(encode_job(plan_of(stems, market, random_rules(0, market)), "fixed"))
    job, own = table.job, table.stem
    logs = buck_optimally(stems, market)
    for number, stem in enumerate(stems):
        species = species_index(job, stem.species)
        own.begin(job.species[species] if species >= 0 else None)
        for change in stem.qualities:
            own.set_quality(*change)
        own.add(0, stem.diameters_mm.tolist(), len(stem.diameters_mm))
        own.hold_up_to(0)
        step = np.gcd.reduce([10, *(cut for kind in job.types for cut in kind.cuts_cm)])
        best = np.zeros(stem.length_cm + 11)
        for start in range(stem.length_cm // step * step, -1, -step):
            best[start] = best[start + step]
            for kind in types_taking(job, species):
                for index, cut in enumerate(kind.cuts_cm):
                    end = start + cut
                    if end <= stem.length_cm and _fits(own, table, kind, index, start, end):
                        worth = _value(kind, index, _graded(own, kind, end, True)) / 1e5
                        value = (worth - kind.cost) / 10**job.decimals
                        best[start] = max(best[start], value + best[end])
        assert logs.value[logs.stem == number].sum() == pytest.approx(best[0], rel=1e-5)


def test_a_shadow_price_is_what_a_tighter_limit_costs():
    plans = [quick(*thesis({"min_mean_diameter_cm": cm}), method="lp") for cm in (28, 28.02)]
    lost = (plans[0].value - plans[1].value) / 0.02
    assert plans[0].constraint_costs[0] == pytest.approx(lost, rel=0.05)


def test_blocks_leave_the_bound_as_it_is(plan):
    stand = Stand.from_stems("", varied(plan, 200))
    bounds = [Columns(stand, plan.market, blocks).solve().bound for blocks in (5, 200)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-5)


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


def test_a_frequency_list_bans_and_releases():
    held = FrequencyList(often=3, tenure=5)
    for iteration in (1, 1, 2):
        assert not held.is_tabu("a", iteration)
        held.see("a", iteration)
    assert [held.is_tabu("a", iteration) for iteration in (2, 7, 8)] == [True, True, False]


def test_the_thesis_has_1204555_rule_sets_and_default_ranges_do_as_well():
    stated, default = quick(*thesis()), quick(*thesis(search=False))
    assert stated.evaluations == 1_204_555 and stated.proven
    assert default.value >= 0.999 * stated.value


def test_a_space_too_large_is_searched_and_called_unproven():
    stand, market = stemwise.read_stand("thesis:20"), stemwise.read_market(THREE_BUYERS)
    plan = quick(stand, market, evaluations=40_000)
    assert (plan.method, plan.proven, plan.feasible) == ("anneal", False, True)
    assert plan.value >= quick(stand, market, method="tabu", evaluations=2000).value
    assert Enumeration(Problem(stand, market)).seconds > 1e6
    with pytest.raises(stemwise.InputError, match="too many"):
        quick(stand, market, method="exact")


@pytest.mark.parametrize("method", ["exact", "tabu", "mc1", "lp", "ip"])
def test_an_impossible_market_names_just_the_constraints_in_conflict(method):
    limits = [
        {"max_mean_length_m": 12},
        {"min_mean_diameter_cm": 40},
        {"min_volume_m3_per_ha": 300},
    ]
    plan = quick(*thesis(*limits), method=method)
    assert (plan.status, plan.conflict, plan.lp_bound) == ("impossible", (1, 2), None)


def test_no_rule_set_found_is_told_apart_from_impossible():
    limits = [{"min_mean_diameter_cm": 36}, {"min_volume_m3_per_ha": 200}]
    assert quick(*thesis(*limits)).status == "no rule-set found"
    assert quick(*thesis(*limits), method="lp").feasible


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
