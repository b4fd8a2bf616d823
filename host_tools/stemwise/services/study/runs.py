"""Every run that the thesis's tables need."""

import itertools
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np
from stemwise_data import MARKET_SETS, PRICE_SETS

from ...bucking.priority_list import buck_by_rules
from ...formats.market.reader import read_market
from ...formats.stand import read_stand_file
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.rules import RuleSet
from ...model.plan import Patterns
from ...planning.lp.column_generation import Columns
from ...planning.lp.integer import solve_integer
from ...planning.rule_search.exact import Enumeration
from ...planning.rule_search.monte_carlo import Distribution, diameter_distribution, monte_carlo
from ...planning.rule_search.problem import Problem
from ...planning.rule_search.search import Outcome, Stop
from ...planning.rule_search.tabu import TabuSearch
from ..request import Progress
from ..workers import as_finished

CONSTRAINED_SETS = range(2, 8)
BASE_SET = 6
MEDIAN_STAND = 20
REPETITIONS = 5
# Evaluations and feasible solutions, as in table 6.
STOP_RULES = (
    *((n, None) for n in (1000, 500, 350, 200, 100)),
    *((None, n) for n in (100, 75, 50, 35, 20)),
    (1000, 100), (500, 50), (250, 25),
)  # fmt: skip


@dataclass
class Case:
    """One stand in one market, by method."""

    figures: dict[str, dict[str, float]] = field(default_factory=dict)
    rules: dict[str, RuleSet] = field(default_factory=dict)
    feasible_values: dict[str, list[float]] = field(default_factory=dict)
    repeats: dict[str, list[float]] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)


Results = dict[tuple[int, int], dict[int, Case]]  # by (market set, price set), then by stand


def stop_label(evaluations: int | None, feasible: int | None) -> str:
    return f"[{evaluations or '+'}, {feasible or '+'}]"


def _problem(stand: int, market_set: int, price_set: int) -> Problem:
    market = read_market(f"thesis:m{market_set}p{price_set}")
    return Problem(read_stand_file(f"thesis:{stand}"), market, wholes=True)


def _seeds(count: int, *key: int) -> list[int]:
    return [int(seed) for seed in np.random.SeedSequence(key).generate_state(count)]


def _describe(problem: Problem, patterns: Patterns) -> dict[str, float]:
    logs = patterns.logs
    trees = patterns.trees[logs.stem]
    names = np.array([kind.name for kind in problem.market.logs])[logs.kind]

    def volume(prefix: str) -> float:
        return float((trees * logs.volume_cl)[np.char.startswith(names, prefix)].sum() / CL_PER_M3)

    figures = {}
    if exported := volume("export"):
        own = np.char.startswith(names, "export")
        figures["diameter cm"] = float(np.average(logs.scaled_mm[own], weights=trees[own])) / 10
        figures["long %"] = 100 * volume("export-long") / exported
        figures["short %"] = 100 * volume("export-short") / exported
    figures |= {f"{name} m³": volume(name) for name in ("export", "saw", "pulp")}
    return figures | {"total m³": volume(""), "profit": float(trees @ logs.value)}


def _pilot(stand: int, market_set: int, seed: int) -> Outcome:
    return monte_carlo(
        _problem(stand, market_set, 1), Stop(), _seeds(1, seed, stand, market_set)[0]
    )


def _case(
    stand: int, market_set: int, price_set: int, seed: int, diameters: Distribution | None
) -> Case:
    problem = _problem(stand, market_set, price_set)
    seeds = iter(_seeds(200, seed, stand, market_set, price_set))
    case = Case()
    columns = Columns(problem.stand, problem.market).solve()
    case.figures["LP"] = _describe(problem, columns.best())
    case.figures["IP"] = _describe(problem, solve_integer(columns))
    outcomes = {
        "exact": Enumeration(problem).best(),
        "TS": TabuSearch(problem, Stop(), next(seeds)).search(),
        "MC-1": monte_carlo(problem, Stop(), next(seeds)),
    }
    if diameters:
        outcomes["MC-2"] = monte_carlo(problem, Stop(), next(seeds), diameters)
        outcomes["MC-3"] = monte_carlo(problem, Stop(), next(seeds), neighbourhood=True)
    for method, outcome in outcomes.items():
        rules = case.rules[method] = problem.space.rule_set(outcome.choice)
        logs = buck_by_rules(problem.stand.stems, problem.market, rules)
        case.feasible_values[method] = outcome.feasible_values
        case.figures[method] = _describe(problem, Patterns.one_each(problem.stand, logs)) | {
            "feasible solutions": len(outcome.feasible_values),
            "best at feasible": outcome.best_at_feasible,
            "best at evaluation": outcome.best_at_evaluation,
        }
    if market_set == BASE_SET:
        runs = range(REPETITIONS)
        case.repeats["TS"] = [TabuSearch(problem, Stop(), next(seeds)).search().value for _ in runs]
        for rule in STOP_RULES if price_set in (1, 4) else [(500, None)]:
            started = time.perf_counter()
            values = [monte_carlo(problem, Stop(*rule), next(seeds)).value for _ in runs]
            case.repeats[stop_label(*rule)] = values
            case.seconds[stop_label(*rule)] = (time.perf_counter() - started) / REPETITIONS
    return case


def run_all(
    stands: Sequence[int], seed: int, executor: Executor, progress: Progress | None
) -> Results:
    # MC-2 has one distribution for each market set, from MC-1's feasible rule-sets on all stands.
    pilots = [(stand, market_set, seed) for market_set in CONSTRAINED_SETS for stand in stands]
    outcomes = {place: future.result() for place, future in as_finished(executor, _pilot, pilots)}
    distributions = {
        market_set: diameter_distribution(
            _problem(stands[0], market_set, 1).space,
            [outcomes[place] for place, pilot in enumerate(pilots) if pilot[1] == market_set],
        )
        for market_set in CONSTRAINED_SETS
    }
    keys = list(itertools.product(stands, MARKET_SETS, PRICE_SETS))
    tasks = [(*key, seed, distributions.get(key[1])) for key in keys]
    results: Results = {key[1:]: {} for key in keys}
    for done, (place, future) in enumerate(as_finished(executor, _case, tasks), 1):
        results[keys[place][1:]][keys[place][0]] = future.result()
        if progress:
            progress(done, len(tasks))
    return {key: dict(sorted(cases.items())) for key, cases in results.items()}
