"""A DBH that is not one figure in one column."""

import pytest

from tests.stands import counts, lines, notes, sizes

SIZES = [(20, 18), (25, 21), (30, 24)]


@pytest.mark.parametrize(
    "title",
    [
        "Clase diamétrica",
        "Classe diamétrica (cm)",
        "CD",
        "Diameterklass",
        "Diameterklasse",
        "Durchmesserklasse",
        "BHD-Klasse",
        "Läpimittaluokka",
    ],
)
def test_a_class_under_its_usual_names(read, title):
    assert sizes(read(f"{title};h / 30;25")) == [(30, 25)]
    assert sizes(read(f"{title};dbh;h / 6;30;25")) == [(30, 25)]


def test_classes_written_as_ranges(read):
    stand = read("DBH class;h;n/ha / 17,5-22,5;18;40 / 22,5 – 27,5;21;90 / 27,5 a 32,5;24;70")
    assert (sizes(stand), stand.trees) == (SIZES, 200) and "middle" in notes(stand)


@pytest.mark.parametrize("titles", ["Dn1,Dn2", "DAP 1 (cm),DAP 2 (cm)"])
def test_two_crossed_readings_are_averaged(read, titles):
    stand = read(f"{titles},h / 21,19,18 / 24.5,25.5,21 / 30,,24")
    assert sizes(stand) == SIZES and "mean" in notes(stand) and "not used" not in notes(stand)


@pytest.mark.parametrize("second", [[21, 26.5, 31], [9, 12, 11]])
def test_growth_or_a_second_stem_is_not(asks, second):
    content = lines("dbh1,h,dbh2", [(*size, d) for size, d in zip(SIZES, second, strict=True)])
    assert sizes(asks(content, "mean the same", "--column dbh=dbh1")[0]) == SIZES


@pytest.mark.parametrize("columns", [{}, {"dbh": "DAP"}, {"girth": "CAP"}])
def test_a_girth_for_some_trees_and_a_dbh_for_others(read, columns):
    stand = read("CAP,DAP,h / 62.83,,18 / ,25,21 / 94.25,,24", columns=columns)
    assert sizes(stand) == SIZES and "not used" not in notes(stand)


def test_each_in_its_own_unit(read, asks):
    assert sizes(read("CAP (m),DAP (cm),h / 0.6283,,18 / ,25,21 / ,30,24")) == SIZES
    content = "CAP,DAP,h / 0.6283,,18 / ,25,21 / ,30,24"
    assert counts(asks(content, "row 2.*another unit", "--column girth=")) == [2]


def test_girths_under_an_unknown_header(asks):
    rows = [row for d, h in SIZES * 2 for row in ((d, "", h), ("", round(d * 3.1416, 2), h))]
    (stand,) = asks(lines("dbh,xq,h", rows), "'xq' has figures", "--column girth=xq")
    assert stand.trees == 12 and set(sizes(stand)) == set(SIZES)
