from dataclasses import replace

import numpy as np
import pytest
from stemwise.model.plan import Patterns
from stemwise.model.trees.stand import Stand
from stemwise.planning.lp import distribution_master as target_master
from stemwise.planning.lp import length_distributions as targets
from stemwise.planning.lp.column_generation import Columns
from stemwise.planning.lp.length_distributions import apportion_best

from tests.generators import random_market, random_stand, rough_stems
from tests.host.planning.contracts import Flows, sawmill, with_contract, with_targets

TARGET = [{"from_cm": 14, "shares": [50, 30, 20]}, {"from_cm": 25, "shares": [20, 50, 30]}]
SAW = {"length_m": [4, 4.6, 5.2], "price": [80, 86, 92], "distribution": TARGET}


def solved(stand, market, blocks=None):
    columns = Columns(stand, market, blocks).solve()
    return columns, apportion_best(columns)


def cell_m3(market, logs):
    """For each class with a target: its shares, and [length, log] of what each log adds."""
    for number, kind in enumerate(market.logs):
        for row, shares in enumerate(kind.distribution.shares if kind.distribution else ()):
            own = (logs.kind == number) & (kind.distribution.class_of(logs.sorting_mm) == row)
            if shares.any():
                lengths = np.array(kind.lengths_cm)[:, np.newaxis] == logs.class_cm
                yield shares, lengths * own * logs.volume_cl / 1e5


def shortfalls(flows, market):
    """Adds a column for each cell's. Returns their sum and the targeted volume, as rows."""
    targeted = np.zeros(flows.size)
    for shares, m3 in cell_m3(market, flows.logs):
        targeted[: len(flows.logs)] += m3.sum(axis=0)
        for share, own in zip(shares, m3, strict=True):
            flows.add_columns(1)
            row = np.zeros(flows.size)
            row[: len(own)], row[-1] = own - share * m3.sum(axis=0), 1
            flows.at_least(row, 0)
    return 1.0 * (np.arange(flows.size) >= len(targeted)), np.pad(
        targeted, (0, flows.size - len(targeted))
    )


@pytest.mark.parametrize("seed", range(4))
def test_no_bucking_within_the_budget_has_a_higher_degree(seed):
    limit = {"log": "saw", "diameter_cm": [25, 200], "min_number_share": 0.6}
    stand, market = random_stand(seed, 6), sawmill(*[limit] * (seed % 2), loss=0.004, **SAW)
    columns, best = solved(stand, market)
    mix = best.patterns.mix(market)
    assert mix.met and mix.value == pytest.approx(0.996 * columns.bound)
    flows = Flows(stand, market)
    flows.at_least(flows.logs.value, mix.value)
    short, targeted = shortfalls(flows, market)
    gained_m3 = flows.most((1 - mix.apportionment) * targeted - short)
    assert gained_m3 == pytest.approx(0, abs=1e-3 * mix.distributions[0].targeted_m3)


@pytest.mark.parametrize("seed", range(3))
def test_it_spends_no_more_than_a_perfect_degree_costs(seed):
    stand, market = random_stand(seed, 10), sawmill(loss=0.3, **SAW)
    _, best = solved(stand, market)
    mix = best.patterns.mix(market)
    flows = Flows(stand, market)
    flows.at_least(-shortfalls(flows, market)[0], 0)
    assert mix.apportionment == pytest.approx(1)
    assert mix.value == pytest.approx(flows.most(flows.logs.value), rel=2e-5)
    assert len(best.trades) >= 6 and best.trades[-1].loss < 0.1


def worth(market, best, logs):
    values = logs.terms(market) @ [1, *best.prices]
    for number, (kind, prices) in enumerate(zip(market.logs, best.cell_prices, strict=True)):
        if target := kind.distribution:
            row = target.class_of(logs.sorting_mm)
            own = (logs.kind == number) & (row >= 0) & target.shares.any(axis=1)[row]
            amounts = 1 if target.by_number else logs.volume_cl[own] / 1e5
            length = np.searchsorted(kind.lengths_cm, logs.class_cm[own])
            values[own] += prices[row[own], length] * amounts
    return values


@pytest.mark.parametrize("seed", range(1, 14, 2))
def test_in_any_market_it_keeps_its_limits_and_its_prices_explain_its_patterns(seed):
    market = with_contract(random_market(seed, rich=True), seed)
    market = with_targets(market, seed, loss=0.01, by_number=seed % 4 == 1)
    stand = Stand.from_stems("", rough_stems(seed, 3), 0.02) if seed % 3 else random_stand(seed, 3)
    stand = replace(stand, job_stems=400)
    columns = Columns(stand, market).solve()
    before = columns.bound, columns.prices.tolist(), columns.master.solution()[1].tolist()
    best = apportion_best(columns)
    assert before == (columns.bound, columns.prices.tolist(), columns.master.solution()[1].tolist())
    patterns, logs = best.patterns, best.patterns.logs
    mix = patterns.mix(market, stand.jobs)
    assert mix.met == (not columns.missing.any())
    assert mix.value >= 0.99 * columns.bound * (1 - 1e-9)
    assert (np.bincount(patterns.stem, patterns.trees, 3) <= stand.weights * (1 + 1e-9)).all()
    if mix.apportionment is None:
        assert best.prices is columns.prices and not best.trades
        return
    flows = Flows(stand, replace(market, constraints=()), columns.network.cuts.step_cm)
    own = worth(market, best, logs) @ patterns.trees[logs.stem]
    assert own == pytest.approx(flows.most(worth(market, best, flows.logs)), abs=1e-4 * mix.value)


@pytest.mark.parametrize("by", ["volume", "number"])
def test_the_curve_rises_through_the_chosen_point_at_the_slope_of_the_weight(by):
    stand, market = random_stand(1, 30), sawmill(loss=0.006, distribution_by=by, **SAW)
    columns, best = solved(stand, market, blocks=7)
    start, mix = (
        columns.patterns(columns.master.solution()[1]).mix(market),
        best.patterns.mix(market),
    )
    degrees, losses = np.array([(trade.degree, trade.loss) for trade in best.trades]).T
    assert losses == pytest.approx(0.006 * np.array([0, 0.05, 0.15, 0.3, 0.5, 0.75, 1, 1.25, 1.5]))
    assert degrees[[0, 6]] == pytest.approx([start.apportionment, mix.apportionment])
    slopes = np.diff(losses) * columns.bound / np.diff(degrees) / mix.distributions[0].targeted_m3
    assert 0 < 0.9 * slopes[5] < best.weight < 1.1 * slopes[6]


def test_the_interior_point_method_and_blocks_of_stems_reach_the_same_degree(monkeypatch):
    stand = random_stand(2, 30)
    market = sawmill({"log": "saw", "min_mean_diameter_cm": 27}, loss=0.004, **SAW)
    plain = solved(stand, market)[1].patterns.mix(market)
    for module, name, value in (targets, "_BLOCKS", 20), (target_master, "_MOST_SIMPLEX_CELLS", 0):
        monkeypatch.setattr(module, name, value)
        patterns = solved(stand, market, blocks=7)[1].patterns
        mix = patterns.mix(market)
        assert mix.met and mix.value == pytest.approx(plain.value)
        assert mix.apportionment == pytest.approx(plain.apportionment, abs=0.005)
        assert len(patterns.stem) < 50


def test_a_target_that_cannot_be_had_is_not_met_by_cutting_nothing():
    target = [{"from_cm": 14, "shares": [80, 10, 10]}]
    stand = random_stand(1)
    market = sawmill(loss=0.5, **SAW | {"price": ["x", 31, 31], "distribution": target})
    columns, best = solved(stand, market)
    start = Patterns.one_each(stand, columns.network.best_logs()).mix(market)
    mix = best.patterns.mix(market)
    assert mix.apportionment == pytest.approx(0.2)
    assert mix.logs[0].volume_m3 > 0.9 * start.logs[0].volume_m3


@pytest.mark.parametrize(
    "saw", [{}, SAW | {"distribution": [{"from_cm": 90, "shares": [1, 1, 1]}]}]
)
def test_with_no_log_that_has_a_target_it_bucks_for_value(saw):
    market = sawmill(**saw)
    columns, best = solved(random_stand(1), market)
    assert best.patterns.mix(market).value == pytest.approx(columns.bound)
    assert (best.trades, best.weight) == ((), 0)
