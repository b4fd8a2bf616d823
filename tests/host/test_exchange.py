import csv
import tomllib
from dataclasses import replace

import pytest
import stemwise
from stemwise.read.harvest import read_harvest
from stemwise.read.market import market_from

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
    run = stemwise.simulate(plan, tmp_path, replay=plan.stand, sensing="scan", strategy="priced")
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
