"""Trim goes into a .pin as LengthClassMargin, and comes back as trim."""

from datetime import datetime
from itertools import pairwise

import pytest
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.hpr.reader import read_stanford
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.formats.stanford.xml_reader import find_all, text
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from tests.generators import random_stand
from tests.pins import check_valid, imported, products

SAW = {"name": "saw", "min_diameter_cm": 14, "scale": "top", "price": 90}
FEET = {"length_ft": [16, 17, 18], "trim_in": 10}


def exported(keys):
    market = market_from({"log": [SAW | keys]}, "trim")
    content, notes = product_instruction(market, None)
    check_valid(content)
    (product,) = products(content).values()
    margins = [int(own.text) for own in find_all(product, "*/LengthClass/LengthClassMargin")]
    window = [int(text(product, f"*/{end}LengthLimit")) for end in ("Lower", "Upper")]
    return market.logs[0], content, margins, window, " ".join(notes)


def test_ten_inches_of_trim_are_a_margin_and_the_window_ends_below_the_next_foot():
    *_, margins, window, notes = exported(FEET)
    assert (margins, window) == ([25] * 3, [-5, 4])
    assert "narrowed to end below the next length: saw" in notes


@pytest.mark.parametrize(
    "keys",
    [
        FEET,
        FEET | {"trim_in": 12},
        FEET | {"trim_in": 24},
        FEET | {"trim_in": 1},
        FEET | {"window_in": [1, 3]},
        {"length_m": [4, 5], "trim_cm": 10},
        {"length_m": [4, 4.1], "window_cm": [12, 18]},
        {"length_m": [4, 4.1]},
    ],
)
def test_no_window_runs_into_the_next_class_and_the_classes_come_back(tmp_path, keys):
    kind, content, (margin, *_), (lower, upper), _ = exported(keys)
    for cm, longer in pairwise(kind.lengths_cm):
        assert cm + margin + upper < longer + margin + min(lower, 0)
    (back,) = imported(tmp_path, content).logs
    assert back.cuts_cm == kind.cuts_cm
    pieces = range(380, 640)
    assert list(map(back.length_index, pieces)) == list(map(kind.length_index, pieces))


def test_the_simulated_machine_cuts_the_trim_and_is_not_paid_for_it():
    kind, content, *_ = exported(FEET)
    machine, stems = CommercialHarvester("m", ()), random_stand(1, species="").stems
    machine.load(content)
    machine.cut(stems, [datetime(2026, 1, 5)] * len(stems))
    cut = read_stanford(machine.report().encode(), "a.hpr").stems
    logs = [log for stem in cut for log in stem.logs if log.product]
    assert len(logs) > 10 and {log.length_cm for log in logs} <= set(kind.cuts_cm)
    for log in logs:
        paid_m = kind.lengths_cm[kind.cuts_cm.index(log.length_cm)] / 100
        assert log.priced_m3 == pytest.approx(0.7854 * (log.top_mm / 1000) ** 2 * paid_m, rel=2e-3)
