"""A long list that is folded into blocks of columns, side by side."""

import pytest
import stemwise

from tests.stands import counts, notes, sizes

HEAD = "tree,dbh,h,status,,tree,dbh,h,status / "


def test_blocks_that_number_on_are_one_list(read):
    stand = read(
        HEAD + "1,30,25,live,,4,20,18,dead / 2,32,26,live,,5,22,19,live / 3,28,24,live,,,,,"
    )
    assert sizes(stand) == [(22, 19), (28, 24), (30, 25), (32, 26)]
    assert "2 blocks" in notes(stand) and "Skipped: row 2 of block 2 (dead)." in notes(stand)


def test_a_slip_is_named_with_its_block(read):
    with pytest.raises(stemwise.InputError, match=r"row 3 of block 2: .*not a number"):
        read(HEAD + "1,30,25,,,3,20,18, / 2,32,26,,,4,2b,19,")


@pytest.mark.parametrize(
    "content",
    [
        "sp,dbh,h,sp,dbh,h / P,30,25,P,20,18 / P,32,26,F,22,19",
        "tree,dbh,h,tree,dbh,h / 1,30,25,1,20,18 / 2,32,26,2,22,19",
        "2015,,,2020,, / tree,dbh,h,tree,dbh,h / 1,30,25,3,20,18 / 2,32,26,4,22,19",
    ],
)
def test_blocks_that_may_be_other_stands_or_years(asks, content):
    both, second = asks(content, "2 blocks", "--column tree=", "--column dbh=#5")
    assert (counts([both]), sorted(sizes(second))) == ([4], [(20, 18), (22, 19)])
    assert "other blocks are left out" in notes(second)


def test_blocks_of_counts_for_a_hectare_are_not_added_up(asks):
    content = "dbh,h,q1,,dbh,h,q1 / 30,25,300,,30,24,200"
    assert counts(asks(content, "2 blocks", "--column dbh=#1", "--column dbh=#5")) == [300, 200]


def test_a_block_whose_numbers_are_said_to_be_something_else(asks):
    asks(HEAD + "1,30,25,,,2,20,18,", "2 blocks", columns={"plot": "#1"})
