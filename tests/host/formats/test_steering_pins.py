"""What a steering .pin says. How near it steers is tested with the simulated machine."""

import re
from datetime import UTC, datetime

import pytest
import stemwise
from stemwise.formats.stanford.pin.product_reader import HAND_CELL, grades_of
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.formats.stanford.xml_reader import text
from stemwise.model.trees.stems import Stem

from tests.conftest import STANFORD, needs_stanford
from tests.pins import cells, check_valid, facts, imported, limited_m3, mill_pin, products
from tests.productions import STEM, saw_market

DATE = datetime(2026, 3, 1, 6, 30, tzinfo=UTC)
SHORTER = '[[constraint]]\nlog = "saw"\nlength_m = [4.3, 4.3]\nmin_volume_share = 0.5'
STEMS = [Stem(STEM.diameters_mm, ((0, 1), (100, 2), (200, 3)))]


def steered(market, prices=(), stems=STEMS, **terms):
    pin, notes, _ = steering_instruction(market, stems, PinTerms(prices=prices, date=DATE, **terms))
    check_valid(pin)
    return pin, products(pin), " ".join(notes)


def test_each_revision_has_the_same_products_and_forbids_nothing():
    market = stemwise.read_market("thesis:m6p1")
    first, second = steered(market, (0, 0, 0))[1], steered(market, (9, 1e-3, 1e-3), [])[1]
    assert first.keys() == second.keys() and len(first) == 14
    for key, product in second.items():
        assert facts(product, "Price") == facts(first[key], "Price")
        assert set(cells(product, "BuckingCriteria").values()) == {"No limit"}
        assert key.endswith(text(product, "ProductName"))
        assert datetime.fromisoformat(text(product, "ModificationDate")) == DATE
    assert "0" in cells(second["stemwise:Unspecified:export-short"], "Price").values()


def test_the_scale_the_factor_and_the_cost_are_in_the_price():
    saw = {"scale": "jas", "cost_per_log": 2, "quality": {"1": 1, "2": 0.9}}
    made = steered(saw_market(saw=saw))[1]
    best, second = (made[f"stemwise{level}:Unspecified:saw"] for level in ("", "-2"))
    assert (grades_of(best), grades_of(second)) == ([1], [1, 2])
    jas_m3, cylinder_m3 = 0.30**2 * 4, 0.31**2 * 3.14159 / 4 * 4
    for product, factor in (best, 1), (second, 0.9):
        expected = (jas_m3 * 90 * factor - 2) / cylinder_m3 * 100
        assert int(cells(product, "Price")[310, 400]) == pytest.approx(expected, abs=3)


def test_an_imported_product_changes_only_in_its_prices_and_its_date(tmp_path):
    market, mill = imported(tmp_path, mill_pin(), added=SHORTER), products(mill_pin())
    made = steered(market, (0.001,))[1]
    changed = "Price", "ModificationDate"
    assert facts(made["10#saw"], *changed) == facts(mill["10#saw"], *changed)
    for (low, cm), price in cells(made["10#saw"], "Price").items():
        shift = {370: 0, 430: 50}.get(cm, -50)
        assert abs(int(price) - int(cells(mill["10#saw"], "Price")[low, cm]) - shift) <= (cm > 370)
    assert all(facts(made[key]) == facts(mill[key]) for key in ("10#pulp", "10#waste"))
    _, unsteered, notes = steered(market, (0,))
    assert facts(unsteered["10#saw"]) == facts(mill["10#saw"]) and "not money" not in notes


def test_steering_prices_are_never_imported(tmp_path):
    market = imported(tmp_path, mill_pin(), added=SHORTER)
    pins = steered(market, (0.001,))[0], steered(saw_market())[0]
    for pin in pins:
        echo = re.sub(' modificationAuthor="[^"]*"', "", pin)
        assert echo != pin
        with pytest.raises(stemwise.InputError, match=r"a.pin: line \d+: saw.* steering prices"):
            imported(tmp_path, echo)
    saw = re.search("<ProductDefinition>.*?</ProductDefinition>", pins[0], re.S)[0]
    both = mill_pin().replace("</ProductInstruction>", saw + "</ProductInstruction>")
    assert imported(tmp_path, both).logs == market.logs


def test_a_product_too_small_for_a_mark_is_warned_of(tmp_path):
    market = imported(tmp_path, mill_pin(), added='[[constraint]]\nlog = "pulp"\nmin_volume_m3 = 9')
    pin, _, notes = steered(market, (0.001,))
    assert "too few cells to be marked" in notes
    with pytest.raises(stemwise.InputError, match="steering prices"):
        imported(tmp_path, pin)


def test_quality_classes_become_the_machines_grades(tmp_path):
    market = saw_market(saw={"quality": {"1": 1, "2": 1}})
    _, made, notes = steered(market, grades={1: 2, 2: 3, 3: 7}, start_grade=2)
    assert grades_of(made["stemwise:Unspecified:saw"]) == [2, 3] and "Warning" not in notes
    assert "grade 3, which gets no saw log (saw)" in steered(market, start_grade=3)[2]
    _, made, notes = steered(market, grades={2: 3})
    assert grades_of(made["stemwise:Unspecified:saw"]) == [1]
    assert "saw takes quality class 2, but its product does not permit" in notes
    _, made, notes = steered(imported(tmp_path, mill_pin()), grades={3: 2})
    assert grades_of(made["10#saw"]) == [1, 2] and "saw refuses quality class 3" in notes
    with pytest.raises(stemwise.InputError, match="class 1 is given the grade 16"):
        steered(market, grades={1: 16})


@pytest.mark.parametrize(
    ("chosen", "category"),
    [
        ({"log": "saw"}, "Total volume"),
        ({"log": "saw", "length_m": 5}, "Volume per length class"),
        ({"log": "saw", "diameter_cm": [30, 200]}, "Volume per diameter class"),
        ({"log": "saw", "length_m": [5, 6], "diameter_cm": [30, 200]}, "Volume per cell"),
        ({}, "Total volume"),
    ],
)
def test_a_cap_is_divided_among_the_limitations(chosen, category):
    market = saw_market(chosen | {"max_volume_m3": 500})
    _, made, notes = steered(market, (0,), caps_m3={0: 70})
    saw = made["stemwise:Unspecified:saw"]
    assert text(saw, "*/LimitationCategory").startswith(category)
    assert 60 <= sum(map(limited_m3, made.values())) < 70 and "Warning" not in notes
    used_up = steered(market, (0,), caps_m3={0: -1})[1]["stemwise:Unspecified:saw"]
    assert cells(used_up, "BuckingCriteria")[max(cells(saw, "Price"))[0], 500] == HAND_CELL


@pytest.mark.parametrize(
    "terms", [{"prices": ()}, {"date": datetime(2026, 1, 1)}, {"caps_m3": {0: 5}}]
)
def test_terms_that_do_not_fit_the_market(terms):
    market = saw_market({"log": "saw", "min_volume_m3": 5})
    with pytest.raises(ValueError, match="the terms"):
        steering_instruction(market, STEMS, PinTerms(**{"prices": (0,), "date": DATE} | terms))


@needs_stanford
@pytest.mark.parametrize("name", ["deere-v3.2.hpr", "komatsu-v3.3.hpr"])
def test_real_products_are_steered_validly(tmp_path, name):
    content = (STANFORD / name).read_text("utf-8-sig")
    added = "[[constraint]]\nmin_mean_length_m = 4.6\nmax_volume_m3 = 900"
    market = imported(tmp_path, content, added=added, name="a.hpr")
    stems = stemwise.read_stand(STANFORD / name).stems
    pin, _, notes = steered(market, (0.05, 1e-4), stems, caps_m3={1: 300})
    assert "Warning" not in notes
    with pytest.raises(stemwise.InputError, match="steering prices"):
        imported(tmp_path, re.sub(' modificationAuthor="[^"]*"', "", pin))


@needs_stanford
def test_a_constraint_on_a_product_that_is_not_written_is_a_warning(tmp_path):
    content = (STANFORD / "komatsu-v3.3.hpr").read_text("utf-8-sig")
    added = '[[constraint]]\nlog = "Pallev"\nmin_mean_length_m = 3'
    market = imported(tmp_path, content, added=added, name="a.hpr")
    assert "Warning: Pallev: is not written" in steered(market, (0.05,))[2]
