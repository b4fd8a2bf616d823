"""A name stays the same text in a market's workbook, whatever it looks like."""

import openpyxl
import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.saving import save_market

NAMES = (
    "#N/A", "#REF!", "#DIV/0!", "#NAME?", "#SAW", "=1+1", "=SUM(A1:A2)", "+A1", "-5", "@saw",
    "# 2 Sawlog", "'# 2", "'saw", "TRUE", "007", "1e5", "3-4", "the date palm", "from_cm",
)  # fmt: skip


@pytest.mark.parametrize("name", NAMES)
def test_a_name_comes_back_from_every_sheet(tmp_path, name):
    log = {"name": name, "group": name, "species": name, "length_m": [4, 5], "scale": "top"}
    log |= {"min_diameter_cm": 14, "price_matrix": [{"from_cm": 14, "prices": [60, 70]}]}
    document = {
        "name": name,
        "currency": name,
        "species": [
            {"name": name, "bark": "by-diameter", "bark_table": [{"from_cm": 0, "bark_mm": 9}]}
        ],
        "log": [log, log | {"name": "other"}],
        "constraint": [{"group": name, "log": name, "min_volume_share": 0.5}],
    }
    save_market(document, tmp_path / "a.xlsx")
    assert stemwise.read_market(tmp_path / "a.xlsx") == market_from(document, "names")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize("name", [*(own for own in NAMES if own not in ("-5", "007")), 'a, "b"; c'])
def test_a_quality_may_have_such_a_name_too(tmp_path, name):
    log = {"name": "saw", "length_m": 4, "min_diameter_cm": 14, "scale": "top", "price": 60}
    document = {
        "name": "a",
        "qualities": [name, "b"],
        "log": [log | {"quality": {name: 1, "b": 0.9}}],
    }
    save_market(document, tmp_path / "a.xlsx")
    assert stemwise.read_market(tmp_path / "a.xlsx") == market_from(document, "names")
