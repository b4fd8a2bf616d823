"""Classes by mid diameter, from a harvester's file to a controller, an order and back."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import stemwise
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.markets.rules import open_rule
from stemwise.model.trees.stand import Stand
from stemwise.model.trees.stems import Stem
from stemwise.simulation.commercial_harvester.forecast import buck_to_instruction
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_head.storage import records
from stemwise_link import messages as m
from stemwise_sim.faults import Faults

from tests.conftest import FAULTS, MARKETS
from tests.direct import machine, pull, run_job
from tests.generators import plan_of, random_stand
from tests.pins import check_valid, imported, products

MIDS = (FAULTS / "mid-classes.hpr").read_text("utf-8")
CONE = Stem(np.arange(300, 99, -1).astype(np.int16), ((0, 1),))  # 1 cm a metre


@pytest.fixture(scope="module")
def german():
    stands = [random_stand(1, 12, name) for name in ("Fichte", "Kiefer")]
    stand = Stand.from_stems("mixed", [stem for own in stands for stem in own.stems], area_ha=0.1)
    return stemwise.plan(stand, MARKETS / "german.toml")


def test_a_report_prices_each_log_by_its_middle(tmp_path):
    market = imported(tmp_path, MIDS, name="a.hpr")
    report = stemwise.write_report(tmp_path / "a.hpr", tmp_path / "a.html", against=market)
    production = report.production
    assert production.mix.value == pytest.approx(41.56, abs=0.01)
    assert production.logs.sorting_mm.tolist() == [265, 220]


def test_an_unknown_kind_of_class_is_named(tmp_path):
    with pytest.raises(stemwise.InputError, match="classes are by 'Butt'"):
        imported(tmp_path, MIDS.replace("Midpoint", "Butt"), name="a.hpr")


def test_the_classes_bound_the_middle_and_the_least_diameter_the_top():
    def mids(**keys):
        log = {"name": "saw", "length_m": 4, "scale": "mid", "classes_by": "mid"}
        log |= {"min_diameter_cm": 5, "price_matrix": [{"from_cm": 20, "prices": 90}]} | keys
        return buck_optimally([CONE], market_from({"log": [log]}, "mids")).sorting_mm.tolist()

    assert mids() == [280, 240, 200]
    assert mids(min_diameter_cm=18.1) == [280, 240]
    assert mids(max_diameter_cm=27) == [270, 230]


def test_a_range_in_a_constraint_is_of_mid_diameters(german):
    assert "with mid diameters of 15 to 19.9 cm" in german.mix.constraints[0].label


@pytest.mark.parametrize("strategy", ["fixed", "adaptive", "priced"])
def test_the_tally_and_the_database_agree_through_restarts_and_overrides(
    german, tmp_path, strategy
):
    port, client = machine(tmp_path / "store", german, strategy)
    options = FeedOptions(faults=Faults(overrides=0.2, power=0.3))
    list(Feed(client, german.market, options, port.cut_power).run(german.stand.stems))
    port.cut_power()
    tally = StatusReader(client).read().mix
    assert not pull(client, tmp_path / "production.sqlite").warnings
    production = read_production(tmp_path / "production.sqlite")
    assert tally.value == pytest.approx(production.mix.value, rel=1e-4)
    assert tally.constraints[0].actual == pytest.approx(production.mix.constraints[0].actual)
    sections = production.logs[production.logs.kind == 0]
    assert len(sections) > 40 and (sections.sorting_mm > sections.scaled_mm).all()


def test_priced_is_optimal_when_nothing_constrains_it(german):
    logs = tuple(replace(kind, distribution=None) for kind in german.market.logs)
    free = stemwise.plan(german.stand, replace(german.market, logs=logs, constraints=()))
    best = buck_optimally(free.stand.stems, free.market).value.sum()
    cut = run_job(free, free.stand.stems, "priced", sensing="scan")[0]
    assert cut.mix.value == pytest.approx(best, rel=2e-3)


def test_a_corrected_log_is_booked_by_its_middle(german, tmp_path):
    port, client = machine(tmp_path / "store", german)
    ask = client.requester(port, version=2).ask
    ask(m.STEM, 1, "Fichte", 0, 0)
    ask(m.MEASURE, 1, 0, 1, list(range(290, 226, -1)), 0)
    ask(m.CUT, 1, 0, 300, 1, m.NO_RULE_SET, m.OVERRIDE)
    ask(m.CORRECT, 1, 300, 0)  # too short for a section, so its own 3 m are scaled
    port.controller.ledger.checkpoint()
    port.cut_power()
    assert port.controller.ledger.last_log.mid_mm == 255
    pull(client, tmp_path / "production.sqlite")
    logs = read_production(tmp_path / "production.sqlite").logs
    assert logs.value[0] == pytest.approx(np.pi * 0.125**2 * 3 * 105, rel=1e-3)


def test_only_such_jobs_make_storage_that_an_older_office_refuses(german, plan, tmp_path):
    for own, expected in ((german, 3), (plan, 2)):
        port, client = machine(tmp_path / str(expected), own)
        list(Feed(client, own.market, FeedOptions()).run(own.stand.stems[:1]))
        port.controller.ledger.seal()
        (segment,) = port.folder.glob("s[0-9]*")
        assert records.first_record(segment.read_bytes(), records.Header).format == expected
    by_top = records.Log(0, 1, 0, 0, 400, 200, 10, 12000, 0)
    assert len(records.encode(by_top)) == records.LOG_BYTES
    assert len(records.stored_log(by_top)) == 8


def test_a_pin_carries_the_classes_and_a_machine_follows_them(german, tmp_path):
    market, stems = german.market, german.stand.stems
    content, _ = product_instruction(market, None)
    check_valid(content)
    back = next(kind for kind in imported(tmp_path, content).logs if kind.classes_by_mid)
    assert (back.classes_mm, back.min_top_mm) == ((150, 200, 250), 120)
    assert back.distribution.weights == ((60, 40), (60, 40), (30, 70))

    logs = tuple(replace(kind, distribution=None, cost=0.5) for kind in market.logs)
    market = replace(market, logs=logs, constraints=())
    terms = PinTerms(prices=(), date=datetime(2026, 1, 5, tzinfo=UTC))
    pin = steering_instruction(market, stems, terms).text
    check_valid(pin)
    cut = buck_to_instruction(pin, stems, market, {})
    assert cut.value.sum() == pytest.approx(buck_optimally(stems, market).value.sum(), rel=2e-3)
    assert cut.sorting_mm[cut.kind == 0].min() >= 150


def test_an_edit_to_the_kind_of_class_goes_back_to_the_machine(german, tmp_path):
    content, _ = product_instruction(german.market, None)
    edit = "min_diameter_cm = 7", 'classes_by = "mid"\nmin_diameter_cm = 7'
    sent, _ = product_instruction(imported(tmp_path, content, edit), None)
    check_valid(sent)
    assert sent.count("Midpoint") == content.count("Midpoint") + 1
    assert products(sent).keys() == products(content).keys()


def test_a_jobs_hpr_is_worth_what_the_job_was(german, tmp_path):
    market = german.market
    plan = plan_of(german.stand.stems, market, tuple(map(open_rule, market.logs)))
    _, client = machine(tmp_path / "store", plan)
    list(Feed(client, market, FeedOptions()).run(plan.stand.stems))
    pull(client, tmp_path / "production.sqlite")
    stemwise.export(tmp_path / "production.sqlite", tmp_path / "job.hpr")
    content = (tmp_path / "job.hpr").read_text("utf-8")
    check_valid(content)
    report = stemwise.write_report(
        tmp_path / "job.hpr",
        tmp_path / "job.html",
        against=imported(tmp_path, content, name="a.hpr"),
    )
    cut = read_production(tmp_path / "production.sqlite")
    assert report.production.mix.value == pytest.approx(cut.mix.value)
