"""--only, which picks a stand, a year or any other part of a file."""

import pytest
import stemwise

from tests.conftest import run_json
from tests.stands import counts, lines, notes, sizes

STANDS = "Rodal,plot,dbh,h,tph / A,1,30,25,300 / A,2,32,26,500 / B,1,20,18,900 / C,1,25,21,700"


def test_the_doubt_about_stands_offers_one(asks):
    assert counts(asks(STANDS, "several stands", "--only stand=A")) == [400]


@pytest.mark.parametrize(
    ("only", "trees"),
    [({"rodal": "b"}, 900), ({"#1": "C"}, 700), ({"stand": "A", "plot": "2.0"}, 500)],
)
def test_by_role_or_by_header(read, only, trees):
    stand = read(STANDS, only=only)
    assert stand.trees == trees and "left out" in notes(stand)


def test_several_values_and_a_label_written_once(read):
    content = "lot,dbh,h / A,30,25 / ,32,26 / B,20,18 / ,22,19 / C,25,21"
    stand = read(content, only={"lot": "A,C"})
    assert stand.trees == 3 and "not used" not in notes(stand)


def test_an_earlier_measurement(asks):
    rows = [(n, f"{n + 1}/05/{2015 + t}", 20 + n + t, 20) for t in (0, 5) for n in range(12)]
    (stand,) = asks(lines("tree,date,dbh,h", rows), "measurements", "--only date=2015")
    assert (stand.trees, sizes(stand)[0]) == (12, (20, 20))


def test_a_plot_without_such_trees_is_still_a_plot(read):
    content = "plot,mark,dbh,h,tph / 1,C,30,25,600 / 1,L,32,26,200 / 2,L,30,25,400"
    assert read(content, only={"mark": "C"}).trees == 300


def test_another_stands_plots_are_not(read):
    content = "lot,plot,dbh,h,tph / A,P1,30,25,600 / A,P2,,, / B,P3,30,25,400 / B,P4,,,"
    assert read(content, only={"lot": "A"}).trees == 300


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ({"stand": "D"}, "no row has 'D' in 'Rodal'; it has 'A', 'B', 'C'"),
        ({"stand": "A,D"}, "no row has 'D'"),
        ({"year": "2020"}, "names no column; found: 'Rodal'"),
        ({"stand": 1}, "must be text"),
    ],
)
def test_a_wrong_choice_is_named(read, only, message):
    with pytest.raises(stemwise.InputError, match=message):
        read(STANDS, only=only)


def test_the_command_takes_it(tmp_path):
    (path := tmp_path / "stands.csv").write_text(STANDS.replace(" / ", "\n"))
    assert run_json("inspect", path, "--quality", 1, "--only", "stand=B")["trees"] == 900
