"""How good the searches' rule-sets are."""

import itertools
import time

import numpy as np
import stemwise
from stemwise.planning.rule_search.exact import Enumeration
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Stop
from stemwise.planning.rule_search.tabu import TabuSearch

from .measure import THREE_BUYERS, Figure, on_all_cores

STANDS = range(1, 24)
# Its market has near misses that outscore every feasible rule-set around them.
OLD_STAND = THREE_BUYERS.with_name("old-stand.csv")
OLD_STAND_SEEDS = range(1000)


def problem_of(stand, market):
    return Problem(
        stemwise.read_stand(f"thesis:{stand}"), stemwise.read_market(market), wholes=True
    )


def tabu_gap(task):
    problem = problem_of(*task)
    best = Enumeration(problem).best().value
    return np.mean([1 - TabuSearch(problem, Stop(500), s).search().value / best for s in range(5)])


def old_stand_gaps():
    market = stemwise.read_market(OLD_STAND.with_suffix(".toml"))
    problem = Problem(stemwise.read_stand(OLD_STAND), market, wholes=True)
    values = [TabuSearch(problem, Stop(500), seed).search().value for seed in OLD_STAND_SEEDS]
    return 100 * (1 - np.array(values) / Enumeration(problem).best().value)


def auto_against_tabu(stand):
    start = time.perf_counter()
    auto = stemwise.plan(f"thesis:{stand}", THREE_BUYERS)
    took = time.perf_counter() - start
    problem = problem_of(stand, THREE_BUYERS)
    tabu = max(TabuSearch(problem, Stop(5000), seed).search().value for seed in range(10))
    return took, 100 * round(auto.value / tabu - 1, 9), 100 * auto.gap


def figures():
    for price_set, target in ((1, 0.5), (4, 1.5)):
        markets = [f"thesis:m{market_set}p{price_set}" for market_set in range(2, 8)]
        gap = 100 * np.mean(on_all_cores(tabu_gap, itertools.product(STANDS, markets)))
        yield Figure(f"Tabu Search below exact, price set {price_set}", gap, "%", target)
    gaps = old_stand_gaps()
    name = f"old stand: Tabu Search below exact over {len(gaps):,} seeds"
    yield Figure(f"{name}, mean", gaps.mean(), "%")
    yield Figure(f"{name}, worst", gaps.max(), "%", 1)
    took, lead, gap = np.array(on_all_cores(auto_against_tabu, STANDS)).T
    yield Figure("three buyers: `auto`, the slowest of 23 stands", took.max(), "s", 10)
    yield Figure("its lead over the best of ten Tabu runs, least", lead.min(), "%", at_least=0)
    yield Figure("its lead over the best of ten Tabu runs, mean", lead.mean(), "%")
    yield Figure("its gap to the LP bound, mean", gap.mean(), "%")
