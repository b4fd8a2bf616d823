"""Volumes and classes that the first release had wrong, and what it stored with them."""

import json

import msgpack
import numpy as np
import pytest
import stemwise
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.production_database.reader import read_production
from stemwise.formats.market.reader import market_from
from stemwise.model.trees.stems import Stem
from stemwise_head.bucking.scales import jas_cl
from stemwise_link import messages as m

from tests.answers import job_notes
from tests.conftest import FAULTS, ROOT, run
from tests.direct import machine, pull, query, run_job


def cylinder(mm, samples=42):
    return stemwise.Stand.from_stems("", [Stem(np.full(samples, mm, np.int16), ((0, 1),))])


@pytest.mark.parametrize(
    ("top_mm", "length_dm", "m3"),
    [(139, 40, 0.068), (259, 38, 0.219), (305, 59, 0.531), (305, 118, 1.324), (159, 40, 0.078)],
)
def test_jas(top_mm, length_dm, m3):
    assert round(jas_cl(top_mm, length_dm) / 1e5, 3) == m3


@pytest.mark.parametrize(("top_mm", "scaled_mm", "m3"), [(380, 380, 0.549), (139, 130, 0.064)])
def test_jas_in_the_plan_and_on_the_controller(top_mm, scaled_mm, m3):
    plan = stemwise.plan(cylinder(top_mm), FAULTS / "jas.toml")
    production, _ = run_job(plan, plan.stand.stems)
    for logs in (plan.patterns.logs, production.logs):
        assert (logs.scaled_mm.tolist(), round(logs.volume_cl[0] / 1e5, 3)) == ([scaled_mm], m3)


def test_a_job_needs_the_new_format_only_for_the_new_arithmetic(plan):
    odd = stemwise.plan(cylinder(380), FAULTS / "jas.toml")
    assert [msgpack.unpackb(encode_job(own, "fixed"))[0] for own in (plan, odd)] == [1, 2]
    assert decode_job(encode_job(odd, "fixed")).market.logs == odd.market.logs


@pytest.mark.parametrize(("stored", "booked"), [(False, 490), (True, 460)])
def test_a_stored_job_keeps_its_classes_and_its_jas(tmp_path, stored, booked):
    log = {"name": "a", "length_m": [4.6, 4.9], "window_cm": [3, 6], "min_diameter_cm": 10}
    market = market_from({"log": [log | {"scale": "jas", "price": 1}]}, "")
    job = msgpack.unpackb(encode_job(stemwise.plan(cylinder(260, 60), market), "fixed"))
    if stored:  # as format 1 had its scale and its flags
        job[0], job[5][0][1], job[5][0][14] = 1, 0, 0
    port, client = machine(tmp_path / "store")
    client.load(msgpack.packb(job))
    ask = client.requester(port).ask
    ask(m.STEM, 1, "", 0)
    ask(m.MEASURE, 1, 0, 1, [260] * 60, 1)
    ask(m.CUT, 1, 0, 492, 0, 0, m.ADVISED)
    pull(client, tmp_path / "db")
    ((length, volume, reason),) = query(
        tmp_path / "db", "SELECT length_class_cm, volume_m3, reason FROM logs"
    )
    assert (length, reason) == (booked, "missed window")
    assert ("whole metres" in "".join(job_notes(read_production(tmp_path / "db")))) == stored
    assert volume == pytest.approx(26**2 * (4 if stored else 4.8) / 1e4)


@pytest.mark.parametrize(("name", "note"), [("jas", "whole metres"), ("bark", "no bark")])
def test_a_stored_plan_keeps_its_arithmetic_and_says_so(tmp_path, name, note):
    path = ROOT / f"tests/faults/{name}-plan-of-format-1.json"
    plan = stemwise.read_plan(path)
    stemwise.save_plan(plan, tmp_path / "plan.json")
    for own in (plan, stemwise.read_plan(tmp_path / "plan.json")):
        assert own.value == pytest.approx(json.loads(path.read_text())["summary"]["value_per_ha"])
        assert own.method != "edited" and sum(note in line for line in own.notes) == 1


def test_the_plan_says_what_it_understood_and_deducts_the_only_species_bark():
    shown = run("plan", FAULTS / "one-tree.csv", "--market", FAULTS / "bark.toml").stdout
    assert "Read as 1 tree in the sample, with a mean DBH of 45.0 cm and 1.9 m³" in shown
    plan = stemwise.plan(FAULTS / "one-tree.csv", FAULTS / "bark.toml")
    old = stemwise.read_plan(FAULTS / "bark-plan-of-format-1.json")
    assert old.value / plan.value == pytest.approx(1.37, abs=0.01)


def test_an_old_plan_still_runs_and_says_what_is_wrong_with_it(tmp_path):
    old = FAULTS / "bark-plan-of-format-1.json"
    assert "deducts no bark" in run("inspect", old).stdout
    done = run("simulate", old, "--stems", 5, "-o", tmp_path)
    assert "Plan again" in done.stderr and "no bark was deducted" in done.stdout
