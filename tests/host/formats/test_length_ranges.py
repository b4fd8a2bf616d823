"""Lengths as a range with a step."""

import openpyxl
import pytest
import stemwise
from stemwise.formats.market.reader import market_as_typed, market_from
from stemwise.formats.market.saving import save_market

SAW = {"name": "saw", "min_diameter_cm": 14, "scale": "top"}
PRICES = {"price_matrix": [{"from_cm": 14, "prices": [60, 61, 62, 63]}]}


def document(key, lengths):
    return {"name": "ranges", "log": [SAW | PRICES | {key: lengths}]}


def stepped(*figures):
    return dict(zip(("from", "to", "step"), figures, strict=False))


@pytest.mark.parametrize("name", ["a.toml", "a.xlsx"])
@pytest.mark.parametrize(
    ("key", "figures", "lengths"),
    [("length_m", (3.1, 4, 0.3), [3.1, 3.4, 3.7, 4]), ("length_ft", (16, 22, 2), [16, 18, 20, 22])],
)
def test_a_range_is_its_list_and_stays_a_range(tmp_path, name, key, figures, lengths):
    save_market(document(key, stepped(*figures)), tmp_path / name)
    typed, market = market_as_typed(tmp_path / name)
    assert market == market_from(document(key, lengths), "listed")
    assert typed["log"][0][key] == stepped(*figures)


@pytest.mark.parametrize(
    ("figures", "cause"),
    [
        ((16, 21, 2), "steps of 2 from 16 do not end at 21"),
        ((16, 22), "needs the three figures"),
        ((16, 22, "2"), "needs the three figures"),
        ((22, 16, 2), "from least to greatest"),
        ((16, 22, 0), "a step above 0"),
        ((16, 22, 1e-300), "over 1,000 lengths"),
        ((8, 48, 1), "at most 32 items"),
    ],
)
def test_a_faulty_range_is_refused(figures, cause):
    with pytest.raises(stemwise.InputError, match=f"log 1.*length_ft.*{cause}"):
        market_from(document("length_ft", stepped(*figures)), "ranges")


def typed_into_a_cell(path, text):
    save_market(document("length_m", [3.1, 3.4, 3.7, 4]), path)
    book = openpyxl.load_workbook(path)
    assert book["Logs"]["D1"].value == "length_m"
    book["Logs"]["D2"] = text
    book.save(path)
    return stemwise.read_market(path).logs[0].lengths_cm


@pytest.mark.parametrize("text", ["3.1-4 by 0.3", "From 3,1 to 4,0, step 0,3", "3.1..4; step 0.3"])
def test_a_cell_may_say_it_in_several_ways(tmp_path, text):
    assert typed_into_a_cell(tmp_path / "a.xlsx", text) == (310, 340, 370, 400)


def test_a_faulty_range_is_told_at_its_cell(tmp_path):
    with pytest.raises(stemwise.InputError, match=r"cell D2: length_m: steps of 0\.4"):
        typed_into_a_cell(tmp_path / "a.xlsx", "3.1 to 4 step 0.4")
