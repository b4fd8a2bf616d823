import pytest

from tests.stands import counts, lines, notes

TREES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26), (24, 21), (29.3, 23)]


def plots(title, names, factor=30):
    return lines(f"{title},dbh,h,tph", [(n, *tree, factor) for n in names for tree in TREES])


@pytest.mark.parametrize("names", ["123", "ABC", ["P07", "P12", "P03"]])
def test_a_column_that_runs_as_plots_do(asks, names):
    answers = "--column plot=xq", "--plots <3>", "--plots 1"
    assert counts(asks(plots("xq", names), "'xq' has 3 groups", *answers)) == [180, 180, 540]


def test_plots_that_are_named_on_their_first_rows(asks):
    rows = [("" if i else n, *tree, 30) for n in "123" for i, tree in enumerate(TREES)]
    assert counts(asks(lines("xq,dbh,h,tph", rows), "3 groups", "--column plot=xq")) == [180]


def test_groups_that_are_no_plots(read):
    assert read(plots("xq", ["pine", "spruce"], 20)).trees == 240
    sized = [(1 + i // 3, *tree, 90) for i, tree in enumerate(sorted(TREES))]
    assert read(lines("xq,dbh,h,tph", sized)).trees == 540
    mixed = [(1 + i % 2, *tree, 90) for i, tree in enumerate(TREES)]
    assert read(lines("xq,dbh,h,tph", mixed)).trees == 540


def test_strata_that_are_the_plots_are_not_said_to_hold_them(read):
    stand = read(plots("sitio", "123"), plots=3)
    assert stand.trees == pytest.approx(180) and "weighs the same" not in notes(stand)
