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


@pytest.mark.parametrize("label", ["dead top", "copa muerta", "ingrowth", "Broken"])
def test_other_words_for_a_live_tree(read, label):
    assert read(trees("status", "live", label, "dead")).trees == 7


@pytest.mark.parametrize("label", ["notdead", "zombie"])
def test_an_unknown_word_is_asked_about(asks, label):
    content = trees("status", "live", label, "dead")
    answers = "--only status=live", f'--only "status=live,{label}"', "--column status="
    assert counts(asks(content, f"{label}. are not known", *answers)) == [6, 7, 8]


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
