import pytest

from tests.stands import counts, lines, notes


def trees(title, live, *others):
    labels = [live] * 6 + list(others)
    return lines(f"dbh,h,{title}", [(20 + n * n / 4, 22, own) for n, own in enumerate(labels)])


@pytest.mark.parametrize(
    "dead",
    [
        "Muerto en pie",
        "morta em pé",
        "mort sur pied",
        "Totholz",
        "tot",
        "tørr",
        "död stående",
        "pystykuollut",
        "Dead (broken top)",
    ],
)
@pytest.mark.parametrize("columns", [{}, {"status": "Zustand"}])
def test_death_in_any_words(read, dead, columns):
    stand = read(trees("Zustand", "lebend", dead), columns=columns)
    assert stand.trees == 6 and notes(stand) == "Skipped: row 8 (dead)."


@pytest.mark.parametrize("label", ["dead top", "copa muerta", "not dead", "zombie"])
def test_an_unknown_word_is_named(read, label):
    stand = read(trees("status", "live", label, "dead"))
    assert stand.trees == 7
    assert f"({label}) are not known" in notes(stand) and "--only status=live" in notes(stand)


def test_a_named_column_that_says_nothing_known_is_a_doubt(asks):
    content, given = trees("xq", "zywe", "martwe"), {"status": "xq"}
    stands = asks(content, "martwe", "--only xq=zywe", "--column status=", columns=given)
    assert counts(stands) == [6, 7]


@pytest.mark.parametrize("columns", [{}, {"status": "status"}])
def test_a_column_of_live_trees_is_used(read, columns):
    assert read(trees("status", "Vivo", "viva"), columns=columns).notes == ()


def test_death_under_an_unknown_header(read, asks):
    stand = read(trees("Obs", "", "Morta", "next to a dead tree", "cut"))
    assert stand.trees == 8 and "row 8 (dead)" in notes(stand)
    answers = "--column status=Obs", "--column status="
    assert counts(asks(trees("Obs", "", *["morta"] * 4), "4 trees of 10", *answers)) == [6, 10]


def test_dead_classes_of_a_stand_table(asks):
    content = "status,dbh,h,q1 / live,30,25,300 / dead,30,25,40"
    assert counts(asks(content, "as dead", "--column status=status")) == [300]
