"""The solvers against an independent program, and against the thesis."""

import csv

import numpy as np
import pytest
import stemwise
import stemwise_data
from stemwise.planning.lp.column_generation import Columns
from stemwise.planning.lp.integer import solve_integer
from stemwise.planning.rule_search.exact import Enumeration
from stemwise.planning.rule_search.monte_carlo import monte_carlo
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Stop
from stemwise.planning.rule_search.tabu import TabuSearch

from tests.conftest import SHARED, slow

REFERENCE = SHARED / "thesis" / "reference.csv"


def load(stand, market_set, price_set):
    return stemwise.read_stand(f"thesis:{stand}"), stemwise.read_market(
        f"thesis:m{market_set}p{price_set}"
    )


@pytest.mark.slow
@pytest.mark.skipif(not REFERENCE.exists(), reason="no reference values here")
@pytest.mark.parametrize("number", stemwise_data.STANDS)
def test_every_row_of_the_reference(number):
    rows = [
        r for r in csv.DictReader(REFERENCE.read_text().splitlines()) if int(r["stand"]) == number
    ]
    assert len(rows) == 12
    for row in rows:
        stand, market = load(number, row["market_set"], row["price_set"])
        best = Enumeration(Problem(stand, market)).best()
        assert best.value == pytest.approx(float(row["best_rule_set"]), rel=0.005)
        columns = Columns(stand, market).solve()
        assert columns.bound == pytest.approx(float(row["lp"]), rel=0.003)
        mix = solve_integer(columns).mix(market)
        assert mix.met and mix.value == pytest.approx(float(row["ip"]), rel=0.01)


@pytest.mark.parametrize("market_set", [6, *slow(1, 8)])
def test_the_means_of_tables_10_and_11(market_set):
    values = []
    for number in stemwise_data.STANDS:
        stand, market = load(number, market_set, 1)
        problem, columns = Problem(stand, market, wholes=True), Columns(stand, market).solve()
        searches = TabuSearch(problem, Stop(), 1).search(), monte_carlo(problem, Stop(), 1)
        values.append(
            [columns.bound, solve_integer(columns).mix(market).value, *(s.value for s in searches)]
        )
    published = stemwise_data.published(10) | stemwise_data.published(11)
    expected = [
        published[f"m{market_set} {method}", "profit"] for method in ("LP", "IP", "TS", "MC-1")
    ]
    assert np.mean(values, axis=0) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("price_set", "allowed"), [(1, 0.005), pytest.param(4, 0.015, marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_tabu_comes_near_exact(price_set, allowed):
    gaps = []
    for number in stemwise_data.STANDS:
        problem = Problem(*load(number, 6, price_set), wholes=True)
        best = Enumeration(problem).best().value
        gaps += [
            1 - TabuSearch(problem, Stop(500), seed).search().value / best for seed in range(5)
        ]
    assert min(gaps) > -1e-9 and np.mean(gaps) < allowed
