import os
import re
from dataclasses import replace
from datetime import date

import pytest
import stemwise
from playwright.sync_api import sync_playwright
from stemwise.formats.market.reader import market_from
from stemwise.model.mix import Mix
from stemwise.views.card.cards import plan_card, site_cards
from stemwise.views.card.tables import limits_table, log_types_table
from stemwise.views.pages import plan_page

from tests.conftest import CHROMIUM, QUIET_CHROMIUM, STANFORD, needs_stanford, run
from tests.host.orders.conftest import ORDER


@pytest.fixture(scope="module")
def page():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("no chromium here")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET_CHROMIUM).new_page()


def pages(page):
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=own))) for own in ("A4", "Letter")]


def rows(table):
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]


def large_market(types, constraints, name):
    logs = [
        {
            "name": f"{name} {n}",
            "length_m": [round(3.1 + 0.3 * step + 0.1 * (step > n % 12), 1) for step in range(12)],
            "min_diameter_cm": 14.5,
            "max_diameter_cm": 60,
            "trim_cm": 10,
            "scale": "solid",
            "price": 50,
        }
        for n in range(types)
    ]
    limits = [{"log": own["name"], "max_volume_share": 0.5} for own in logs[:constraints]]
    return market_from({"name": name, "log": logs, "constraint": limits}, "market")


@pytest.mark.parametrize(
    ("types", "constraints", "name", "least_points"),
    [
        (2, 1, "saw", 14),
        (9, 4, "spruce sawlog", 9),
        (17, 6, "GRAN SÅGTIMMER MELLANSKOG NORR", 6),
        (17, 0, "W" * 100, 4),
        (64, 24, "sawlog", 3),
    ],
)
def test_any_market_fits_one_page(plan, page, types, constraints, name, least_points):
    market = large_market(types, constraints, name)
    aim = Mix.from_figures(market, [(0, 0, 0)] * types, [0.25] * constraints)
    card = replace(
        plan_card(plan),
        site=name,
        log_types=log_types_table(market, None, ()),
        limits=limits_table(market, aim, [1] * constraints),
    )
    page.set_content(card.html)
    assert pages(page) == [1, 1] and card.fit.points >= least_points
    assert page.locator("tbody tr").count() == types + constraints


@needs_stanford
def test_a_mills_17_products_fit_one_page(page, tmp_path):
    file = STANFORD / "komatsu-v3.3.hpr"
    stemwise.import_market(file, tmp_path / "m.toml")
    card = plan_card(stemwise.plan(file, tmp_path / "m.toml", method="lp"))
    page.set_content(card.html)
    assert pages(page) == [1, 1] and len(card.log_types.rows) == 17 and card.fit.points >= 8


def test_the_report_ends_with_the_same_card(plan, page):
    page.set_content(plan_card(plan).html)
    alone = page.inner_text(".card")
    page.set_content(plan_page(plan))
    assert page.inner_text(".card") == alone
    page.evaluate("document.body.replaceChildren(document.querySelector('.card'))")
    assert pages(page) == [1, 1]


def test_a_rule_set_is_shown_with_its_risk(plan):
    rules = (*plan.rules[:2], replace(plan.rules[2], max_count=0), *plan.rules[3:])
    card = plan_card(replace(plan, rules=rules), date(2026, 3, 2))
    tops = [f"from {rule.min_top_mm / 10:g}" for rule in rules if rule.max_count != 0]
    assert [row["Top (cm)"] for row in rows(card.log_types)] == tops
    assert "Do not cut: export-short." in card.html and "2026-03-02" in card.html
    assert f"only {plan.risk.chance:.0%} of jobs" in card.warnings[0]
    assert card.limits.rows[0][0] == "export: tops must average at least 28 cm."


def test_a_plan_of_patterns_says_what_to_favour_in_the_markets_units(tmp_path):
    run("init", "--region", "us-west", cwd=tmp_path)
    arguments = "stand.csv", "--market", "market.toml", "--taper", "taper.toml", "--method", "lp"
    run("plan", *arguments, "-o", "p.json", "--card", "a.html", cwd=tmp_path)
    run("report", "p.json", "--card", "b.html", cwd=tmp_path)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    made = stemwise.read_plan(tmp_path / "p.json")
    export = rows(plan_card(made).log_types)[0]
    assert (export["Lengths (ft)"], export["Trim (in)"]) == ("26, 36, 40", "+12")
    assert (export["Top (in)"], export["Quality"]) == ("from 12 u.b.", "A")
    assert export["Share of logs"] == f"{made.expected.logs[0].count / made.expected.count:.0%}"
    assert re.match(r"(26|36|40)\s\(\d+%\)", export["Favour lengths (ft)"])
    assert (
        "name it c.html"
        in run("report", "p.json", "--card", "c.pdf", cwd=tmp_path, status=2).stderr
    )


def test_a_name_is_not_markup(plan):
    html = plan_card(replace(plan, stand=replace(plan.stand, name="<b>&"))).html
    assert "<b>" not in html and "&lt;b&gt;&amp;" in html


def test_each_site_has_a_card_for_as_long_as_its_instruction(page, tmp_path):
    (order := tmp_path / "order.toml").write_text(ORDER, "utf-8")
    made = stemwise.plan_order(order, folder := tmp_path / "o")
    for place, own in made.sites.items():
        page.goto(own.card.as_uri())
        assert pages(page) == [1, 1]
        assert f"Revision 1 · Goes with {own.instruction.name}" in page.inner_text(".card")
        limit = rows(site_cards(made)[place].limits)[0]
        assert limit["Aim here"] == f"{own.mix.constraints[0].actual:.1f} cm"
        assert limit["Favour now"] == "thick tops"

    stemwise.update_order(folder, "south", finished=True)
    assert [file.name for file in folder.glob("*-card.html")] == ["north-card.html"]
    assert "Revision 2" in (folder / "north-card.html").read_text("utf-8")
    order.write_text(ORDER.replace("north", "west"), "utf-8")
    (folder / "west-card.html").write_text("mine")
    with pytest.raises(stemwise.InputError, match="is not a cut card"):
        stemwise.plan_order(order, folder)
    stemwise.plan_order(order, folder, force=True)
    assert [file.name for file in folder.glob("*-card.html")] == ["west-card.html"]
