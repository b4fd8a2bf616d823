"""Length distributions and butt logs, into StanForD's products and out of them."""

import re
from dataclasses import replace

import numpy as np
import pytest
import stemwise
from lxml import etree
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.hpr.writer import harvested_production
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.model.markets.length_distribution import Distribution
from stemwise.model.markets.rules import open_rule

from tests.conftest import STANFORD, needs_stanford
from tests.productions import SAW, production_of, saw_market


def target(*rows, **keys):
    return {"distribution": [{"from_cm": cm, "shares": shares} for cm, shares in rows], **keys}


def pin(market, rules=None):
    return product_instruction(market, rules)[0]


def hpr(market):
    return harvested_production(production_of(market, [[(0, 400, 300, 1)]]))[0]


@pytest.fixture
def imported(tmp_path):
    def read(text):
        (tmp_path / "a.pin").write_text(text, "utf-8")
        notes = stemwise.import_market(tmp_path / "a.pin", tmp_path / "a.toml", force=True)
        return stemwise.read_market(tmp_path / "a.toml"), " ".join(notes)

    return read


TARGET = target((16, [10, 30, 60]), (20, [0, 0, 0]), (30, [50, 50, 0]))


@pytest.mark.parametrize("write", [pin, hpr])
@pytest.mark.parametrize(
    ("by", "butt", "loss"), [("volume", "only", 0.015), ("number", "never", 0)]
)
def test_they_survive_export_and_import(imported, write, by, butt, loss):
    saw = TARGET | {"distribution_by": by, "butt_log": butt}
    market = saw_market(saw=saw, max_distribution_loss=loss)
    back, notes = imported(write(market))
    assert [(kind.distribution, kind.butt_log) for kind in back.logs] == [
        (market.logs[0].distribution, butt),
        (None, ""),
    ]
    assert back.max_distribution_loss == loss and "not kept" not in notes
    assert ("the whole job" if loss else "MAXDeviation is 0") in notes


def test_the_classes_of_prices_and_targets_are_merged(imported):
    matrix = [{"from_cm": 0, "prices": 90}, {"from_cm": 18, "prices": 95}]
    saw = target((0, [1, 1, 1]), (25, [0, 1, 3]), price=None, price_matrix=matrix)
    text, account = product_instruction(saw_market(saw=saw), None)
    kind = imported(text)[0].logs[0]
    assert kind.distribution == Distribution(
        (140, 180, 250), ((34, 33, 33), (34, 33, 33), (0, 25, 75))
    )
    assert [row[0] for row in kind.prices] == [90, 95, 95]
    assert sum(line.endswith(": saw.") for line in account) == 2
    assert "are split" in str(account) and "whole percentages" in str(account)
    exact = str(product_instruction(saw_market(saw=TARGET), None)[1])
    assert "split" not in exact and "percentages" not in exact and "MAXDeviation (1%)" in exact


def test_a_rule_set_does_not_forbid_the_lengths_that_are_targeted_for(imported):
    market = saw_market(saw=target((14, [0, 40, 60])))
    rules = (replace(open_rule(market.logs[0]), lengths=(2, 2)), open_rule(market.logs[1]))
    text, account = product_instruction(market, rules)
    assert imported(text)[0].logs[0].lengths_cm == (500, 600) and "widened" in str(account)


def test_targets_that_the_machine_cannot_fill_are_dropped(imported):
    matrix = [{"from_cm": 14, "prices": ["x", "x", 90]}, {"from_cm": 20, "prices": ["x", 90, 90]}]
    saw = target((14, [50, 50, 0]), (20, [60, 10, 30]), price=None, price_matrix=matrix)
    text = pin(saw_market(saw=saw))
    by_hand = text.replace("Forbidden to buck the log even manually", "Only logs bucked manually")
    for market, notes in (imported(text), imported(by_hand)):
        assert market.logs[0].distribution == Distribution((200,), ((10, 30),))
        assert "targets in 3 cells that the machine may not cut by itself (at 4, 5 m)" in notes


def test_a_distribution_that_is_switched_off_is_not_imported(imported):
    text = pin(saw_market(saw=TARGET, max_distribution_loss=0.1))
    market, notes = imported(text.replace("DistributionAllowed>true", "DistributionAllowed>false"))
    assert (market.targets, market.max_distribution_loss) == (False, 0.01)
    assert "MAXDeviation" not in notes
    assert "other products" in imported(text.replace("Product>true", "Product>false"))[1]


def test_a_share_that_is_no_number_is_named(imported):
    with pytest.raises(stemwise.InputError, match=r"a.pin: line \d+: Distribution is 'many'"):
        imported(pin(saw_market(saw=TARGET)).replace("Distribution>30<", "Distribution>many<"))


def test_the_least_positive_deviation_stands_for_all(imported):
    logs = [SAW | TARGET | {"name": name} for name in "abc"]
    percents = iter(["0", "12", "4.5"])
    text = re.sub(
        r"(?<=<MAXDeviation>)[^<]*", lambda _: next(percents), pin(market_from({"log": logs}, ""))
    )
    market, notes = imported(text)
    assert market.max_distribution_loss == 0.045 and "(0%, 4.5%, 12%); all get 4.5%" in notes


def test_the_cheapest_distributions_are_left_out_when_there_are_too_many_cells(imported):
    large = target(*((14 + n, [1] * 12) for n in range(30)), length_m=list(range(3, 15)))
    one = saw_market(saw=large)
    logs = [replace(one.logs[0], name=f"saw{n}", prices=((50 + n,) * 12,)) for n in range(5)]
    market, notes = imported(pin(replace(one, logs=tuple(logs))))
    assert [kind.name for kind in market.logs if not kind.distribution] == ["saw0"]
    assert "saw0: its distribution of 360 cells is left out" in notes


def test_each_new_kind_of_constraint_is_named_as_lost():
    market = saw_market(
        {"log": "saw", "diameter_cm": [25, 200], "min_number_share": 0.2, "max_volume_m3": 70}
    )
    assert [line for line in product_instruction(market, None)[1] if "constraint" in line] == [
        "This constraint is lost: saw with tops from 25 cm: share by number of saw, at least 20%.",
        "This constraint is lost: saw with tops from 25 cm: volume of the job, at most 70 m³.",
    ]


@needs_stanford
@pytest.mark.parametrize(
    ("write", "schema"), [(pin, "ProductInstruction"), (hpr, "HarvestedProduction")]
)
def test_they_validate(write, schema):
    saw = target((0, [1, 1, 1]), (25.5, [0, 0.2, 0.7]), butt_log="only")
    text = write(saw_market(saw=saw, max_distribution_loss=1e-7))
    rules = etree.XMLSchema(file=str(STANFORD.parent / "xsd" / f"{schema}_V3p1.xsd"))
    assert rules.validate(etree.fromstring(text.encode())), rules.error_log


@needs_stanford
@pytest.mark.parametrize(
    ("name", "by_number", "loss"),
    [("komatsu-v3.3.hpr", False, 0.1), ("komatsu-v3.3-multitree.hpr", True, 0.04)],
)
def test_real_distributions_go_in_and_out(imported, tmp_path, name, by_number, loss):
    stemwise.import_market(STANFORD / name, tmp_path / "real.toml")
    market = stemwise.read_market(tmp_path / "real.toml")
    back = imported(pin(market))[0]
    assert market.max_distribution_loss == back.max_distribution_loss == loss
    notes = product_instruction(market, None)[1]
    earlier_versions = {note.partition(": is not written")[0] for note in notes}
    first = [
        k.distribution for k in market.logs if k.distribution and k.name not in earlier_versions
    ]
    second = [kind.distribution for kind in back.logs if kind.distribution]
    assert {own.by_number for own in first} == {by_number}
    for own, again in zip(first, second, strict=True):
        assert own.classes_mm == again.classes_mm
        assert np.abs(own.shares - again.shares).max() < 0.01
