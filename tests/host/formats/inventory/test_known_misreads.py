"""Small files made after public ones that were misread or refused."""

import pytest
import stemwise

from tests.conftest import ROOT, run, run_json
from tests.stands import notes

FILES = ROOT / "tests" / "inventories"


@pytest.mark.parametrize(
    ("name", "options", "trees", "per_hectare", "note"),
    [
        ("tree-number.csv", {}, 6, False, "'n' numbers the trees"),
        ("stand-density.csv", {}, 5, False, "'N' is the plot's density"),
        ("plots-summed.csv", {}, 400, True, "averaged over 3 plots"),
        ("taper-rows.csv", {}, 2, False, "10 rows hold 2 trees"),
        ("cruise-by-section.csv", {"area_ha": 0.2}, 300, True, "by section"),
        ("empty-first-plot.csv", {}, 3, False, "row 2 (empty)"),
        ("data-row-as-header.csv", {}, 2, False, "'code'"),
        ("height-names.csv", {}, 3, False, ""),
        ("one-odd-tree.csv", {}, 3, False, "row 5 (empty); row 4 (a sapling)"),
        ("merged-species.xlsx", {"species": "pine"}, 200, True, ""),
    ],
)
def test_it_is_read_right(name, options, trees, per_hectare, note):
    stand = stemwise.read_stand(FILES / name, quality=1, **options)
    assert (stand.trees, stand.per_hectare) == (pytest.approx(trees), per_hectare)
    assert note in notes(stand)


def test_inches_beside_feet_and_acres_and_a_prism_divided_by_its_plots():
    stand = stemwise.read_stand(FILES / "inches-unlabelled.csv")
    assert max(c.dbh_cm for c in stand.inventory.classes) == pytest.approx(27.3 * 2.54)
    # Thirty trees on five points of a 40 ft²/acre prism
    basal_m2 = sum(c.trees * 3.1416 * (c.dbh_cm / 200) ** 2 for c in stand.inventory.classes)
    assert basal_m2 == pytest.approx(30 / 5 * 40 * 0.22957, rel=0.01)
    assert "'DBH' is in inches" in notes(stand) and "divided by the plots" in notes(stand)


def test_the_command_asks_in_one_line_and_takes_the_answers():
    asked = run("inspect", FILES / "uncached-formula.xlsx", status=2).stderr
    assert "row 3" in asked and "no stored result" in " ".join(asked.split())
    answers = ["--column", "trees=sph", "--unit", "trees=acre", "--plots", 6, "--quality", 1]
    found = run_json("inspect", FILES / "plots-summed.csv", *answers)
    assert found["trees"] == pytest.approx(200 * 2.471, abs=0.1)


def test_the_bundled_stands_raise_no_doubts():
    assert {stemwise.read_stand(f"thesis:{n}").notes for n in range(1, 24)} == {()}
