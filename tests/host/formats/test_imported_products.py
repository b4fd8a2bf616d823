"""Imported products go back as they came, but for the user's edits."""

import json
from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.writer import market_document
from stemwise.formats.stanford.pin import imported_products as originals
from stemwise.formats.stanford.pin.product_reader import HAND_CELL
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.formats.stanford.xml_reader import text
from stemwise.model.markets.rules import open_rule

from tests.conftest import STANFORD, needs_stanford
from tests.pins import MILL_DATE, cells, check_valid, facts, imported, mill_pin, products

PIN = mill_pin()
MILL = products(PIN)


def exported(market, rules=None):
    pin, account = product_instruction(market, rules)
    check_valid(pin)
    return products(pin), " ".join(account)


def test_they_come_back_unchanged_also_through_json(tmp_path):
    market = imported(tmp_path, PIN)
    again = market_from(json.loads(json.dumps(market_document(market))), "plan")
    back, account = exported(again)
    assert {key: facts(own) for key, own in back.items()} == {k: facts(v) for k, v in MILL.items()}
    assert again == market and "forbidden" not in account and "must know" not in account


@pytest.mark.parametrize(
    ("edit", "what"),
    [
        (('name = "saw"', 'name = "<saw> & co"'), "name"),
        (("500, 520", '"x", 521'), "prices"),
        (("min_diameter_cm = 16", "min_diameter_cm = 17"), "diameters"),
        (("from_cm = 34", "from_cm = 35"), "diameters, prices"),
        (("4.9, 5.5]", "4.9, 5.2]"), "lengths"),
        (('scale = "top"', 'scale = "mid"'), "scale"),
        (('scale = "top"', 'scale = "top"\nbutt_log = "never"'), "rule on butt logs"),
        (("1 = 1, 2 = 1 }", "2 = 1 }"), "grades"),
        (
            ("quality", "distribution = [{ from_cm = 16, shares = [50, 0, 50] }]\nquality"),
            "distribution",
        ),
    ],
)
def test_an_edit_replaces_the_product_and_leaves_the_rest(tmp_path, edit, what):
    market = imported(tmp_path, PIN, edit)
    back, account = exported(market)
    saw = back["10#saw"]
    assert f"10#saw with the market's edits to its {what}." in account
    assert text(saw, "ModificationDate") != MILL_DATE and text(saw, "*/BusinessName") == "A & B"
    by_hand = {cell for cell, own in cells(saw, "BuckingCriteria").items() if own == HAND_CELL}
    assert len(by_hand) == 6 and {cells(saw, "Price")[cell] for cell in by_hand} == {"350"}
    assert facts(back["10#pulp"]) == facts(MILL["10#pulp"])
    again = imported(tmp_path, product_instruction(market, None)[0]).logs[0]
    assert replace(again, distribution=None) == replace(market.logs[0], distribution=None)
    assert bool(again.distribution) == (what == "distribution")


def test_another_species_id_and_fractions_keep_the_imported_scale(tmp_path):
    own = '[[log]]\nname = "pole"\nlength_m = 9\nmin_diameter_cm = 9\nscale = "top"\nprice = 700.4'
    back, account = exported(imported(tmp_path, PIN, ('id = "NO1_Gran"', 'id = "G"'), added=own))
    assert text(back["10#pulp"], "SpeciesGroupUserID") == "G" and "rounded: pole." in account
    assert set(cells(back["stemwise:NO1_Gran:pole"], "Price").values()) == {"700"}


def test_a_rule_set_leaves_cells_to_the_operator_and_forbids_none(tmp_path):
    market = imported(tmp_path, PIN)
    saw, pulp = map(open_rule, market.logs)
    rules = replace(saw, min_top_mm=190, lengths=(1, 2), qualities=(1,)), replace(pulp, max_count=0)
    back, account = exported(market, rules)
    steered = "BuckingCriteria", "ModificationDate"
    assert facts(back["10#saw"], *steered) == facts(MILL["10#saw"], *steered)
    for (low, cm), criterion in cells(back["10#saw"], "BuckingCriteria").items():
        assert criterion == (HAND_CELL if low == 160 or cm < 490 else "No limit")
    assert facts(back["10#pulp"]) == facts(MILL["10#pulp"]) and "as they came: pulp" in account


def test_of_two_versions_the_last_is_written_and_twins_both_are(tmp_path):
    start, stop = PIN.index("<ProductDefinition>"), PIN.index("</ProductDefinition>")
    saw = PIN[start:stop] + "</ProductDefinition>"
    later = saw.replace("<Price>500<", "<Price>499<")
    content = PIN.replace(saw, saw + later + later.replace("10#saw", "11#saw"))
    back, account = exported(imported(tmp_path, content))
    assert [cells(back[key], "Price")[160, 430] for key in ("10#saw", "11#saw")] == ["499"] * 2
    assert account.count("is not written, as a machine holds one version") == 1


def test_a_log_type_without_its_link_is_our_own(tmp_path):
    back, account = exported(imported(tmp_path, PIN, ('imported = "saw"\n', "")))
    assert set(back) == {"stemwise:NO1_Gran:saw", "10#pulp", "10#waste"}
    assert "taken out there: saw." in account


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (('imported = "saw"', 'imported = "oak"'), r"log 1 \(saw\): no \[\[imported\]\] table"),
        (('imported = "pulp"', 'imported = "saw"'), r"log 2 \(pulp\): has the same 'imported'"),
        (('packed = "eN', 'packed = "eNxxxx'), r"imported 1 \(saw\): has been changed"),
    ],
)
def test_a_broken_link_is_refused(tmp_path, edit, cause):
    with pytest.raises(stemwise.InputError, match="a.toml: " + cause):
        imported(tmp_path, PIN, edit)


def test_what_cannot_be_kept_is_named(tmp_path, monkeypatch):
    later = PIN.replace("<ManualFreeBuck>", "<Density>900</Density><ManualFreeBuck>", 1)
    assert facts(exported(imported(tmp_path, later))[0]["10#saw"]) == facts(MILL["10#saw"])
    assert "no place for its Density" in (tmp_path / "a.toml").read_text("utf-8")
    monkeypatch.setattr(originals, "MAX_MARKET_BYTES", 1000)
    assert not imported(tmp_path, PIN).imported
    assert "saw: the market has no room" in (tmp_path / "a.toml").read_text("utf-8")


@pytest.mark.parametrize(("start", "warned"), [(2, False), (3, True)])
def test_a_start_grade_that_gets_no_saw_log(tmp_path, start, warned):
    market = imported(tmp_path, PIN, ("bark =", f"start_grade = {start}\nbark ="))
    assert ("grade 3, which gets no saw log (saw)" in exported(market)[1]) == warned


@needs_stanford
@pytest.mark.parametrize(("name", "count"), [("deere-v3.2.hpr", 25), ("komatsu-v3.3.hpr", 12)])
def test_real_products_come_back_unchanged(tmp_path, name, count):
    stemwise.import_market(STANFORD / name, tmp_path / "a.toml")
    market = stemwise.read_market(tmp_path / "a.toml")
    back, real = exported(market)[0], products((STANFORD / name).read_bytes())
    moved = "ProductUserID", "SpeciesGroupKey", "SpeciesGroupUserID"
    assert len(back) == count and {species.start_grade for species in market.species} == {2}
    for user_id, product in back.items():
        assert facts(product, *moved) == facts(real[user_id], *moved)
        assert text(product, "SpeciesGroupUserID").startswith("NO1_")
