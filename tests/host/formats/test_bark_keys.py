"""Version 4: a species with several bark functions, of which each stem names one."""

import re

import pytest
import stemwise
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.formats.harvest import read_harvest
from stemwise.formats.stanford.hpr.writer import harvested_production
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.orders.record.accounts import account_of, stem_of

from tests.conftest import FAULTS
from tests.direct import run_job
from tests.pins import check_valid, imported, products

GIVEN = (FAULTS / "v4-two-barks.hpr").read_text("utf-8")
STEM = re.search("<Stem>.*</Stem>", GIVEN, re.S)[0]
THICK, THIN = 254.9, 287.2  # the stem's value under the second bark, and under the first


def with_stems(*keys):
    stems = (
        STEM.replace("<StemKey>1", f"<StemKey>{number}").replace(
            "<BarkFunctionKey>2</BarkFunctionKey>",
            f"<BarkFunctionKey>{key}</BarkFunctionKey>" if key else "",
        )
        for number, key in enumerate(keys, 1)
    )
    return GIVEN.replace(STEM, "".join(stems))


def report(folder, content, *edits, **options):
    market = imported(folder, content, *edits, name="a.hpr")
    return stemwise.write_report(folder / "a.hpr", folder / "a.html", against=market, **options)


def test_each_stem_has_the_bark_that_it_names(tmp_path):
    found = report(tmp_path, with_stems(2, 1, "02"), species="tall")
    assert found.appraisal.machine_values == pytest.approx([THICK, THIN, THICK], abs=0.1)
    assert (tmp_path / "a.toml").read_text("utf-8").count("format = 3") == 1


@pytest.mark.parametrize(("key", "said"), [(7, "that its species lacks: 2"), (None, "several: 2")])
def test_a_stem_whose_key_names_nothing_is_named(tmp_path, key, said):
    found = report(tmp_path, with_stems(2, key))
    assert found.appraisal.machine_values == pytest.approx([THICK, THIN], abs=0.1)
    assert said in " ".join(found.production.notes)


def test_two_functions_with_one_key_are_refused(tmp_path):
    with pytest.raises(stemwise.InputError, match=r"line 5: .* its own BarkFunctionKey"):
        report(tmp_path, GIVEN.replace("<BarkFunctionKey>1", "<BarkFunctionKey>2"))


def test_a_market_that_lacks_the_bark_says_so(tmp_path):
    assert "bark" not in " ".join(report(tmp_path, GIVEN).production.notes)
    found = report(tmp_path, GIVEN, ("Tall (bark 2)", "Gran"))
    assert found.production.mix.value == pytest.approx(THIN, abs=0.1)
    assert "Tall (bark 2) differs from the machine's by 17 mm" in " ".join(found.production.notes)
    plan = stemwise.plan(tmp_path / "a.hpr", tmp_path / "a.toml")
    assert "no [[species]] named Tall (bark 2)" in " ".join(plan.notes)


def test_the_plan_the_controller_and_their_files_keep_the_barks_apart(tmp_path):
    market = imported(tmp_path, with_stems(2, 1), name="a.hpr")
    plan = stemwise.plan(tmp_path / "a.hpr", market)
    assert plan.value == pytest.approx(THICK + THIN, abs=0.2)
    assert decode_job(encode_job(plan, "fixed")).market.logs[0].species == ("Tall",)
    production = run_job(plan, plan.stand.stems)[0]
    assert production.mix.value == pytest.approx(plan.value)

    content, _ = harvested_production(production)
    check_valid(content)
    assert report(tmp_path, content).production.mix.value == pytest.approx(plan.value)
    assert list(products(product_instruction(market, None)[0])) == ["stemwise:Tall:Timmer"]


def test_an_orders_record_keeps_a_stems_bark():
    (stem,) = read_harvest(FAULTS / "v4-two-barks.hpr").stems
    row = account_of(stem, "keyed")
    back = stem_of(row.time, row.facts, row.diameters_mm, row.reasons)
    assert (back.species, back.stem.species) == ("Tall", "Tall (bark 2)")
