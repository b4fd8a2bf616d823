import pytest
import stemwise
from stemwise.formats.market.writer import market_toml

from tests.conftest import run, run_json
from tests.host.orders.conftest import ORDER

SAW = """
[[log]]
name = "saw"
length_m = 4
min_diameter_cm = 18
scale = "top"
price = 90

[[log]]
name = "pulp"
length_m = 3
min_diameter_cm = 8
scale = "solid"
price = 30

[[constraint]]
log = "saw"
"""


def with_market(order_file, limit):
    order_file.with_name("m.toml").write_text(SAW + limit, "utf-8")
    order_file.write_text(order_file.read_text("utf-8").replace("thesis:m6p1", "m.toml"), "utf-8")
    return order_file


def test_sharing_gains_over_the_sites_own_bounds(order_file, tmp_path):
    result = run_json("order", "plan", order_file, "-o", tmp_path / "o")
    alone = [stemwise.plan(f"thesis:{n}", "thesis:m6p1", method="lp").lp_bound for n in (20, 10)]
    assert result["separate_bound"] == pytest.approx(0.6 * sum(alone), rel=1e-5)
    assert result["lp_bound"] > result["separate_bound"]
    assert result["feasible"] and result["lp_bound"] > result["value"] > 0.97 * result["lp_bound"]
    north, south = (site["share"][0]["actual"] for site in result["sites"])
    assert north < result["forecast"]["constraints"][0]["actual"] < south
    assert result["sites"][1]["pin_mix"][0]["count"] > 0
    assert "The order can be met." in (tmp_path / "o/report.html").read_text("utf-8")


def test_a_sites_plan_holds_its_share_and_not_the_orders_limit(order_file, tmp_path):
    order_file.write_text(ORDER.replace("thesis:20", "thesis:3"), "utf-8")
    planned = stemwise.plan_order(order_file, tmp_path / "o")
    plan = stemwise.read_plan(tmp_path / "o/north.json")
    assert plan.shadow_prices == planned.prices and plan.fixed_rules
    done = stemwise.simulate(plan, tmp_path / "run", sensing="scan", link="direct")
    assert done.constraints_met and done.production.mix.constraints[0].actual < 28
    assert "north&#39;s share of the order was met" in done.report.read_text("utf-8")


def test_a_cap_is_shared_out(order_file, tmp_path):
    made = stemwise.plan_order(with_market(order_file, "max_volume_m3 = 300"), tmp_path / "o")
    own = stemwise.read_plan(tmp_path / "o/north.json").market.constraints[0].limit
    assert 250 < own + made.sites[1].mix.logs[0].volume_m3 <= 300


def test_an_order_that_cannot_be_met_says_what_would_mend_it(order_file, tmp_path):
    with_market(order_file, "min_volume_m3 = 900")
    result = run_json("order", "plan", order_file, "-o", tmp_path / "o", status=1)
    assert not result["feasible"] and result["lp_bound"] is None
    ease, more = result["remedies"]
    assert "from 900.00 m³ to" in ease and "ha more like south" in more
    area = 0.6 + 1.1 * float(more.split()[2])
    text = order_file.read_text("utf-8").replace("0.6\nmachine", f"{area}\nmachine")
    order_file.write_text(text, "utf-8")
    assert stemwise.plan_order(order_file, tmp_path / "o").feasible


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"south"', '"North"', r"site 2 \(North\): another site has the same name"),
        ('"south"', '"../south"', "fit for a file's name"),
        ('"stanford"', '"ponsse"', "'stemwise' or 'stanford'"),
        ('"thesis:10"', '"east.csv"', r"site 2 \(south\).*east.csv"),
        ("area_ha", "area", "did you mean 'area_ha'"),
        ('"thesis:20"', '"thesis:20"\ngrades = { 1 = 2 }', "are for machine"),
        ("update_stems", "format", "order format 100"),
    ],
)
def test_a_bad_order_is_named_and_writes_nothing(order_file, tmp_path, old, new, cause):
    order_file.write_text(order_file.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(stemwise.InputError, match=cause):
        stemwise.plan_order(order_file, tmp_path / "o")
    assert not (tmp_path / "o").exists()


def test_a_users_file_is_not_written_over(order_file, tmp_path):
    (tmp_path / "north.json").write_text("mine")
    assert "--force" in run("order", "plan", order_file, "-o", tmp_path, status=2).stderr


def test_the_whole_loop_meets_the_order_through_files_and_a_controller(order_file, tmp_path):
    result = run_json("order", "simulate", order_file, "-o", tmp_path / "s", "--every", 130)
    assert result["constraints_met"] and result["complete"] and result["revision"] == 4
    assert 0.96 < result["value"] / result["hindsight_value"] < 1
    assert len(list((tmp_path / "s/simulated/south").glob("*.hpr"))) == 4
    page = (tmp_path / "s/report.html").read_text("utf-8")
    assert all(part in page for part in ("By site", "By machine", "2026-01-08"))


def test_a_simulation_never_replaces_a_real_order(planned, order_file, tmp_path):
    with pytest.raises(stemwise.InputError, match="holds a real order"):
        stemwise.simulate_order(order_file, tmp_path / "o")


def test_a_narrow_window_is_aimed_at_in_its_middle(tmp_path):
    market = market_toml(stemwise.read_market("thesis:m1p1"))
    market += '[[constraint]]\nlog = "export-long"\nmin_volume_m3 = 150\nmax_volume_m3 = 160\n'
    (tmp_path / "market.toml").write_text(market, "utf-8")
    (tmp_path / "o.toml").write_text(ORDER.replace("thesis:m6p1", "market.toml"), "utf-8")
    made = stemwise.plan_order(tmp_path / "o.toml", tmp_path / "o")
    assert 153 < made.forecast.constraints[0].actual < 157 and "at risk" in made.warnings[0]
