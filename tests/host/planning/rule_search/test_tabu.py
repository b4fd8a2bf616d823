import numpy as np
import pytest
import stemwise
from stemwise.planning.rule_search.exact import Enumeration
from stemwise.planning.rule_search.penalty import reweighed
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Run, Stop
from stemwise.planning.rule_search.tabu import FrequencyList, Restarts, TabuSearch

from tests.conftest import ROOT, THREE_BUYERS

OLD_STAND = ROOT / "tests" / "markets" / "old-stand.csv"


@pytest.fixture(scope="module")
def old_stand():
    market = stemwise.read_market(OLD_STAND.with_suffix(".toml"))
    return Problem(stemwise.read_stand(OLD_STAND), market, wholes=True)


def test_every_seed_comes_within_one_percent_on_the_old_stand(old_stand):
    best = Enumeration(old_stand).best().value
    runs = [TabuSearch(old_stand, Stop(), seed).search() for seed in range(30)]
    assert [seed for seed, run in enumerate(runs) if run.value < 0.99 * best] == []
    assert {(run.evaluations, run.shortfall) for run in runs} == {(500, 0)}


def test_equal_seeds_give_equal_runs_through_restarts(old_stand, mocker):
    draws = mocker.spy(Restarts, "draw")
    first, second = (TabuSearch(old_stand, Stop(), 1).search() for _ in range(2))
    assert draws.call_count > 2
    assert first.feasible_values == second.feasible_values
    assert (first.choice == second.choice).all()


def test_a_restart_counts_its_candidates_and_stops_at_the_limit(old_stand, mocker):
    draws, counts = mocker.spy(Restarts, "draw"), mocker.spy(Run, "count")
    TabuSearch(old_stand, Stop(), 1).search()
    counted = [call.args[1].tobytes() for call in counts.call_args_list]
    drawn = [choice.tobytes() for choice in draws.spy_return_list[0]]
    assert set(drawn) <= set(counted)
    limit = counted.index(drawn[5])
    assert TabuSearch(old_stand, Stop(limit), 1).search().evaluations == limit


def test_restarts_draw_from_anywhere_and_one_log_type_by_turns(old_stand):
    space = old_stand.space
    restarts = Restarts(space, np.random.default_rng(0))
    for most_types_changed in (3, 1, 3, 1):
        drawn = restarts.draw(space.loosest, 20)
        assert ((drawn >= 0) & (drawn < space.shape)).all()
        assert (drawn != space.loosest).any(axis=2).sum(axis=1).max() == most_types_changed


def test_weights_follow_the_missed_constraints_within_limits():
    missed = np.array([True, False])
    weights = reweighed(np.ones(2), missed)
    assert weights.tolist() == [2, 0.5]
    for _ in range(2000):
        weights = reweighed(weights, missed)
    assert weights.tolist() == [1024, 1 / 8]


@pytest.mark.parametrize("number", [1, 12, 20])
def test_a_market_of_many_log_types_gets_more_than_cutting_nothing(number):
    stand, market = stemwise.read_stand(f"thesis:{number}"), stemwise.read_market(THREE_BUYERS)
    problem = Problem(stand, market, wholes=True)
    for seed in range(5):
        run = TabuSearch(problem, Stop(), seed).search()
        assert not run.shortfall and run.value > run.feasible_values[0]


def test_a_frequency_list_bans_and_releases():
    held = FrequencyList(often=3, tenure=5)
    for iteration in (1, 1, 2):
        assert not held.is_tabu("a", iteration)
        held.see("a", iteration)
    assert [held.is_tabu("a", iteration) for iteration in (2, 7, 8)] == [True, True, False]
