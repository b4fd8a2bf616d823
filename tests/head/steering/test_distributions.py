"""Length distributions on the controller."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.production_database.reader import read_production
from stemwise.formats.market.reader import market_from
from stemwise.model.markets.rules import open_rule
from stemwise.model.mix import Mix
from stemwise.model.plan import Steering
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise.simulation.local_controller import LocalController

from tests.conftest import needs_micropython
from tests.direct import machine, pull, run_job
from tests.generators import plan_of, rows_of, varied
from tests.orders import largest_distributions

TARGET = [{"from_cm": 16, "shares": [10, 35, 35, 20]}, {"from_cm": 28, "shares": [0, 20, 30, 50]}]
PRICES = [{"from_cm": 16, "prices": [90, 90, 91, 92]}, {"from_cm": 23, "prices": [99, 98, 98, 97]}]


def market(loss, *constraints, **keys):
    saw = {"name": "saw", "length_m": [3.7, 4.3, 4.9, 5.5], "min_diameter_cm": 16, "scale": "top"}
    saw |= {"price_matrix": PRICES, "distribution": TARGET, **keys}
    pulp = {"name": "pulp", "length_m": 3, "min_diameter_cm": 8, "scale": "solid", "price": 30}
    document = {"max_distribution_loss": loss, "log": [saw, pulp], "constraint": list(constraints)}
    return market_from(document, "m")


def priced_plan(stems, own):
    """With no constraints there is nothing to derive, which saves the time."""
    plan = plan_of(stems, own, tuple(map(open_rule, own.logs)))
    return replace(plan, steering=Steering((), (), (), 0))


@pytest.mark.parametrize("by", ["volume", "number"])
@pytest.mark.slow
def test_more_money_buys_more_apportionment_and_no_more_is_spent(plan, by):
    stems, degrees = varied(plan, 150), []
    best = buck_optimally(stems, market(0)).value.sum()
    for loss in (0, 0.005, 0.05):
        own = market(loss, distribution_by=by)
        production, _ = run_job(priced_plan(stems, own), stems, "priced", sensing="scan")
        assert production.order.market.max_distribution_loss == loss
        assert 1 - production.mix.value / best <= loss + 3e-4
        assert production.mix.apportionment == pytest.approx(
            Mix.of(own, production.logs).apportionment, abs=1e-3
        )
        degrees.append(production.mix.apportionment)
    assert degrees[0] + 0.1 < degrees[1] < degrees[2] and degrees[2] > 0.9


def test_targets_stand_beside_a_constraint_that_they_pull_against():
    plan = stemwise.plan("thesis:20", market(0.03, {"log": "saw", "max_mean_length_m": 4.5}))
    assert plan.method == "lp" and plan.trades and plan.feasible
    production, _ = run_job(plan, varied(plan, 150), "auto")
    assert production.met
    for_value = plan.trades[0].degree
    assert for_value + 0.3 < production.mix.apportionment < production.order.forecast.apportionment


def test_what_has_been_made_outlasts_a_restart(plan, tmp_path):
    own = priced_plan(varied(plan, 40), market(0.02))
    port, client = machine(tmp_path, own, "priced")
    feed = Feed(client, own.market, FeedOptions(sensing="scan"))
    list(feed.run(own.stand.stems[:30]))
    client.seal()  # which writes a checkpoint
    budget = port.controller.ledger.running.targets.saved()[:-1]
    list(feed.run(own.stand.stems[30:]))
    made = port.controller.ledger.running.targets.saved()[-1]
    port.cut_power()
    assert port.controller.ledger.running.targets.saved() == [*budget, made]
    assert np.frombuffer(made, "<u2").sum() > 1000


@needs_micropython
def test_a_board_takes_the_largest_distributions_and_cuts_alike(plan, tmp_path):
    stems = varied(plan, 12)
    own = priced_plan(stems, largest_distributions())
    with closing(LocalController("micropython", tmp_path, heap_kib=208)) as local:
        client = Client(local.port, "micropython")
        client.load(encode_job(own, "priced"))
        list(Feed(client, own.market, FeedOptions(sensing="scan")).run(stems))
        pull(client, tmp_path / "db")
        local.cut_power()
        assert next(Feed(client, own.market, FeedOptions()).run(stems)).cuts
    expected = run_job(own, stems, "priced", sensing="scan")[0].logs
    assert rows_of(read_production(tmp_path / "db").logs) == rows_of(expected)
