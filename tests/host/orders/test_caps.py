from datetime import datetime

import pytest
import stemwise
from stemwise.model.trees.variation import draw_stems
from stemwise.services.order.planning import order_at
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from tests.conftest import FAULTS
from tests.host.orders.conftest import ORDER
from tests.host.orders.test_planning import SAW
from tests.pins import limited_m3, products


def allowed_m3(plan):
    """By all its instructions together."""
    total = 0
    for path in (own.instruction for own in plan.sites.values()):
        if path.suffix == ".pin":
            total += sum(map(limited_m3, products(path.read_bytes()).values()))
        else:
            own = stemwise.read_plan(path)
            total += own.market.constraints[0].limit + own.share.in_hand[0] / 1e5
    return total


def test_the_pins_never_allow_more_than_is_left_and_there_is_one_forecast(tmp_path):
    order = order_at(FAULTS / "orders/cap.toml")
    plan = stemwise.plan_order(FAULTS / "orders/cap.toml", tmp_path)
    machines = [CommercialHarvester(site.name, ()) for site in order.sites]
    for day in range(2):
        for site, machine in zip(order.sites, machines, strict=True):
            machine.load((tmp_path / f"{site.name}.pin").read_text("utf-8"))
            machine.cut(
                draw_stems(site.stand, 130, day, stemwise.Variation()), [datetime.now()] * 130
            )
            (tmp_path / "day.hpr").write_text(machine.report(), "utf-8")
            plan = stemwise.update_order(tmp_path, site.name, tmp_path / "day.hpr")
            left = 250 - plan.so_far.production.mix.logs[0].volume
            assert 0.7 * left < allowed_m3(plan) <= left
            assert plan.forecast.logs[0].volume == pytest.approx(
                plan.forecast.constraints[0].actual
            )


@pytest.mark.parametrize(
    "cap", ['log = "saw"', 'log = "saw"\ndiameter_cm = [30, 200]', "", "length_m = [4, 4]"]
)
def test_a_cap_is_divided_among_products_classes_and_controllers(order_file, tmp_path, cap):
    market = SAW.replace('"top"', '"solid"\nquality = { 1 = 1, 2 = 0.9, 3 = 0.8 }').rpartition(
        "log ="
    )[0]
    order_file.with_name("m.toml").write_text(f"{market}{cap}\nmax_volume_m3 = 200", "utf-8")
    order_file.write_text(ORDER.replace("thesis:m6p1", "m.toml"), "utf-8")
    assert 130 < allowed_m3(stemwise.plan_order(order_file, tmp_path / "o")) <= 200
