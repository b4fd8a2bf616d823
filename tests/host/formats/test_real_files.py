"""Real harvesters' files and the StanForD schemas, which may not be redistributed."""

import re

import numpy as np
import pytest
import stemwise
from lxml import etree
from stemwise.bucking.grading import Starts
from stemwise.formats.harvest import read_harvest
from stemwise.model.trees.profiles import Profiles
from stemwise.services.inspection import InspectionRequest
from stemwise_head.bucking.scales import SCALES

from tests.conftest import STANFORD, needs_stanford, run
from tests.prediction import prediction_errors

pytestmark = needs_stanford
LARGE = ["deere-v3.2.hpr", "komatsu-v3.3.hpr"]


def imported(name, tmp_path, **options):
    notes = stemwise.import_market(STANFORD / name, tmp_path / "market.toml", **options)
    return stemwise.read_market(tmp_path / "market.toml"), notes


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("deere-2848-stems.stm", (2848, 2848, 11408, 19, None)),
        ("deere-v3.2.hpr", (37, 37, 121, 25, 21.199)),
        ("komatsu-v3.3.hpr", (59, 59, 105, 26, 7.746)),
        ("komatsu-v3.3-multitree.hpr", (4, 2, 6, 15, 0.633)),
        ("deere-v3.0-no-profiles.hpr", (31, 0, 57, 19, 3.116)),
        ("rottne-v2.1.hqc", (4, 4, 14, 2, 2.451)),
    ],
)
def test_counts(name, counts):
    facts = InspectionRequest(str(STANFORD / name)).run().facts
    assert (
        tuple(facts[key] for key in ("stems", "profiles", "logs", "products", "volume_m3"))
        == counts
    )


@pytest.mark.parametrize("name", [*LARGE, "komatsu-v3.3-multitree.hpr", "rottne-v2.1.hqc"])
def test_solid_volume_from_the_profiles(name):
    stems = [stem for stem in read_harvest(STANFORD / name).stems if stem.stem]
    profiles = Profiles([stem.stem for stem in stems], stemwise.read_market("thesis:m1p1"))
    ends = np.array([sum(log.length_cm for log in stem.logs) for stem in stems])
    own = Starts(profiles, np.arange(len(stems)), ends).solid_cl(False, 0).sum() / 1e5
    assert own == pytest.approx(sum(log.solid_m3 for stem in stems for log in stem.logs), rel=0.01)


def test_norwegian_mid_from_the_recorded_measurements():
    scale = next(row[1] for row in SCALES if row[0] == "norwegian-mid")
    logs = [
        log for name in LARGE for stem in read_harvest(STANFORD / name).stems for log in stem.logs
    ]
    sawn = [log for log in logs if log.product.startswith(("Sagt", "Småt"))]
    assert len(sawn) == 59
    for log in sawn:
        own = scale(log.top_under_bark_mm // 10 * 10, log.length_cm // 10 * 10, None) / 1e5
        assert own == pytest.approx(log.priced_m3, rel=0.01)


@pytest.mark.parametrize("name", LARGE)
def test_the_optimum_is_worth_at_least_the_machines_cuts(name, tmp_path):
    market, _ = imported(name, tmp_path)
    appraisal = stemwise.write_report(
        STANFORD / name, tmp_path / "r.html", against=market
    ).appraisal
    obeys = appraisal.obeys
    assert obeys.sum() >= 3 and appraisal.machine_values[obeys].sum() > 300
    assert (appraisal.optimal_values[obeys] >= appraisal.machine_values[obeys] * (1 - 1e-6)).all()


def test_import_names_what_it_leaves_out(tmp_path):
    market, notes = imported("deere-v3.2.hpr", tmp_path, species="gran")
    left_out = [note for note in notes if "left out" in note]
    assert len(market.logs) + len(left_out) == 12
    assert all(note in (tmp_path / "market.toml").read_text("utf-8") for note in notes)
    assert market.species[0].bark == (1, 4550, 3120)
    assert any(None in row for kind in market.logs for row in kind.prices)


def test_a_window_above_the_class_limit_does_not_move_it(tmp_path):
    saw = imported("deere-v3.2.hpr", tmp_path, species="gran")[0].logs[0]
    assert saw.window_cm[0] > 0
    assert [saw.lengths_cm[saw.length_index(cm)] for cm in (492, 402)] == [490, 400]


@pytest.mark.parametrize(("name", "booked"), [(LARGE[0], 8024), (LARGE[1], 1951)])
def test_the_report_has_every_log_at_the_machines_own_value(name, booked, tmp_path):
    """`booked` is the sum of each log's recorded volume times the price of its cell."""
    imported(name, tmp_path)
    shown = run("report", STANFORD / name, "--market", "market.toml", cwd=tmp_path).stdout
    logs, _, value = re.search(r"Total +(\S+) +(\S+) +(\S+)", shown).groups()
    assert f" and {logs} logs" in shown and "(unclassified)" in shown
    assert int(value.replace(",", "")) == pytest.approx(booked, rel=0.01)


def test_prediction_on_real_stems():
    errors = prediction_errors(
        [s.stem for s in read_harvest(STANFORD / "deere-2848-stems.stm").stems]
    )
    assert len(errors) > 2000 and np.sqrt(np.mean(errors**2)) <= 14


@pytest.mark.parametrize("real", [False, True])
def test_exports_validate(plan, tmp_path, real):
    replay = None
    if real:
        replay = stemwise.read_stand(STANFORD / LARGE[1])
        plan = stemwise.plan(replay, imported(LARGE[1], tmp_path)[0], method="mc1", evaluations=5)
    faults = stemwise.Faults(overrides=0.1, drops=0.2, saw=2)
    options = {"stems": 30, "strategy": "fixed", "link": "direct"}
    stemwise.simulate(plan, tmp_path / "run", replay=replay, faults=faults, **options)
    for source, name, schema in (
        (plan, "a.pin", "ProductInstruction"),
        (tmp_path / "run", "a.hpr", "HarvestedProduction"),
    ):
        stemwise.export(source, tmp_path / name)
        rules = etree.XMLSchema(file=str(STANFORD.parent / "xsd" / f"{schema}_V3p1.xsd"))
        rules.assertValid(etree.parse(tmp_path / name))
