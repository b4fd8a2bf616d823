"""Orders on sites that change in patches, cut by operators with habits."""

import random
from datetime import datetime

import numpy as np
import pytest
import stemwise
from stemwise.formats.stanford.hpr.reader import read_stanford
from stemwise.model.trees.variation import draw_stems
from stemwise.orders.experience import ground_of
from stemwise.orders.order_plan import ON_COURSE
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester
from stemwise_sim.habits import Habits

from tests.conftest import run_json
from tests.host.orders.conftest import verdict

MARKET = """
[[log]]
name = "saw"
length_m = [3.7, 4.3, 4.9, 5.5]
min_diameter_cm = 16
scale = "top"
price = [58, 60, 61, 61]
[[log]]
name = "pulp"
length_m = [3, 4]
min_diameter_cm = 8
scale = "solid"
price = 25
[[constraint]]
log = "saw"
"""
ORDER = """
market = "market.toml"
update_stems = 150
[[site]]
name = "north"
stand = "thesis:10"
area_ha = 1
machine = "stanford"
"""
LONG_LOGS = "length_m = [4.9, 5.5]\nmin_volume_share = 0.7"


def order_in(folder, constraint=LONG_LOGS, machine="stanford"):
    (folder / "market.toml").write_text(MARKET + constraint, "utf-8")
    (folder / "order.toml").write_text(ORDER.replace("stanford", machine), "utf-8")
    return folder / "order.toml"


def a_days_file(folder, habits, stems=150):
    stemwise.plan_order(order_in(folder), folder / "o")
    machine = CommercialHarvester("north's", (), habits=habits)
    machine.load((folder / "o/north.pin").read_text("utf-8"))
    drawn = draw_stems(stemwise.read_stand("thesis:10"), stems, 0, stemwise.Variation())
    machine.cut(drawn, [datetime.now()] * stems)
    (folder / "day.hpr").write_text(machine.report(), "utf-8")
    return folder / "day.hpr"


def test_an_operator_shortens_a_log_or_takes_the_favourite_length():
    rng, lengths = random.Random(0), (370, 430, 490, 550)
    chosen = [Habits(1, 370, 0.4).length_cm(550, lengths, rng) for _ in range(1000)]
    assert set(chosen) <= {370, 430, 490} and 350 < chosen.count(370) < 450
    assert Habits(1, 550, 1).length_cm(370, lengths, rng) == 370


def test_the_harvesters_file_has_the_share_of_manual_cuts_that_was_asked_for(tmp_path):
    file = a_days_file(tmp_path, Habits(0.3))
    stems = read_stanford(file.read_bytes(), "day").stems
    reasons = [log.reason.manual for stem in stems for log in stem.logs if log.product]
    assert np.mean(reasons) == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize(("patches", "least", "most"), [(0, 0, 0.02), (0.19, 0.15, 0.5)])
def test_patches_are_told_from_an_even_site(patches, least, most):
    variation = stemwise.Variation(dbh_patches=patches)
    stems = draw_stems(stemwise.read_stand("thesis:10"), 1200, 1, variation)
    dbh_mm = np.array([stem.dbh_mm for stem in stems], dtype=float)
    assert least <= ground_of(dbh_mm, np.zeros((len(stems), 0)))[0] <= most


def test_a_habit_that_loses_the_order_is_named_after_one_day(tmp_path):
    file = a_days_file(tmp_path, Habits(0.6, 430, 0.8))
    result = run_json("order", "update", tmp_path / "o", "--site", "north", file)
    assert result["chance"] < 0.1 and "on course" not in result["verdict"]
    assert "At north they choose" in result["remedies"][0]
    assert "favour 4.3 m" in result["remedies"][0]
    ended = stemwise.update_order(tmp_path / "o", "north", finished=True)
    assert ended.chance == 0 and "favour 4.3 m" in ended.remedies[0]
    assert not any("more like north" in own for own in (*result["remedies"], *ended.remedies))


def test_without_manual_cuts_the_same_order_is_on_course_and_nobody_is_blamed(tmp_path):
    plan = stemwise.update_order(tmp_path / "o", "north", a_days_file(tmp_path, Habits()))
    assert verdict(plan) == "The order is on course." and not plan.remedies
    assert ON_COURSE <= plan.chance < 1
    assert "is the chance that it will be met" in plan.report.read_text("utf-8")


@pytest.mark.slow
def test_operators_are_not_blamed_for_a_limit_that_the_trees_cannot_give(tmp_path):
    file = a_days_file(tmp_path, Habits(0.3))
    stemwise.update_order(tmp_path / "o", "north", file)
    plan = stemwise.plan_order(order_in(tmp_path, "min_volume_m3 = 5000"), tmp_path / "o")
    assert plan.chance == 0 and not any("operators" in own for own in plan.remedies)


@pytest.mark.slow
@pytest.mark.parametrize("machine", ["stanford", "stemwise"])
def test_an_order_holds_against_habits_and_patches(tmp_path, machine):
    constraints = LONG_LOGS.replace("0.7", "0.55")
    result = run_json(
        "order", "simulate", order_in(tmp_path, constraints, machine), "-o", tmp_path / "o",
        "--manual-cuts", "0.3", "--favourite-length-m", "4.3", "--dbh-patches", "0.19",
    )  # fmt: skip
    assert result["constraints_met"] and result["chance"] == 1
    audited = stemwise.audit(
        [tmp_path / "o/simulated/north"],
        market=tmp_path / "market.toml",
        output=tmp_path / "a.html",
    )
    assert 0.2 < audited.manual_logs / audited.logs < 0.45


def test_a_volume_that_cannot_be_cut_is_still_steered_towards(tmp_path):
    order = order_in(
        tmp_path, 'min_mean_diameter_cm = 24\n[[constraint]]\nlog = "saw"\nmin_volume_m3 = 5000'
    )
    site = stemwise.plan_order(order, tmp_path / "o").sites[0]
    assert site.expected.logs[0].volume > 0.8 * site.mix.logs[0].volume


def test_a_poor_stand_keeps_as_much_of_its_reserve_as_it_can(tmp_path):
    order = ORDER.replace("market.toml", "thesis:m6p4").replace(":10", ":3").replace("150", "200")
    (tmp_path / "order.toml").write_text(order, "utf-8")
    plan = stemwise.plan_order(tmp_path / "order.toml", tmp_path / "o")
    assert plan.forecast.constraints[1].actual > 0.72 and plan.value < 0.99 * plan.lp_bound


def test_a_controller_may_not_spend_the_reserve_of_a_limit_with_room_to_spare(tmp_path):
    stemwise.plan_order(order_in(tmp_path, "min_mean_diameter_cm = 17", "stemwise"), tmp_path / "o")
    share = stemwise.read_plan(tmp_path / "o/north.json").share
    assert share.in_hand[0] > 0 and share.due_after(share.stems)[0] > -1e-6
