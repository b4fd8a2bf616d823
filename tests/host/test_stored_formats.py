"""Files as each format wrote them must keep opening. Never rewrite those under tests/formats."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
import stemwise
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.model.heads.head import Calibration, Head
from stemwise.simulation.feed import Feed, FeedOptions

from tests.conftest import ROOT
from tests.direct import DirectPort, pull
from tests.generators import varied


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests/formats/1", tmp_path / "1")


def test_format_1_opens_whole_and_work_goes_on(folder):
    plan = stemwise.read_plan(folder / "plan.json")
    assert plan.market == stemwise.read_market(folder / "market.toml")
    assert (plan.value, plan.method) == (pytest.approx(5948.13045), "exact")
    database = folder / "production.sqlite"
    assert read_production(database).mix.value == pytest.approx(220.29404)

    client = Client(DirectPort(folder / "store"), "direct")
    status = StatusReader(client).read()
    assert (status.stems, status.mix.count, status.mix.value) == (7, 44, pytest.approx(255.703))
    assert pull(client, database).total_logs == 44
    list(Feed(client, plan.market, FeedOptions()).run(varied(plan, 2)))
    pull(client, database)
    production = read_production(database)
    assert len(production.stems) == 9 and all(stem.stem for stem in production.stems)


def test_reading_an_earlier_database_does_not_change_it(folder):
    before = (folder / "production.sqlite").read_bytes()
    assert stemwise.write_report(folder).production.missing_logs == 0
    assert (folder / "production.sqlite").read_bytes() == before


@pytest.mark.parametrize("sample", ["2", "2/orders"])
def test_format_2_opens_whole_and_work_goes_on(tmp_path, sample):
    folder = shutil.copytree(ROOT / "tests/formats" / sample, tmp_path / "2")
    expected = json.loads((folder / "figures.json").read_text("utf-8"))
    plan = stemwise.read_plan(folder / "plan.json")
    assert plan.market == stemwise.read_market(folder / "market.toml")
    assert plan.market.by_hand or plan.market.targets
    assert plan.value == pytest.approx(expected["plan"]) and plan.method != "edited"
    database = folder / "production.sqlite"
    assert read_production(database).mix.value == pytest.approx(expected["pulled"])

    client = Client(DirectPort(folder / "store"), "direct")
    status = StatusReader(client).read()
    assert [status.stems, status.mix.count, status.mix.value] == pytest.approx(expected["tally"])
    list(Feed(client, plan.market, FeedOptions()).run(varied(plan, 2)))
    assert pull(client, database).warnings == ()
    production = read_production(database)
    assert len(production.stems) == 9 and all(stem.stem for stem in production.stems)


def test_the_first_machine_file_opens_whole():
    assert stemwise.read_machine(ROOT / "tests/formats/2/machine.toml") == Head(
        name="Skördare 1",
        sensor_to_saw_cm=60,
        kerf_mm=8.5,
        max_reverse_m=3,
        reverse_cost_per_m=0.05,
        calibration=Calibration(
            diameter_bias_mm=-2.4,
            at_diameter_mm=230,
            diameter_bias_se_mm=0.7,
            diameter_slope=0.02,
            diameter_slope_se=0.004,
            diameter_sd_mm=4.5,
            diameter_shared_sd_mm=1.8,
            stems=10,
            diameters=150,
            length_bias_cm=0.8,
            length_bias_se_cm=0.3,
            length_sd_cm=1.9,
            length_stems=9,
            lengths=36,
        ),
    )


def test_format_3_opens_whole_with_its_machine_and_its_corrections(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/3", tmp_path / "3")
    head = stemwise.read_plan(folder / "plan.json").head
    assert head == stemwise.read_machine(ROOT / "tests/formats/2/machine.toml")
    simulated = read_production(folder / "simulated.sqlite")
    assert (simulated.order.head, simulated.delivered.mix.count) == (head, 31)
    pull(Client(DirectPort(folder / "store"), "direct"), folder / "production.sqlite")
    production = read_production(folder / "production.sqlite")
    assert production.reasons["corrected"] == 1 and production.stems[0].time.year == 2026
    assert production.mix.value == pytest.approx(137.91196)


def test_a_later_database_is_refused_by_name(folder):
    with closing(sqlite3.connect(folder / "production.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(stemwise.InputError, match="database format 99"):
        stemwise.write_report(folder)


def test_format_4_opens_whole_with_its_units_names_and_tapers():
    folder = ROOT / "tests/formats/4"
    plan, market = (
        stemwise.read_plan(folder / "plan.json"),
        stemwise.read_market(folder / "market.xlsx"),
    )
    assert plan.market == market == stemwise.read_market(folder / "market.toml")
    assert plan.stand.inventory.taper == stemwise.read_taper(folder / "taper.toml")
    assert plan.method != "edited" and plan.value == pytest.approx(58990.6622)
    production = read_production(folder / "production.sqlite")
    assert production.order.market.logs == tuple(replace(kind, search=None) for kind in market.logs)
    *board_feet, tons = production.mix.volumes.values()
    assert (sum(board_feet), tons) == pytest.approx((2.156, 0.93683))


@pytest.mark.parametrize("cached", [True, False])
def test_an_orders_second_record_opens_whole_with_its_files_and_answers(tmp_path, cached):
    folder = shutil.copytree(ROOT / "tests/formats/5/order", tmp_path / "o")
    if not cached:
        with closing(sqlite3.connect(folder / "order.sqlite")) as database, database:
            database.execute("DELETE FROM graded")
    done = stemwise.plan_order(folder / "order.toml", folder)
    assert (done.stems, done.logs, list(done.sites)) == (14, 98, [1])
    assert [doubt.kind.key for doubt in done.verdict.doubts] == ["at risk", "simulated"]
    assert [file.stems for file in stemwise.order_files(folder)] == [6, 4, 4, 4]
    assert stemwise.move_order_file(folder, "3", None).stems == 10


def test_an_orders_third_record_opens_with_the_reasons_for_its_cuts(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/8/order", tmp_path / "o")
    done = stemwise.plan_order(folder / "order.toml", folder)
    habit = done.so_far.experience[0].habits[0]
    assert (done.stems, habit.favourite_cm) == (30, 430) and habit.manual > 0.5


def test_format_6_opens_whole_with_its_barks_and_mid_diameters(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/6", tmp_path / "6")
    expected = json.loads((folder / "figures.json").read_text("utf-8"))
    market = stemwise.read_market(folder / "market.toml")
    assert market == stemwise.read_market(folder / "market.xlsx")
    database = folder / "production.sqlite"
    pulled = read_production(database)
    assert (pulled.market.logs, pulled.market.species) == (market.logs, market.species)
    assert pulled.mix.value == pytest.approx(expected["pulled"])

    client = Client(DirectPort(folder / "store"), "direct")
    status = StatusReader(client).read()
    assert [status.stems, status.mix.count, status.mix.value] == pytest.approx(expected["tally"])
    assert pull(client, database).warnings == ()
    production = read_production(database)
    assert production.mix.value == pytest.approx(status.mix.value, rel=1e-4)
    assert production.logs.sorting_mm.tolist() == expected["sorting_mm"]


def test_a_plan_of_format_3_and_the_first_answers_open_whole():
    folder = ROOT / "tests/formats/7"
    plan = stemwise.read_plan(folder / "plan.json")
    stand = stemwise.read_stand(folder / "cruise.csv").in_market(plan.market)
    assert stand.inventory == plan.stand.inventory and plan.method != "edited"
    figures = plan.value, plan.gross_mix.value, plan.value_error, plan.sale.area_ha
    assert figures == pytest.approx((4492.3965506, 4912.3763333, 0.7694209, 2.0), rel=1e-6)
    assert sum(own.value for own in plan.outlook.yields) == pytest.approx(plan.gross_expected.value)
