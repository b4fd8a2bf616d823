"""Rows that sum up a tree list, under labels that are not known."""

import pytest

from tests.stands import lines, notes

SIZES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26), (24, 21), (29.3, 23.5)]
NUMBERED = lines("tree,dbh,h", [(n, *size) for n, size in enumerate(SIZES, 1)])
NAMED = lines("sp,dbh,h", [("pine", *size) for size in SIZES])


@pytest.mark.parametrize(
    "content",
    [
        NUMBERED + "Mean,28.2,22.8 / SD,6,2.5",
        NUMBERED + "Xq,6,2.5 / Median,28,23",
        NUMBERED + "Srednia,28.2,22.8 / Odchylenie,4.7,2.2",
        NUMBERED + "Suurin,35.2,26",
        NUMBERED + ",, / ,28.1667,22.75",
        NUMBERED + ",28.2,22.8",
        NUMBERED + ",, / ,30.4833,25.1234",
        NAMED + "Srednia,28.17,22.75",
        NAMED + "Mean,28.2,22.8 / Odchylenie,4.7,2.2",
        lines("dbh,h", SIZES) + "28.167,22.75",
    ],
)
def test_a_summary_is_passed_over_and_named(read, content):
    stand = read(content)
    assert stand.trees == 6 and "totals or means" in notes(stand)


def test_a_mean_under_each_plot(read):
    content = "plot,tree,dbh,h / " + " / ".join(
        f"{p},1,{p}0,22 / {p},2,{p}3,23 / {p},3,{p}7,25 / {p},Srednia,{p}3.3,23.3" for p in (2, 3)
    )
    assert read(content).trees == 6


@pytest.mark.parametrize(
    "content",
    [
        NUMBERED + "7,28.2,22.8",
        NUMBERED + ",35.2,26",
        NUMBERED + "6b,28.2,22.8",
        NAMED + "oak,35.2,26",
        "dbh,h / 20,20 / 24,22 / 28,24 / 24,22",
    ],
)
def test_a_last_tree_stays_a_tree(read, content):
    assert "totals" not in notes(read(content))


def test_a_word_for_a_number_is_named(read):
    stand = read(NUMBERED + "extra,33,25")
    assert stand.trees == 7 and "no number of their own: row 8" in notes(stand)


def test_a_last_row_without_a_number_is_named(read):
    stand = read(NUMBERED + ",, / ,33,25")
    assert stand.trees == 7 and "no number of their own: row 9" in notes(stand)


def test_an_average_tree_among_many_without_numbers(read):
    rows = [("", *size) for size in [*SIZES, (28.2, 22.8), *SIZES * 3]]
    assert read(lines("tree,dbh,h", [(1, 28, 23), *rows])).trees == 26
