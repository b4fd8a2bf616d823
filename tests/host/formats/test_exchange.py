import csv
import re
import tomllib
import uuid
from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.harvest import read_harvest
from stemwise.formats.market.reader import market_from

from tests.conftest import FAULTS, run
from tests.generators import SPECIES, rough_stems

MARKET = tomllib.loads("""
[[log]]
name = "=1+1"
species = "fir"
length_m = [4.3, 4.9]
window_cm = [3, 6]
max_length_m = 5.2
min_diameter_cm = 18
max_diameter_cm = 45
max_butt_diameter_cm = 60
top_position_cm = 10
under_bark = true
scale = "norwegian-mid"
price_matrix = [{ from_cm = 18, prices = [500, "x"] }, { from_cm = 24, prices = [520, 560] }]
quality = { 1 = 1, 2 = 1 }

[[log]]
name = "<b>&$x$"
species = "fir"
length_m = 3
min_diameter_cm = 5
scale = "solid"
price_matrix = [{ from_cm = 5, prices = 200 }]
quality = { 1 = 1, 2 = 1, 3 = 1 }
""") | {"species": SPECIES[:1]}


@pytest.fixture(scope="module")
def market():
    return market_from(MARKET, "test")


def test_a_pin_reads_back_the_same(market, tmp_path):
    account = stemwise.export(market, tmp_path / "a.pin")
    notes = stemwise.import_market(tmp_path / "a.pin", tmp_path / "a.toml")
    assert stemwise.read_market(tmp_path / "a.toml").logs == market.logs
    assert any("Bark" in line for line in account) and any("bark" in note for note in notes)


def test_a_pin_carries_the_rules_and_names_what_it_cannot(plan, tmp_path):
    account = " ".join(stemwise.export(plan, tmp_path / "a.pin"))
    for lost in ("priority order", "jas", "Price factors", "most logs", "mean diameter"):
        assert lost in account
    stemwise.import_market(tmp_path / "a.pin", tmp_path / "a.toml")
    kinds = {kind.name: kind for kind in stemwise.read_market(tmp_path / "a.toml").logs}
    for kind, rule in zip(plan.market.logs, plan.rules, strict=True):
        own = kinds[kind.name]
        assert (own.min_top_mm, own.qualities, own.prices) == (
            rule.min_top_mm,
            rule.qualities,
            kind.prices,
        )


def test_an_hpr_reads_back_the_same_and_names_stay_text(market, tmp_path):
    stems = [replace(stem, species="fir") for stem in rough_stems(2, 40)]
    plan = stemwise.plan(stemwise.Stand.from_stems("firs", stems), market)
    run = stemwise.simulate(
        plan, tmp_path, replay=plan.stand, link="direct", sensing="scan", strategy="priced"
    )
    stemwise.export(tmp_path, tmp_path / "a.hpr")
    cut = [stems[place] for place in sorted(set(run.production.logs.stem.tolist()))]
    back = [stem.stem for stem in read_harvest(tmp_path / "a.hpr").stems if stem.stem]
    assert [(s.diameters_mm.tolist(), s.qualities) for s in back] == [
        (s.diameters_mm.tolist(), s.qualities) for s in cut
    ]
    stemwise.import_market(tmp_path / "a.hpr", tmp_path / "a.toml")
    again = stemwise.read_market(tmp_path / "a.toml")
    assert (again.logs, again.species[0].bark) == (market.logs, market.species[0].bark)
    report = stemwise.write_report(tmp_path / "a.hpr", tmp_path / "b.html", against=plan)
    assert report.production.mix == run.production.mix
    assert report.appraisal.obeys.all()
    assert (report.appraisal.optimal_values >= report.appraisal.machine_values - 1e-3).all()

    with (tmp_path / "logs.csv").open(encoding="utf-8-sig") as file:
        assert {row["log"] for row in csv.DictReader(file)} == {"'=1+1", "<b>&$x$"}
    stemwise.write_report(plan, tmp_path / "plan.html")
    for page in ("report.html", "b.html", "plan.html"):
        text = (tmp_path / page).read_text("utf-8")
        assert "<b>&$" not in text and text.count("&lt;b&gt;&amp;$x$") >= 3


@pytest.mark.parametrize(
    ("change", "value", "rows"),
    [
        (("", ""), 45, ["Saw"]),
        ((">360</LogLength>", ">355</LogLength>"), 44.4, ["Saw"]),  # too short: the lowest price
        (("<PermittedGradeNumber>1<", "<PermittedGradeNumber>2<"), 45, ["Saw"]),
    ],
)
def test_a_log_in_a_cell_for_cutting_by_hand_gets_that_cells_price(tmp_path, change, value, rows):
    (tmp_path / "a.hpr").write_text((FAULTS / "manual-cell.hpr").read_text().replace(*change))
    stemwise.import_market(tmp_path / "a.hpr", tmp_path / "a.toml")
    market = stemwise.read_market(tmp_path / "a.toml")
    assert market.logs[0].lengths_cm == (480,)
    mix = stemwise.write_report(
        tmp_path / "a.hpr", tmp_path / "a.html", against=market
    ).production.mix
    assert (mix.value, [row.log for row in mix.logs]) == (pytest.approx(value, abs=0.1), rows)


def test_a_product_that_is_only_cut_by_hand_gets_its_own_row(tmp_path):
    text = (FAULTS / "manual-cell.hpr").read_text()
    product = re.search("<ProductDefinition>.*</ProductDefinition>", text, re.S)[0]
    waste = product.replace("Saw", "Waste").replace("No limit", "Only logs bucked manually allowed")
    (tmp_path / "a.hpr").write_text(
        text.replace(product, product.replace("ProductKey>1", "ProductKey>2") + waste)
    )
    stemwise.import_market(tmp_path / "a.hpr", tmp_path / "a.toml")
    stemwise.save_plan(stemwise.plan(tmp_path / "a.hpr", tmp_path / "a.toml"), tmp_path / "p.json")
    shown = run("report", "a.hpr", "--plan", "p.json", cwd=tmp_path).stdout
    assert re.search(r"Waste +1 +0 +0.2 +0.0 +45.03", shown)


@pytest.mark.parametrize(("currency", "country"), [("NOK", "578"), ("NZ$", ""), ("", "")])
def test_a_pin_keeps_its_currency(market, tmp_path, currency, country):
    stemwise.export(replace(market, currency=currency), tmp_path / "a.pin")
    stemwise.import_market(tmp_path / "a.pin", tmp_path / "a.toml")
    assert stemwise.read_market(tmp_path / "a.toml").currency == currency
    assert f"<CountryCode>{country}<" in (tmp_path / "a.pin").read_text("utf-8")


def test_each_controller_has_a_machine_key_and_simulated_files_say_so(plan, tmp_path):
    (files := tmp_path / "files").mkdir()
    for run_name in "ab":
        stemwise.simulate(plan, tmp_path / run_name, stems=2)
    for run_name, name in (("a", "1.hpr"), ("a", "2.hpr"), ("b", "3.hpr")):
        stemwise.export(tmp_path / run_name, files / name)
    keys = [uuid.UUID(read_harvest(path).stems[0].machine) for path in sorted(files.iterdir())]
    assert keys[0] == keys[1] != keys[2]
    stand = stemwise.read_stand(files)
    assert len(stand.stems) == 4 and "simulated" in stand.notes[-1]
    (files / "real.hpr").write_bytes((FAULTS / "manual-cell.hpr").read_bytes())
    with pytest.raises(stemwise.InputError, match="simulated production beside real"):
        stemwise.read_stand(files)
