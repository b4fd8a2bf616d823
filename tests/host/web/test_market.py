"""The price grid works like a spreadsheet, and no edit is lost."""

import pytest
import stemwise
from playwright.sync_api import expect
from stemwise.services.starter_files import StarterRequest


@pytest.fixture
def file(app):
    paths = StarterRequest(app.folder, "nordic").run()
    app.go("/market?file=market.toml")
    return paths["market"]


def prices(file):
    return stemwise.read_market(file).logs[0].price_table.tolist()


def saved(app):
    app.page.keyboard.press("Control+s")
    expect(app.page.locator("#unsaved")).to_have_text("")


def test_typing_ranges_raising_and_undoing_are_saved_with_the_comments(app, file):
    before, keys = file.read_text("utf-8"), app.page.keyboard
    app.cell(1, 1).click()
    keys.type("830,5")
    for key in ("ArrowRight", "Shift+ArrowRight", "Shift+ArrowDown"):
        keys.press(key)
    app.click("Raise")
    app.cell(3, 4).click()
    keys.press("Delete")
    expect(app.cell(3, 4)).to_have_text("x")
    keys.press("Control+z")
    app.shows("against the saved market")
    app.shows("Within its constraints and length distributions.")
    saved(app)
    after = before.replace("820, 880, 920, 920", "830.5, 924, 966, 920")
    assert file.read_text("utf-8") == after.replace("950, 1020, 1060,", "950, 1071, 1113,")


@pytest.mark.slow
def test_it_copies_to_and_pastes_from_a_spreadsheet(app, file):
    app.cell(1, 1).click()
    app.cell(2, 2).click(modifiers=["Shift"])
    app.page.keyboard.press("Control+c")
    assert app.page.evaluate("navigator.clipboard.readText()").split() == [
        "820",
        "880",
        "950",
        "1020",
    ]
    app.cell(2, 3).click()
    app.paste("1,061\t1 071,50\r\n1.161\t$1,171.25\r\n")
    app.cell(3, 4).click()
    app.paste("1\t2\r\n")
    app.shows("1 by 2 cells do not fit there")
    saved(app)
    assert [row[2:] for row in prices(file)[1:]] == [[1061, 1071.5], [1161, 1171.25]]

    app.cell(0, 0).click()
    app.paste("top\t4,3 m\t4,9 m\r\n14\t700\t\r\n24\t800\t810\r\n")
    saved(app)
    kind = stemwise.read_market(file).logs[0]
    assert (kind.lengths_cm, kind.prices) == ((430, 490), ((700, None), (800, 810)))


@pytest.mark.slow
def test_an_error_sits_at_its_cell_and_is_not_saved(app, file):
    before = file.read_bytes()
    for typed, cause in (("abc", "“abc” is not a number."), ("-5", "greater than or equal to 0")):
        app.cell(2, 3).click()
        app.page.keyboard.type(f"{typed}\n")
        app.shows(cause, "#type")
        expect(app.cell(2, 3)).to_have_attribute("aria-invalid", "true")
    app.check()
    app.page.keyboard.press("Control+s")
    expect(app.page.locator(".toolbar .failure")).to_be_visible()
    assert file.read_bytes() == before


@pytest.mark.slow
def test_forms_change_log_types_and_constraints(app, file):
    app.click("Add a constraint")
    app.field("Their").last.select_option("volume_share")
    app.field("Length from, m").last.fill("4,9")
    app.field("Limit").last.fill("55")
    app.field("Name").fill("<b>saw</b>")
    app.field("Cost of a log").fill("1,5")
    saved(app)
    market = stemwise.read_market(file)
    own = market.constraints[-1]
    assert (own.key, own.limit, own.part, own.lengths_cm[0]) == (
        "min_volume_share",
        0.55,
        (0,),
        490,
    )
    assert (market.logs[0].name, market.logs[0].cost) == ("<b>saw</b>", 1.5)
    app.shows("<b>saw</b>", "#outcome")


@pytest.mark.slow
def test_a_file_that_changed_elsewhere_is_not_written_over_and_leaving_warns(app, file):
    app.cell(1, 1).click()
    app.page.keyboard.type("1\n")
    file.write_text(theirs := file.read_text("utf-8").replace("880", "881"), "utf-8")
    app.page.keyboard.press("Control+s")
    app.shows("has been changed elsewhere")
    asked = []
    app.page.once("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    app.page.get_by_role("link", name="Start").click(no_wait_after=True)
    app.shows("Not saved")
    app.page.once("dialog", lambda dialog: dialog.accept("mine"))
    app.open("Save a copy")
    assert asked == ["beforeunload"] and file.read_text("utf-8") == theirs
    assert prices(app.folder / "mine.toml")[0][0] == 1


@pytest.mark.slow
def test_quality_classes_that_are_renamed_keep_their_factors(app):
    app.open("Market")
    app.open("New market in feet and inches")
    app.field("Names of the quality classes, as the cruise has them").fill("2S, 3S, Pulp")
    saved(app)
    app.shows("Saved new market.toml")
    market = stemwise.read_market(app.folder / "new market.toml")
    assert market.qualities == ("2S", "3S", "Pulp") and market.logs[1].qualities == (1, 2)


@pytest.mark.slow
def test_a_plan_and_an_order_say_when_their_market_has_changed(app, file):
    stemwise.plan(app.folder / "stand.csv", file, output=app.folder / "plan.json", method="lp")
    site = '[[site]]\nname = "a"\nstand = "stand.csv"\narea_ha = 0.2\nmachine = "stanford"'
    (app.folder / "week.toml").write_text(f'market = "market.toml"\n{site}', "utf-8")
    stemwise.plan_order(app.folder / "week.toml", app.folder / "week")
    for before, after, changed in (("invented", "ours", False), ("880", "881", True)):
        file.write_text(file.read_text("utf-8").replace(before, after), "utf-8")
        for page in ("/plan?file=plan.json", "/order?file=week"):
            app.go(page)
            assert ("market.toml has changed" in app.page.inner_text("main")) == changed
