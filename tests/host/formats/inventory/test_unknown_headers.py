"""The figures raise the doubt where a header says nothing."""

import itertools

import pytest

from tests.stands import counts, lines, notes

CLASSES = [(20, 18), (25, 21), (30, 24), (35, 26), (40, 28)]
TREES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26), (24, 21), (29.3, 23)]


def classes(title, values):
    return lines(f"dbh,h,{title}", [(*c, n) for c, n in zip(CLASSES, values, strict=False)])


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("xq", [40, 90, 150, 80, 30]),
        ("xq", [7, 17, 11]),
        ("xq", [10, 25, 60]),
        ("xq", [210.5, 90.2, 31, 12.5]),
        ("Nr", [40, 90, 150, 80, 30]),
        ("No.", [40, 12, 150, 8, 30]),
    ],
)
def test_even_classes_beside_a_column_of_numbers(asks, title, values):
    answers = f"--column trees={title}", "--column trees="
    stands = asks(classes(title, values), "row 1.*even steps", *answers)
    assert counts(stands) == [round(sum(values), 1), len(values)]


@pytest.mark.parametrize("values", [[40, 90, 150, 80, 30], [4, 15, 15, 8, 3]])
def test_no_is_a_number_of_trees_where_it_rises_and_falls(read, values):
    stand = read(classes("No.", values))
    assert stand.trees == sum(values) and "--column trees=" in notes(stand)


def test_numbers_that_repeat_may_be_counts(read):
    rows = [(*tree, n) for tree, n in zip(TREES, [2, 1, 1, 3, 1, 2], strict=True)]
    assert "--column trees=No." in notes(read(lines("dbh,h,No.", rows)))


def test_classes_that_start_again_for_each_species(asks):
    rows = [(sp, *c, n) for sp in "PF" for c, n in zip(CLASSES, [4, 9, 5], strict=False)]
    assert counts(asks(lines("sp,dbh,h,xq", rows), "even steps", "--column trees=xq")) == [36]


@pytest.mark.parametrize("spruce", [(10, "", 15), (25, "", ""), (5, 5, 5, 5, 5)])
def test_counts_in_several_columns_are_added_up(asks, spruce):
    pairs = itertools.zip_longest((30, 80, 40, 0, 0), spruce, fillvalue="")
    content = classes("Pine,Spruce", [f"{a},{b}" for a, b in pairs])
    (stand,) = asks(content, "even steps", "--column trees=Pine+Spruce")
    assert stand.trees == 175 and "not used" not in notes(stand)


def test_numbered_columns_that_are_plots(asks):
    content = "Stems per plot / dbh,h,1,2 / 20,18,4,3 / 25,21,9,8"
    (stand,) = asks(content, "for a plot", "--column trees=1+2")
    assert stand.trees == 24 and {c.quality for c in stand.inventory.classes} == {1}


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("No.", [1, 2, 3, 4, 5]),
        ("row", [11, 12, 13, 14, 15]),
        ("tree", [40, 90, 15, 80, 30]),
        ("volume", [0.25, 0.46, 0.75, 1.1, 1.55]),
        ("crew", [7] * 5),
    ],
)
def test_even_classes_beside_what_is_no_count(read, title, values):
    assert read(classes(title, values)).trees == 5


def test_measured_trees_beside_a_column_of_numbers(read):
    rows = [(*tree, n) for tree, n in zip(sorted(TREES), [4, 9, 15, 8, 3, 1], strict=True)]
    assert read(lines("dbh,h,xq", rows)).trees == 6


SPECIES = "xq,dbh,h / Gran,30,24 / Tall,32,25 / gran,35,26"


def test_a_species_that_an_unused_column_holds(asks):
    answers = "--column species=xq", "--column species="
    assert counts(asks(SPECIES, "'xq' holds 'Gran'", *answers, species="Gran")) == [2, 3]


def test_a_species_that_it_may_hold_in_other_words(read):
    stand = read(SPECIES, species="spruce")
    assert stand.trees == 3 and "--column species=xq" in notes(stand)
    assert read(SPECIES.replace("Tall", "Gran"), species="Gran").trees == 3
