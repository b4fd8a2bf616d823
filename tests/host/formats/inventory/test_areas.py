"""The area that counts are for, in a header, in a title or from --unit."""

import pytest
import stemwise

from tests.stands import counts, lines, notes


def table(title, times=1):
    rows = [(d, h, n * times, times) for d, h, n in ((20, 18, 7), (25, 21, 17), (30, 24, 13))]
    return title + " / " + lines("dbh,h,1,2", rows)


@pytest.mark.parametrize(
    ("title", "trees"),
    [
        ("Antall/dekar", 350),
        ("Treantall pr daa", 350),
        ("Tre/daa", 350),
        ("q1 (trees/daa)", 350),
        ("Trees per 0.1 ha", 350),
        ("Stk/0,05 ha", 700),
        ("N/500 m2", 700),
        ("q1 (n/1.000 m²)", 350),
        ("Trees per 1/5 acre plot", 432.4),
    ],
)
def test_any_area_in_a_header(read, title, trees):
    stand = read(f"dbh;h;{title} / 20;18;7 / 25;21;17 / 30;24;11")
    assert (counts([stand]), stand.per_hectare) == ([trees], True)


def test_counts_for_a_plot_are_a_sample(read):
    content = "dbh,h,q1 (trees/plot),q2 (trees/plot) / 20,18,4,3 / 25,21,9,8"
    assert (read(content).trees, read(content).per_hectare) == (24, False)
    assert read(content, area_ha=0.05).trees == 480


@pytest.mark.parametrize(("unit", "trees"), [("daa", 400), ("500m2", 800), ("0.2ha", 200)])
def test_any_area_from_the_user(read, unit, trees):
    assert read(table(""), units={"trees": unit}).trees == pytest.approx(trees)


@pytest.mark.parametrize("unit", ["0ha", "furlong", "1/0acre"])
def test_what_is_no_area(read, unit):
    with pytest.raises(stemwise.InputError, match="one of ha, daa, acre, sample"):
        read(table(""), units={"trees": unit})


def test_a_named_column_keeps_its_area(read):
    assert read("dbh,h,x/500 m2 / 30,25,20", columns={"trees": "#3"}).trees == 400


@pytest.mark.parametrize(
    "title", ["Treantall per dekar, 2019", "Stems/0.1 ha", "Stand 4,N/1000 m2"]
)
def test_a_title_that_counts_trees_for_an_area(read, title):
    stand = read(table(title))
    assert stand.trees == pytest.approx(400) and "title" in notes(stand)


def test_a_title_over_one_column_of_counts(read):
    stand = read("Trees per daa / dbh,h,count / 20,18,7 / 25,21,17 / 30,24,11")
    assert (stand.trees, stand.per_hectare) == (350, True)


def test_a_title_that_only_names_an_area(asks):
    answers = "--unit trees=daa", "--unit trees=ha"
    assert counts(asks(table("Fordeling pr. daa"), "row 1.*title", *answers)) == [400, 40]


def test_a_title_that_says_per_plot(read, asks):
    content = table("Stand table: stems per plot")
    assert counts(asks(content, "row 1.*plot", "--unit trees=sample")) == [40]
    assert read(content, area_ha=0.1).trees == 400


@pytest.mark.parametrize(("area", "times"), [(2.5, 25), (0.1, 1)])
def test_a_title_with_an_area_that_the_trees_would_fill(asks, area, times):
    content = table(f"Compartment 12, {area} ha", times)
    stands = asks(content, "row 1.*title", f"--area {area}", "--unit trees=ha")
    assert counts(stands) == [400, 40 * times]


@pytest.mark.parametrize(
    "title", ["Volume (m3/ha) by quality", "Stand 12: Vorrat", "Basal area, m²/ha", "Andel i %"]
)
def test_a_title_of_another_quantity(asks, title):
    assert counts(asks(table(title, 10), "row 1.*count trees", "--unit trees=ha")) == [400]


@pytest.mark.parametrize(
    "title",
    [
        "Compartment 12, 25 ha",
        "Plots of 500 m2",
        "Trees per hectare, 2.5 ha",
        "Stems/ha and volume",
        "Volume 310 m3/ha",
        "Volume (m3/ha),310",
        "Thinned by 30%",
        "Mean of 20 trees per plot",
    ],
)
def test_facts_about_the_stand_are_no_doubt(read, title):
    assert read(table(title, 15)).trees == 600


def test_a_thin_stand_under_a_title_that_is_not_understood(read):
    assert "taken as trees per hectare" in notes(read(table("Puustotaulukko")))
