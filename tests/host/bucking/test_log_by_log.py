"""The searches' fast bucking, held to the plain walk up a stem."""

from dataclasses import fields, replace

import numpy as np
import pytest
from stemwise.bucking.many_rule_sets import evaluation_cache as cache
from stemwise.bucking.many_rule_sets.log_by_log import Walker
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.formats.market.reader import market_from
from stemwise.model.logs import Logs, add_by
from stemwise.model.markets.market import Search
from stemwise.model.trees.stand import Stand
from stemwise.model.trees.stems import Stem
from stemwise.planning.rule_search.anneal import move
from stemwise.planning.rule_search.problem import Problem

from tests.conftest import seeds
from tests.generators import SPECIES, random_market, rough_stems
from tests.host.planning.contracts import with_butt_rules, with_contract


def problem_of(stems, market, wholes=False):
    weights = np.linspace(0.5, 2, len(stems))
    return Problem(Stand("rough", tuple(stems), weights), market, wholes=wholes)


def assert_same_logs(problem, seed, count=6):
    space, stems = problem.space, problem.stand.stems
    walker = Walker(problem.profiles, space)
    choices = np.array([space.loosest, *space.random(np.random.default_rng(seed), count)])
    rule_set, stem = np.indices((len(choices), len(stems))).reshape(2, -1)
    owner, logs = walker.walk(choices, stem, rule_set)
    for number, choice in enumerate(choices):
        fast = logs[rule_set[owner] == number].in_order()
        plain = buck_by_rules(stems, problem.market, space.rule_set(choice))
        for field in fields(Logs):
            assert getattr(fast, field.name).tolist() == getattr(plain, field.name).tolist()
    return logs


@seeds(24, quick=8)
def test_the_walker_cuts_the_plain_walks_logs(seed):
    assert_same_logs(problem_of(rough_stems(seed, 25), random_market(seed, rich=True)), seed)


@seeds(24, quick=8)
def test_the_walker_keeps_to_rules_on_butt_logs(seed):
    market = with_butt_rules(with_contract(random_market(seed, rich=True), seed), seed)
    assert_same_logs(problem_of(rough_stems(seed, 25), market), seed)


@pytest.mark.parametrize("seed", range(24))
def test_the_walker_keeps_to_mid_diameters_and_tables_of_bark(seed):
    market = with_contract(random_market(seed, rich=True, german=True), seed)
    assert_same_logs(problem_of(rough_stems(seed, 25), market), seed)


@pytest.mark.parametrize("types", [1, 8, 9, 33, 64])
def test_any_number_of_log_types(types):
    kinds = [kind for seed in range(types) for kind in random_market(seed, rich=True).logs]
    # The thickest come first, so that the last type gets its turn.
    kinds = sorted(kinds[:types], key=lambda kind: -kind.min_top_mm)
    kinds[-1] = replace(kinds[-1], min_top_mm=40, species=(), search=Search(max_count=2))
    market = replace(random_market(0, rich=True), logs=tuple(kinds), constraints=())
    assert types - 1 in assert_same_logs(problem_of(rough_stems(1, 20), market), 1, 2).kind


def test_a_diameter_that_rises_under_thinning_bark():
    log = {
        "name": "saw",
        "length_m": [1.0, 1.6, 2.2, 3.1],
        "min_diameter_cm": 24,
        "max_diameter_cm": 29,
        "under_bark": True,
        "scale": "top",
        "price": 50,
        "search": {"min_diameter_cm": [24, 28], "step_cm": 0.5},
    }
    market = market_from({"log": [log], "species": SPECIES}, "test")
    stems = [
        Stem((butt - np.arange(120) // 12 * 7).astype(np.int16), ((0, 1),), "pine")
        for butt in range(260, 340, 3)
    ]
    problem = problem_of(stems, market)
    assert (np.diff(problem.profiles.diameters(True), axis=0) > 0).any()
    assert len(assert_same_logs(problem, 0, 40))


def test_stems_that_give_nothing_and_a_market_with_nothing_to_search():
    log = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "solid", "price": 25}
    market = market_from({"log": [log | {"max_diameter_cm": 40}]}, "test")
    stems = [Stem(np.full(size, 900, dtype=np.int16), ((0, 1),)) for size in (1, 2, 90)]
    problem = problem_of(stems, market)
    assert not len(assert_same_logs(problem, 0))
    assert problem.totals(problem.space.loosest[np.newaxis]).tolist() == [[0]]


@seeds(6, quick=2)
def test_remembered_totals_equal_fresh_ones(seed, monkeypatch):
    monkeypatch.setattr(cache, "WALKS", 300)
    monkeypatch.setattr(cache, "_MOST_KEPT", 60)
    stems, market = rough_stems(seed, 90), random_market(seed, rich=True)
    problem = problem_of(stems, market, wholes=True)
    rng = np.random.default_rng(seed)
    choices = np.repeat(problem.space.random(rng, 2), 3, axis=0)
    for _ in range(4):
        plain = []
        for choice in choices:
            logs = buck_by_rules(stems, market, problem.space.rule_set(choice))
            plain.append(add_by(logs.stem, logs.terms(market, wholes=True), len(stems)))
        assert problem.per_stem(choices) == pytest.approx(np.stack(plain, axis=1), abs=1e-6)
        totals = problem.stand.weights @ np.array(plain)
        assert problem.totals(choices) == pytest.approx(totals, abs=1e-6)
        assert problem.totals(choices, np.arange(len(stems))) == pytest.approx(totals, abs=1e-6)
        choices = move(problem.space, choices, rng)
