"""Wanted against realized lengths, and what they cost, in each form of report."""

import io
import json
import re
from dataclasses import replace

import pytest
import stemwise
from rich.console import Console
from stemwise.model.markets.length_distribution import TradeOff
from stemwise.production.job import Forecast
from stemwise.views.heat_maps import COLOUR_KEY, heat_maps
from stemwise.views.json_summaries import job_summary
from stemwise.views.pages import job_page, plan_page
from stemwise.views.plan.distribution_cost import bought, trades_table
from stemwise.views.terminal import show_job, show_plan
from stemwise.views.verdicts import job_verdict

from tests.conftest import STANFORD, needs_stanford, run_json
from tests.productions import production_of, saw_market

ROWS = [(14, [25, 75, 0]), (20, [1, 1, 2]), (30, [0, 0, 0])]
TARGET = {"distribution": [{"from_cm": cm, "shares": shares} for cm, shares in ROWS]}
STEMS = [[(0, 600, 310, 4), (0, 400, 150, 3)], [(0, 500, 199, 2), (1, 300, 80, 1)]]
TRADES = (TradeOff(0.6, 0), TradeOff(0.8, 0.004), TradeOff(0.9, 0.016), TradeOff(0.95, 0.05))


def printed(shown, width=120):
    console = Console(file=io.StringIO(), width=width)
    console.print(shown)
    return console.file.getvalue()


@pytest.fixture
def job():
    return production_of(saw_market(saw=TARGET), STEMS)


def test_the_json_has_each_class_and_no_nan(job):
    summary = json.loads(json.dumps(job_summary(job), allow_nan=False))
    (saw,) = summary["distributions"]
    assert summary["apportionment"] == saw["degree"] == pytest.approx(0.65)
    assert (saw["log"], saw["by"], saw["lengths_m"]) == ("saw", "volume", [4, 5, 6])
    assert list(saw["classes"][0]) == ["from_cm", "amount", "wanted", "realized", "degree"]
    assert [list(row.values()) for row in saw["classes"]] == [
        [14, 5, [0.25, 0.75, 0], [0.6, 0.4, 0], pytest.approx(0.65)],
        [20, 0, [0.25, 0.25, 0.5], None, None],
        [30, 4, None, [0, 0, 1], None],
    ]
    plain = job_summary(production_of(saw_market(), STEMS))
    assert (plain["apportionment"], plain["distributions"]) == (None, [])


def test_a_target_never_changes_met_but_the_verdict_gives_its_degree(job):
    assert job.met and job_verdict(job) == (
        "The order has no constraints. Its lengths have an apportionment degree of 65.0%."
    )
    assert '<h1 class="plain">' in job_page(job)
    pulp = production_of(job.order.market, [[(1, 300, 80, 1)]])
    assert "No log was cut for its length" in job_verdict(pulp)
    assert "no logs in a class with a target" in (page := job_page(pulp)) and "<small>" not in page
    held = production_of(saw_market({"log": "saw", "min_volume_share": 0.5}, saw=TARGET), STEMS)
    assert job_verdict(held) == "The order was met."


def test_only_a_class_with_logs_and_a_target_is_coloured(job):
    (heat_map,) = heat_maps(job.mix)
    short, _, even, _, over = (colour for _, colour in COLOUR_KEY)
    colours = [[cell.colour for cell in row.cells] for row in heat_map.rows]
    assert colours == [[over, short, even], [""] * 3, [""] * 3]


def test_the_terminal_gives_differences_where_both_figures_do_not_fit(job):
    assert re.search(r"14 +60/25 +40/75 +0/0 +5.00 +65%", printed(show_job(job)))
    assert re.search(r"14 +\+35 +-35 +0 +5.00 +65%", printed(show_job(job), 40))


def test_the_page_has_the_planned_degree_and_names_stay_text():
    market = saw_market(saw=TARGET | {"name": "<i>saw", "distribution_by": "number"})
    forecast = Forecast(production_of(market, STEMS).mix.times(0.5), None, None, 0.9)
    page = job_page(production_of(market, STEMS, forecast=forecast))
    assert "<b>75.0%</b> apportionment degree of 2 logs, against 90.0% planned" in page
    assert "&lt;i&gt;saw, by number" in page and "<i>saw" not in page
    assert "<b>50</b> <small>25</small>" in page


@pytest.fixture(scope="module")
def wishful():
    plan = stemwise.plan("thesis:20", saw_market(saw=TARGET), method="mc1", evaluations=3)
    return replace(plan, trades=TRADES)


@pytest.mark.parametrize(
    ("budget", "degree", "loss"), [(0, 0.6, 0), (0.01, 0.85, 0.01), (0.2, 0.95, 0.05)]
)
def test_what_a_budget_buys(wishful, budget, degree, loss):
    plan = replace(wishful, market=replace(wishful.market, max_distribution_loss=budget))
    assert (bought(plan).degree, bought(plan).loss) == pytest.approx((degree, loss))
    assert f"it buys {degree:.1%}" in plan_page(plan)


def test_a_plan_shows_its_degree_and_what_a_point_costs(wishful):
    costs = [row[3] for row in trades_table(wishful).rows]
    assert costs == ["", "0.020%", "0.120%", "0.120%", "0.680%"]
    text = printed(show_plan(wishful))
    assert re.search(r"the budget buys +85.0% +1.00% +0.120% +#{6} ", text)
    assert (
        f"{wishful.outlook.apportionment:.1%} apportionment degree" in text
        and "planned/wanted" in text
    )
    assert Forecast.of(wishful).apportionment == wishful.outlook.apportionment
    assert len(trades_table(replace(wishful, trades=TRADES[:1])).rows) == 1


@needs_stanford
def test_a_commercial_machines_apportionment(tmp_path):
    file = STANFORD / "komatsu-v3.3.hpr"
    stemwise.import_market(file, tmp_path / "m.toml")
    summary = run_json("report", file, "--market", "m.toml", cwd=tmp_path)
    saw = summary["distributions"][0]
    volume = next(row["volume_m3"] for row in summary["mix"] if row["log"] == saw["log"])
    assert sum(row["amount"] for row in saw["classes"]) == pytest.approx(volume, rel=0.1)
    assert 0 < summary["apportionment"] < 1
    assert "wanted against realized" in (tmp_path / "komatsu-v3.3.html").read_text("utf-8")
