"""A steering .pin from one plan."""

import re

import pytest
import stemwise
from stemwise.formats.stanford.pin.product_reader import grades_of
from stemwise.model.mix import Mix
from stemwise.model.trees.variation import draw_stems
from stemwise.simulation.commercial_harvester.forecast import buck_to_instruction

from tests.conftest import run
from tests.pins import check_valid, products
from tests.productions import saw_market

STEMS = draw_stems(stemwise.read_stand("thesis:20"), 150, 1, stemwise.Variation())


def test_it_brings_a_machine_to_a_limit_that_the_price_list_misses(tmp_path):
    market = saw_market({"log": "saw", "length_m": [6, 6], "min_volume_share": 0.6})
    plan = stemwise.plan(stemwise.Stand.from_stems("few", STEMS), market, method="lp")
    met = {}
    for steer in True, False:
        notes = stemwise.export(plan, tmp_path / f"{steer}.pin", steer=steer)
        pin = (tmp_path / f"{steer}.pin").read_text("utf-8")
        check_valid(pin)
        logs = buck_to_instruction(pin, STEMS, market, {})
        mix = Mix.of(market, logs, plan.stand.weights[logs.stem])
        met[steer] = mix.met
        assert mix.value > 0.97 * plan.value
        assert any("nothing corrects them" in note for note in notes) == steer
    assert met == {True: True, False: False}


def test_the_machines_grades_are_given_by_class(tmp_path):
    market = saw_market(saw={"quality": {"1": 1}})
    stemwise.save_plan(stemwise.plan("thesis:20", market), tmp_path / "plan.json")
    command = "export", "plan.json", "-o", "a.pin"
    run(*command, "--steer", "--grade", "1=9", "--start-grade", "9", cwd=tmp_path)
    saw = products((tmp_path / "a.pin").read_bytes())["stemwise:Unspecified:saw"]
    assert grades_of(saw) == [9]
    for options, cause in (
        (["--grade", "1=2"], "are for a .pin that steers"),
        (["--steer", "--grade", "1=two"], "CLASS=NUMBER"),
        (["--steer", "--grade", "knotty=2"], "knotty"),
        (["--steer", "--grade", "1=0"], "grades are from 1"),
    ):
        assert cause in run(*command, *options, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("least", [[], [{"log": "saw", "min_volume_m3_per_ha": 100}]])
def test_a_plan_that_cannot_give_the_order_is_refused(tmp_path, least):
    market = saw_market({"log": "saw", "min_mean_diameter_cm": 90}, *least)
    plan = stemwise.plan("thesis:20", market, method="lp")
    with pytest.raises(stemwise.InputError, match="no prices can steer"):
        stemwise.export(plan, tmp_path / "a.pin", steer=True)


def test_it_says_how_much_of_a_cap_is_cut(tmp_path):
    market = saw_market({"log": "saw", "max_volume_m3": 40})
    plan = stemwise.plan("thesis:20", market, method="lp", job_stems=150)
    notes = " ".join(stemwise.export(plan, tmp_path / "a.pin", steer=True))
    assert 20 < float(re.search(r"came to ([\d.]+) m³", notes)[1]) <= 40
    assert "stops well short" in notes


def test_a_market_alone_cannot_steer(tmp_path):
    with pytest.raises(stemwise.InputError, match="needs a plan"):
        stemwise.export("thesis:m6p1", tmp_path / "a.pin", steer=True)
