"""What a plan expects does not depend on its seed, and stays within the bound of measured stems."""

from dataclasses import replace

import numpy as np
import pytest
import stemwise
from stemwise.bucking.priority_list import buck_by_rules
from stemwise.model.heads.head import Calibration, Head
from stemwise.model.mix import Mix
from stemwise.model.order import Account, Share
from stemwise.model.trees.stand import Stand
from stemwise.orders.sharing.site_plans import site_plan
from stemwise.planning import planner
from stemwise.planning.steering.derive import solved, with_outlooks
from stemwise.planning.steering.fitting import fit_to_head
from stemwise.planning.steering.sample import stratified_sample

from tests.conftest import FAULTS, MARKETS, STANFORD, needs_stanford
from tests.generators import varied
from tests.head.bucking.test_geometry import EXACT


@pytest.fixture(scope="module")
def measured(plan):
    return Stand.from_stems("measured", varied(plan, 120))


def within_the_bound(plan):
    values = [outlook.mix.value for outlook in plan.steering.outlooks.values()]
    return plan.steering.sample_bound == plan.lp_bound >= max(values) > 0.95 * plan.lp_bound


def apart_from_fixed(plan):
    outlooks = {name: own for name, own in plan.steering.outlooks.items() if name != "fixed"}
    return replace(plan.steering, outlooks=outlooks)


@pytest.mark.parametrize("method", ["auto", "tabu", "lp", "ip"])
def test_measured_stems_have_one_bound(plan, measured, method):
    stand = replace(measured, stems=measured.stems[:40], weights=measured.weights[:40])
    own = stemwise.plan(stand, plan.market, method=method)
    assert within_the_bound(own)
    if own.rules:
        assert own.steering.outlooks["fixed"].mix.value == pytest.approx(own.value)


def test_a_stem_counts_by_its_weight(plan, measured):
    stems = sorted(measured.stems, key=lambda stem: stem.dbh_mm)
    weighted = Stand("", tuple(stems), np.repeat([1.0, 4.0], 60), False)
    copied = Stand.from_stems("", stems[:60] + stems[60:] * 4)
    one, other = (stemwise.plan(s, plan.market, method="lp").steering for s in (weighted, copied))
    assert one.outlooks["priced"].mix.value == pytest.approx(
        other.outlooks["priced"].mix.value, rel=1e-3
    )
    for own, same in zip(one.priced, other.priced, strict=True):
        assert (own.spread, own.response) == pytest.approx((same.spread, same.response), rel=0.05)


def test_a_rule_set_that_misses_the_market_is_not_credited_with_more(plan, measured):
    own = stemwise.plan(measured, plan.market)
    loose = stemwise.plan(measured, replace(plan.market, constraints=()))
    old = replace(own, rules=loose.rules, steering=replace(own.steering, outlooks={}))
    new = with_outlooks(old)
    assert loose.value > own.lp_bound and not new.steering.outlooks["fixed"].mix.met
    assert within_the_bound(new)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_the_bound_follows_a_new_kerf(plan, measured, method):
    own = stemwise.plan(measured, plan.market, method=method)
    fitted = fit_to_head(own, Head(kerf_mm=20))
    assert within_the_bound(fitted) and fitted.lp_bound < own.lp_bound
    assert fitted.value < own.value


def test_the_margins_for_a_head_keep_the_bound_and_ignore_the_seed(plan, measured):
    errors = {"diameter_bias_se_mm": 2, "diameter_sd_mm": 3, "stems": 10}
    head = Head(calibration=Calibration(diameter_bias_mm=0, **EXACT | errors))
    own = stemwise.plan(measured, plan.market)
    one, other = (fit_to_head(replace(own, seed=seed), head, 300) for seed in (0, 1))
    assert one.steering.limits and within_the_bound(one) and one.steering == other.steering


def test_a_site_of_an_order_has_one_bound(plan, measured):
    none = (0.0,) * len(plan.market.constraints)
    share = Share("order", "site", 1, 500, none, none, Account(0, none, none))
    assert within_the_bound(site_plan(measured, plan.market, share, np.array(none)))


@pytest.mark.parametrize("market", ["thesis:m6p4", MARKETS / "three-buyers.toml"])
@pytest.mark.slow
def test_the_steering_does_not_depend_on_what_the_search_finds(market):
    one, other = (
        stemwise.plan("thesis:12", market, method="anneal", evaluations=300, seed=seed)
        for seed in (1, 2)
    )
    assert one.rules != other.rules and apart_from_fixed(one) == apart_from_fixed(other)


def test_the_library_starts_with_a_rule_set_that_meets_the_market_by_itself(plan, measured):
    library = stemwise.plan(measured, plan.market, method="lp").steering.library
    assert Mix.of(plan.market, buck_by_rules(measured.stems, plan.market, library[0])).met


@pytest.mark.parametrize("market", [MARKETS / "three-lengths.toml", "thesis:m6p1"])
def test_the_default_method_gives_the_same_plan_for_any_seed(mocker, market):
    mocker.patch.object(planner, "_AUTO_EXACT_SECONDS", 0)
    one, other = (stemwise.plan("thesis:20", market, seed=seed, evaluations=30) for seed in (0, 1))
    assert one.fixed_rules and (one.mix, one.steering) == (other.mix, other.steering)


def test_the_sample_has_the_bound_of_a_far_larger_one(plan):
    large = solved(stratified_sample(plan.stand, 8000, 0.2), plan.market)
    assert plan.steering.sample_bound == pytest.approx(large.bound, rel=0.002)


@pytest.mark.slow
def test_the_radiata_cruise_shows_what_a_price_change_does():
    stand = stemwise.read_stand(FAULTS / "radiata-cruise.xlsx", sheet="Kinleith 12")
    market = stemwise.read_market(FAULTS / "radiata-market.xlsx")
    place = [kind.name for kind in market.logs].index("K")
    kinds = list(market.logs)
    kinds[place] = kinds[place].with_prices(kinds[place].price_table * 1.05)
    plans = (
        stemwise.plan(stand, own, seed=seed, job_area_ha=4, evaluations=2000)
        for own, seed in ((market, 0), (market, 1), (replace(market, logs=tuple(kinds)), 2))
    )
    one, other, dearer = (p.steering.outlooks[p.strategy()].mix.logs[place].volume for p in plans)
    assert one == other < dearer / 1.1


@needs_stanford
@pytest.mark.slow
def test_real_stems_stay_within_their_bound(tmp_path):
    stemwise.import_market(STANFORD / "deere-v3.2.hpr", tmp_path / "market.toml")
    stand = stemwise.read_stand(STANFORD / "deere-2848-stems.stm")
    one, other = (stemwise.plan(stand, tmp_path / "market.toml", seed=seed) for seed in (0, 2))
    assert within_the_bound(one) and apart_from_fixed(one) == apart_from_fixed(other)
