import pytest
import stemwise
from stemwise.solve.exact import Enumeration
from stemwise.solve.problem import Problem
from stemwise.solve.search import Stop
from stemwise.solve.tabu import TabuSearch

from tests.conftest import ROOT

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
