"""Ranges of diameters, shares by number and volumes of a job, in the LP and the IP."""

from dataclasses import replace

import pytest
from stemwise.model.trees.stand import Stand
from stemwise.planning.lp.column_generation import Columns, hindsight
from stemwise.planning.lp.integer import solve_integer

from tests.generators import random_market, random_stand, rough_stems
from tests.host.planning.contracts import Flows, sawmill, with_contract


@pytest.mark.parametrize("seed", range(34))
def test_the_bound_is_that_of_the_lp_written_out_in_full(seed):
    market = with_contract(
        random_market(seed, rich=seed % 6 == 3 or seed >= 24, german=seed >= 24), seed
    )
    stand = Stand.from_stems("", rough_stems(seed, 4), 0.02) if seed % 2 else random_stand(seed, 4)
    stand = replace(stand, job_stems=400)
    columns = Columns(stand, market).solve()
    flows = Flows(stand, market, columns.network.cuts.step_cm)
    best = flows.most(flows.logs.value)
    assert columns.missing.any() == (best is None)
    if best is not None:
        mix = columns.patterns(columns.master.solution()[1]).mix(market, stand.jobs)
        assert mix.met
        assert [columns.bound, mix.value] == pytest.approx([best, best], rel=1e-6)


@pytest.mark.parametrize(
    "limit",
    [
        {"diameter_cm": [25, 200], "min_volume_share": 0.9},
        {"length_m": [5, 5], "within_diameter_cm": [20, 29.9], "max_number_share": 0.1},
        {"max_volume_m3": 100},
    ],
)
def test_a_limit_binds_the_lp_and_holds_in_the_ip(limit):
    stand, market = replace(random_stand(1, 20), job_stems=400), sawmill({"log": "saw"} | limit)
    columns = Columns(stand, market, blocks=20).solve()
    mix = columns.patterns(columns.master.solution()[1]).mix(market, stand.jobs)
    assert mix.constraints[0].actual == pytest.approx(market.constraints[0].limit)
    whole = solve_integer(columns).mix(market, stand.jobs)
    assert whole.met and 0.97 * columns.bound < whole.value <= columns.bound * (1 + 1e-9)


@pytest.mark.parametrize("hectares", [0, 0.5])
def test_hindsight_takes_its_stems_for_the_whole_job(hectares):
    stems = random_stand(2).stems
    capped, none = (sawmill({"log": "saw", "max_volume_m3": m3}) for m3 in (2, 0))
    gained = hindsight(stems, capped, hectares).value - hindsight(stems, none, hectares).value
    assert gained == pytest.approx(2 * (90 - 30), rel=0.05)
