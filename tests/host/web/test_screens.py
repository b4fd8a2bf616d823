"""Each screen empty, at work and in error."""

import os
import signal
from pathlib import Path

import pytest
import stemwise
from playwright.sync_api import expect
from stemwise.controller.link.client import connect
from stemwise.simulation.feed import Feed, FeedOptions

from tests.conftest import head

pytestmark = pytest.mark.slow
SCREENS = ("stand", "market", "plan", "simulate", "audit", "order", "terms", "machines")


def workers(server):
    pid = server.process.pid
    children = " ".join(own.read_text() for own in Path(f"/proc/{pid}/task").glob("*/children"))
    return [
        int(own)
        for own in children.split()
        if b"spawn_main" in Path(f"/proc/{own}/cmdline").read_bytes()
    ]


@pytest.fixture
def planned(app, plan):
    stemwise.save_plan(plan, app.folder / "plan.json")
    return app


def test_every_screen_says_what_to_do_when_it_is_empty_and_what_is_wrong(app):
    for screen in SCREENS:
        app.go(f"/{screen}")
        expect(app.page.locator("main").locator("a, button, .button").first).to_be_visible()
        app.check()
    (app.folder / "bad.hpr").write_text("<img src=x onerror=alert(1)>", "utf-8")
    for screen in ("audit", "market", "plan", "stand"):
        app.go(f"/{screen}?file=bad.hpr")
        app.shows("bad.hpr", ".failure")
    app.check()


@pytest.mark.parametrize("region", ["Nordic", "Radiata export", "US West"])
def test_one_click_opens_an_example_with_no_warning(app, region):
    app.open(region)
    expect(app.page.locator(".report h1.good")).to_have_text("The plan meets the market.")
    app.page.locator(".term", has_text="LP bound").first.hover()
    app.shows("The most that any bucking", "#meaning")
    app.open("Start")
    app.open("simulated shift.hpr")
    app.shows("The prices are those of example")
    app.open("Practise on these stems")
    expect(app.page.locator("#answer")).to_be_hidden()
    app.click("Add a cut")
    app.page.keyboard.press("ArrowRight")
    expect(app.page.locator("#pieces tbody tr")).to_have_count(1)
    app.click("Show the best answer")
    app.shows("of the best value")


def test_a_columns_meaning_and_unit_are_choices_that_the_command_follows_too(app):
    (cruise := app.folder / "c.csv").write_text(
        "dbh_cm,a,height_m,quality\n30,31,25,1\n40,42,30,1\n", "utf-8"
    )
    app.go("/stand?file=c.csv")
    with app.leaving():
        app.field("Meaning of a").select_option("dbh")
    with app.leaving():
        app.field("Unit of a").select_option("cm")
    app.field("Area of the sample").fill("100")
    app.click("Read it again")
    app.shows("write it with its unit")
    app.field("Area of the sample").fill("100 m2")
    app.open("Read it again")
    app.shows("200 trees a hectare")
    stand = stemwise.read_stand(cruise)
    assert (stand.trees, stand.mean_dbh_cm) == pytest.approx((200, 36.5), abs=0.2)


def test_a_run_is_watched_survives_a_reload_is_stopped_and_is_compared(planned):
    app = planned
    app.go("/simulate")
    app.field("Pace").select_option("40")
    app.click("Start the run")
    app.shows("stems so far", "#work-live")
    app.check()
    app.page.reload()
    app.shows("stems so far", "#work-live")
    app.open("Stop here")
    app.shows("Stopped after")
    app.open("Compare runs")
    app.field("Strategy").select_option("fixed")
    app.field("Number of stems").fill("40")
    app.open("Start the run")
    app.check()
    app.open("Compare runs")
    expect(app.page.locator("#runs tbody tr")).to_have_count(2)
    app.check()


@pytest.mark.parametrize("crash", [False, True])
def test_work_that_is_cancelled_or_crashes_leaves_the_app_alive(planned, crash):
    app = planned
    app.go("/simulate")
    app.field("Pace").select_option("4")
    app.click("Start the run")
    app.shows("Feed", "#work-live .advice")
    app.check()
    if crash:
        for worker in workers(app.server):
            os.kill(worker, signal.SIGKILL)
    else:
        app.click("Cancel")
    app.shows("That stopped unexpectedly" if crash else "Cancelled.")
    app.go("/simulate")
    expect(app.page.locator("#runs")).to_have_count(0)
    app.go("/plan?file=plan.json")
    app.shows("The plan meets the market.")


def test_a_controller_is_loaded_and_pulled(planned, plan, tmp_path):
    app = planned
    app.go("/machines")
    app.field("Port").fill("spy:///dev/null?file=x")
    app.click("Show its status")
    app.shows("write it as COM3")
    with head(tmp_path / "store", "--port", "listen:0") as (port,):
        app.field("Port").fill(port)
        app.click("Load the plan")
        app.shows("Loaded and read back job 1")
        with connect(port) as client:
            list(Feed(client, plan.market, FeedOptions()).run(plan.stand.stems[:5]))
        app.click("Show its status")
        app.shows("5 stems so far")
        app.check()
        app.field("Pull into").fill("north")
        app.open("Pull its logs")
    app.shows("pulled/north now holds")
    assert (app.folder / "pulled/north/logs.csv").is_file()


def test_a_head_is_calibrated_from_a_spreadsheet(app, tmp_path):
    rows = [
        f"{stem},{log},{200 + 20 * stem + log + 4 + (stem * log) % 3},{200 + 20 * stem + log}"
        for stem in range(1, 9)
        for log in range(1, 5)
    ]
    text = "\n".join(["stem,log,machine diameter mm,caliper diameter mm", *rows])
    (tmp_path / "control.csv").write_text(text, "utf-8")
    app.drop(tmp_path / "control.csv")
    app.field("Save the calibration for").fill("Ponsse 3")
    app.click("Judge the head")
    app.shows("The calibration is saved")
    app.check()
    control = stemwise.read_machine(app.folder / "Ponsse 3.toml").calibration
    assert control.diameter_bias_mm == pytest.approx(4.8, abs=0.5)
