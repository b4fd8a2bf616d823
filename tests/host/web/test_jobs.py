"""Three whole jobs in a real browser, from a user's files to a result."""

import csv
import zipfile
from datetime import datetime

import openpyxl
import pytest
import stemwise
from playwright.sync_api import expect
from stemwise.model.trees.variation import draw_stems
from stemwise.services.examples import ExampleRequest
from stemwise.services.starter_files import StarterRequest
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

SITES = ("north", "east", "south", "west")
CRUISE_BY_LOG = """Plot,BAF,Tree,Species,DBH (in),Height (ft),Log 1,Log 2,Log 3
1,40,1,DF,22.4,141,A,B,C
1,40,2,DF,17.1,120,B,B,C
1,40,3,DF,26.0,150,A,A,B
2,40,1,DF,19.3,131,A,B,C
2,40,2,DF,14.2,108,B,C,
2,40,3,DF,24.8,146,A,B,B
"""


def as_workbook(table, path):
    book = openpyxl.Workbook()
    for row in csv.reader(line for line in table.read_text("utf-8").splitlines() if line[0] != "#"):
        book.active.append([float(own) if own[:1].isdigit() else own for own in row])
    book.save(path)
    return path


def test_nordic_from_a_harvesters_file_to_a_pin_with_a_changed_price(app, tmp_path):
    ExampleRequest(tmp_path / "own", "nordic").run()
    app.check()
    app.drop(file := tmp_path / "own/simulated shift.hpr")
    app.shows(f"The cuts gave up {stemwise.audit(file).loss:,.0f} SEK")
    app.check()
    with app.leaving():
        app.field("Species").select_option("pine")
    app.shows(f"The cuts gave up {stemwise.audit(file, species='pine').loss:,.0f} SEK")

    app.open("Open the costliest stem")
    app.shows("less than the best")
    app.check()
    before = app.page.inner_text("#tried-value")
    cut = app.page.get_by_role("slider", name="Cut 1")
    cut.drag_to(app.page.locator("#trunk"), target_position={"x": 60, "y": 20})
    expect(app.page.locator("#tried-value")).not_to_have_text(before)
    app.click("Take the best cuts")
    app.shows("as good as the best")

    app.open("Back to the audit")
    app.open("Try other prices")
    app.shows("The same as the saved market")
    app.cell(1, 1).click()
    app.page.keyboard.type("98765\n")
    app.shows("against the saved market")
    app.check()
    assert "<Price>98765</Price>" in app.download("Download .pin").read_text("utf-8")


@pytest.mark.slow
def test_radiata_from_workbooks_to_an_order_of_four_sites_and_two_evenings(app, tmp_path):
    own = StarterRequest(tmp_path / "own", "radiata-export", workbook=True).run()
    cruise = as_workbook(own["stand"], tmp_path / "cruise.xlsx")
    app.drop(cruise, own["market"])
    app.shows("trees a hectare")
    app.check()
    app.open("Order")
    app.open("New order")
    app.field("Name").fill("Week 12")
    app.field("Stems between two updates").fill("120")
    for place, name in enumerate(SITES):
        if place >= 2:
            app.click("Add a site")
        app.field("Site's name").nth(place).fill(name)
        app.field("Stand").nth(place).select_option("cruise.xlsx")
        app.field("Area").nth(place).fill("0,4")
    app.check()
    app.open("Save and plan the order")
    app.shows("is the chance that it will be met")

    market, stand = stemwise.read_market(own["market"]), stemwise.read_stand(cruise)
    machines = {
        name: CommercialHarvester(f"key {n}", market.species) for n, name in enumerate(SITES)
    }
    for day in (1, 2):
        pins, files = zipfile.ZipFile(app.download("Download all instructions")), []
        for place, (name, machine) in enumerate(machines.items()):
            machine.load(pins.read(f"{name}.pin").decode())
            stems = draw_stems(stand.in_market(market), 30, 10 * day + place, stemwise.Variation())
            machine.cut(stems, [datetime.now()] * 30)
            # On the second evening the names do not tell.
            files.append(
                tmp_path / (f"{name} monday.hpr" if day == 1 else f"export{9 - place}.hpr")
            )
            files[-1].write_text(machine.report(), "utf-8")
        app.choose(*files)
        for name, file in zip(SITES, files, strict=True):
            expect(app.field(f"Site of {file.name}")).to_have_value(name)
        app.check()
        app.open("Take them in")
        app.shows("Took in 120 new stems.")
    app.shows("from 240 simulated stems")
    app.check()

    app.page.get_by_text("The files that were taken in").click()
    app.page.once("dialog", lambda dialog: dialog.accept())
    app.open("Take back export9.hpr")
    app.shows("from 210 simulated stems")
    assert len(stemwise.order_files(app.folder / "Week 12")) == 7


@pytest.mark.slow
def test_american_from_a_cruise_by_log_to_a_plans_workbook(app, tmp_path):
    market = StarterRequest(tmp_path / "own", "us-west").run()["market"]
    (cruise := tmp_path / "cruise.csv").write_text(CRUISE_BY_LOG, "utf-8")
    app.drop(cruise, market)
    app.shows("One question before this can be used")
    app.check()
    for answer in ("32 ft", "C"):  # the graded logs' length, and the grade above them
        app.page.locator(".question input[name=value]").first.fill(answer)
        app.open("Use this")
    app.shows("trees an acre")
    app.open("Plan this stand")
    app.check()
    app.open("Make the plan")
    app.shows("The plan meets the market.")
    plan = stemwise.plan(app.folder / "cruise.csv", market)
    app.shows(f"{plan.on_basis(plan.expected.value):,.0f} USD")
    app.check()
    book = openpyxl.load_workbook(app.download("Download workbook"))
    assert any("MBF" in str(cell.value) for sheet in book for row in sheet for cell in row)
    assert "Cut card" in app.download("Download cut card").read_text("utf-8")
    assert "<ProductInstruction" in app.download("Download .pin").read_text("utf-8")
