import pytest
import stemwise

from tests.stands import counts, lines, notes, sizes

TAPER = [(0.3, 33), (1.3, 30), (8, 22), (16, 12)]
CRUISE = "tree,dbh,h,from,to,quality / "


def taper(header, trees):
    return lines(header, [(*tree, *point) for tree in trees for point in TAPER])


@pytest.mark.parametrize(
    ("content", "trees"),
    [
        (taper("tree,dbh,ht,h,d", [(1, 30, 25), (2, 30, 25)]), 2),
        (taper("plot,tree,dbh,h,x,y", [(1, 1, 30, 25), (2, 1, 30, 25)]), 2),
        (taper("ruta,tree,dbh,h,x,y", [(1, 1, 30, 25), (1, 2, 28, 24), (2, 1, 32, 26)]), 3),
        (taper("dbh,h,hi,di", [(30, 25), (30, 25), (32, 26)]), 3),
        (taper("ref,dbh,h,x,y", [("a", 30, 25), ("b", 32, 26)]), 2),
        (taper("n,dbh,h,hi,di", [(n, 30 + n * n / 9, 25) for n in range(1, 7)]), 6),
        (taper("tree,tph,dbh,h,hi,di", [(1, 200, 30, 25), (2, 150, 32, 26)]), 350),
        ("tree,dbh,h,hi / 1,30,25,1 / 2,32,26,1 / 1,30,25,5 / 2,32,26,5", 2),
        ("tree,dbh,h,hi / 1,30,25,1 / ,,,5 / 2,32,26,1 / 2,,,5", 2),
        ("tree,dbh,h / 1,30,25 / 2,32,26 / 1,30,25", 2),
    ],
)
def test_rows_that_repeat_a_tree_are_one_tree(read, content, trees):
    stand = read(content)
    assert stand.trees == trees and "--column tree=" in notes(stand)


@pytest.mark.parametrize(
    "content",
    [
        "dbh,h / 30,25 / 30,25 / 30,25 / 30,25",
        "row,dbh,h / 1,30,25 / 2,30,25 / 3,30,25 / 4,30,25",
        "tree,dbh,h / 1,30,25 / 2,30,25 / 3,30,25 / 4,30,25",
        "plot,tree,dbh,h / 1,1,30,25 / 1,2,32,26 / 2,1,30,25 / 2,2,32,26",
        "ruta,tree,dbh,h / 1,1,30,25 / 1,2,32,26 / 2,1,30,25 / 2,2,28,24",
        "tree,stem,dbh,h / 1,1,30,25 / 1,2,30,25 / 2,1,32,26 / 3,1,28,24",
        "tree,dbh,h / pine,30,25 / pine,30,25 / fir,32,26 / fir,32,26",
        "plot,age,dbh,h / 1,40,30,25 / 1,52,32,26 / 1,38,28,24 / 1,45,31,25",
        "plot,date,dbh,h / 1,2020-05-01,30,25 / 1,2020-05-02,32,26 / 2,2021-06-01,28,24 / "
        "2,2021-06-01,31,25",
    ],
)
def test_different_trees_stay_apart(read, content):
    assert read(content).trees == 4


def test_the_user_may_keep_every_row(read):
    assert read(taper("tree,dbh,h,hi,di", [(1, 30, 25)]), columns={"tree": ""}).trees == 4


def test_a_taper_table_without_total_heights(asks):
    content = lines("tree,dbh,h,top", [(n, 30, h, 25) for n in (1, 2) for h in (5, 10, 15)])
    stands = asks(content, "row 3.*climbs", "--column height=<top>", "--column tree=")
    assert (counts(stands), sizes(stands[0])) == ([2, 6], [(30, 25)])


@pytest.mark.parametrize(
    ("header", "early", "late", "answer"),
    [
        ("plot,tree,year,dbh,h", 2015, 2020, "--column year=year"),
        ("plot,tree,Fecha,dbh,h", "30/11/2015", "02/01/2020", "--column year=Fecha"),
        ("plot,tree,idade,dbh,h", 9, 14, "--column year=idade"),
        ("plot,x,year,dbh,h", 2015, 2020, "--column year=year"),
        ("plot,id,age,dbh,h", 9, 14, "--column year=age"),
    ],
)
def test_trees_measured_twice_are_a_doubt(asks, header, early, late, answer):
    rows = [(1, n, early, 20 + n, 20) for n in range(12)]
    rows += [(1, n, late, 24 + n, 23) for n in range(11)]
    latest, both = asks(lines(header, rows), "row 14.*measurements", answer, "--column year=")
    assert (counts([latest, both]), sizes(latest)[0]) == ([11, 23], (24, 23))


def test_trees_that_grow_under_an_unknown_header(asks):
    rows = [(n, t, 20 + n + t, 20 + t) for t in (1, 2) for n in range(12)]
    stands = asks(lines("tree,t,dbh,h", rows), "larger", "--column year=<t>", "--column tree=")
    assert counts(stands) == [12, 24]


def qualities(stand):
    return [(c.quality, c.sections, c.trees) for c in stand.inventory.classes]


@pytest.mark.parametrize(
    "content",
    [
        CRUISE + "1,45,30,0,6,1 / 1,45,30,6,18,2 / 1,45,30,18,30,4",
        CRUISE + "1,45,30,18,30,4 / 1,45,30,0.3,6,1 / 1,45,30,6,12,2 / 1,45,30,12,18,2",
        CRUISE + "1,45,30,0,5.9,1 / ,,,6,17.9,2 / ,,,18,,4",
        CRUISE + "1,45,30,0,6,1 / 1,45,30,6,18,2 / 1,45,30,18,25,4",
        "dbh,h,from_m,to_m,quality / 45,30,0,6,1 / 45,30,6,18,2 / 45,30,18,30,4",
        "tree,dbh,h,to_cm,quality / 1,45,30,600,1 / 1,45,30,1800,2 / 1,45,30,3000,4",
        "tree,dbh,h,from,quality / 1,45,30,0,1 / 1,45,30,6,2 / 1,45,30,18,4",
    ],
)
def test_a_cruise_by_section(read, content):
    stand = read(content, quality=None)
    assert qualities(stand) == [(1, ((6, 2), (18, 4)), 1)]
    assert stand.stems[0].qualities == ((0, 1), (57, 2), (177, 4))


def test_sections_follow_the_heights_unit(read):
    stand = read("tree,dbh_in,ht_ft,from,to,q / 1,18,100,0,20,1 / 1,18,100,20,100,3")
    assert qualities(stand) == [(1, ((6.096, 3),), 1)]


def test_equal_trees_with_other_sections_are_other_classes(read):
    stand = read(CRUISE + "1,45,30,0,6,1 / 1,45,30,6,30,2 / 2,45,30,0,4,1 / 2,45,30,4,30,2")
    assert qualities(stand) == [(1, ((4, 2),), 1), (1, ((6, 2),), 1)]


def test_the_limits_of_a_dbh_class_are_no_sections(read):
    assert qualities(read("from,to,dbh,h,quality,trees / 20,24,22,20,2,7")) == [(2, (), 7)]


@pytest.mark.parametrize(
    ("rows", "gap", "filled"),
    [
        ("1,45,30,0,6,1 / 1,45,30,9,30,2", "row 3.*6 to 9 m", (1, ((6, 5), (9, 2)), 1)),
        ("1,45,30,2,30,1", "row 2.*0 to 2 m", (5, ((2, 1),), 1)),
        ("1,45,30,0,6,1", "row 2.*6 to 30 m", (1, ((6, 5),), 1)),
    ],
)
def test_an_ungraded_part_takes_the_users_quality(read, asks, rows, gap, filled):
    asks(CRUISE + rows, gap + ".*--quality", quality=None)
    assert qualities(read(CRUISE + rows, quality=5)) == [filled]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,45,30,0,8,1 / 1,45,30,6,30,2", "row 3.*overlaps"),
        ("1,45,30,0,6,1 / 1,45,30,0,6,2", "row 3.*overlaps"),
        ("1,45,30,0,6,1 / 1,45,30,16,6,2", "row 3.*end above its start"),
        ("1,45,30,0,6,1 / 1,45,30,6,98,2", "row 3.*above the tree's height"),
        ("1,45,30,0,6,1 / 1,54,30,6,30,2", "row 3.*another size"),
        (" / ".join(f"1,45,34,{m},{m + 1},{m % 2 + 1}" for m in range(34)), "33 times.*32"),
    ],
)
def test_sections_that_cannot_be(read, rows, message):
    with pytest.raises(stemwise.InputError, match=message):
        read(CRUISE + rows)


def test_a_tree_in_two_qualities_needs_heights(asks):
    content = "tree,dbh,h,x,quality / 1,45,30,0,1 / 1,45,30,6,2"
    stands = asks(content, "row 3.*another quality", "--column from=<x>", "--column tree=")
    assert (qualities(stands[0]), stands[1].trees) == ([(1, ((6, 2),), 1)], 2)
