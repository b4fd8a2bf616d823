"""The operator's requests, the harvester's clock, and a client of protocol 1 beside them."""

import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.simulation.local_controller import LocalController
from stemwise.views.pages import job_page
from stemwise_link import messages as m
from stemwise_link.requester import RefusedError, Requester
from stemwise_sim.conversation import Advice

from tests.conftest import needs_micropython
from tests.direct import machine, pull, query
from tests.generators import plan_of, random_market, random_rules, rough_stems

PROFILE = list(range(450, 130, -1))
LONG, SHORT, SAW_LOG, PULP = 0, 2, 3, 5
NOON = 1_800_014_400  # 2027-01-15


class Cab:
    def __init__(self, port, version=2):
        self.ask = Requester(port, time.monotonic, version=version).ask
        self.number = 0

    def tell(self, kind, *fields):
        return Advice(*self.ask(kind, self.number, *fields))

    def begin(self, samples, clock=0, species="", again=False):
        self.number += not again
        self.tell(m.STEM, species, 0, clock)
        return self.measure(0, samples)

    def measure(self, start, stop, profile=PROFILE):
        for first in range(start, stop, 64):
            advice = self.tell(m.MEASURE, first, 1, profile[first : min(first + 64, stop)], 0)
        return advice

    def cut(self, start, end, log_type, reason=m.OVERRIDE):
        return self.tell(m.CUT, start, end, log_type, m.NO_RULE_SET, reason)


@pytest.fixture
def cab(plan, port, client):
    client.load(encode_job(plan, "priced"))
    return Cab(port)


def booked(client, path):
    """The pulled logs, which the controller's own tally must agree with."""
    tally = StatusReader(client).read().mix
    pull(client, path)
    mix = read_production(path).mix
    assert [t.count for t in tally.logs] == [t.count for t in mix.logs]
    assert tally.value == pytest.approx(mix.value, abs=0.01)
    assert [s.actual for s in tally.constraints] == pytest.approx(
        [s.actual for s in mix.constraints]
    )
    return query(path, "SELECT log, length_cm, reason FROM logs ORDER BY number")


@pytest.mark.parametrize("version", [1, 2])
def test_the_operators_grade_is_what_is_booked(cab, port, client, tmp_path, version):
    cab.begin(200)
    cab.ask = Cab(port, version).ask
    cab.cut(0, 410, PULP)
    cab.cut(410, 820, m.REJECT)
    cab.cut(820, 1230, m.NO_LOG)
    cab.cut(1230, 1300, LONG)
    assert booked(client, tmp_path / "db") == [
        ("pulp", 410, "off grade"),
        ("(reject)", 410, "override"),
        ("export-short", 410, "override"),
        ("export-long", 70, "off grade"),
    ]
    assert read_production(tmp_path / "db").off_grade == 1


def test_a_forced_product_is_advised_once(cab, client, tmp_path):
    assert cab.begin(31).log == LONG
    advice = cab.tell(m.FORCE, SAW_LOG, 0)
    assert (advice.action, advice.log, advice.end_cm, advice.flags) == (m.FEED, 3, 410, m.FORCED)
    assert cab.measure(31, 42)[:2] == (m.SAW, SAW_LOG)
    advice = cab.cut(0, 410, SAW_LOG, m.ADVISED)
    assert (advice.log, advice.flags & m.FORCED) == (LONG, 0)
    assert booked(client, tmp_path / "db") == [("saw-large", 410, "override")]


@pytest.mark.parametrize(
    ("choice", "log", "end_cm", "flags"),
    [
        ((m.NO_LOG, 410), SHORT, 410, m.FORCED),
        ((m.NO_LOG, 333), m.NO_LOG, 333, m.FORCED),
        ((m.REJECT, 120), m.REJECT, 120, m.FORCED),
        ((PULP, 410), PULP, 410, m.FORCED | m.OFF_SPECIFICATION),
        ((m.NO_LOG, 0), LONG, 1210, 0),
    ],
)
def test_a_forced_length(cab, choice, log, end_cm, flags):
    cab.begin(130)
    cab.tell(m.FORCE, SHORT, 0)
    advice = cab.tell(m.FORCE, *choice)
    assert (advice.action, advice.log, advice.end_cm, advice.flags) == (m.SAW, log, end_cm, flags)


def test_a_length_beyond_the_top_is_not_forced(cab):
    cab.begin(130)
    cab.tell(m.FORCE, m.NO_LOG, 2000)
    advice = cab.tell(m.MEASURE, 130, 1, [], 1)
    assert (advice.action, advice.flags & m.FORCED) == (m.SAW, 0)


@pytest.mark.parametrize("between", ["nothing", "a pull", "a restart", "both"])
def test_the_last_log_is_corrected_once(cab, port, client, tmp_path, between):
    cab.begin(200)
    cab.cut(0, 1210, LONG, m.ADVISED)
    cab.cut(1210, 1620, SAW_LOG, m.ADVISED)
    if between in ("a pull", "both"):
        pull(client, tmp_path / "db")
    if between in ("a restart", "both"):
        port.cut_power()
        cab.begin(200, again=True)
    for log_type in (m.REJECT, SAW_LOG + 1, SAW_LOG + 1):
        assert cab.tell(m.CORRECT, 1620, log_type).start_cm == 1620
    port.cut_power()
    logs = booked(client, tmp_path / "db")
    assert logs == [("export-long", 1210, "advised"), ("saw-small", 410, "corrected")]


def test_a_correction_that_cannot_be_stored_is_not_made(cab, port, client, mocker):
    cab.begin(130)
    cab.cut(0, 1210, LONG, m.ADVISED)
    mocker.patch.object(port.controller.ledger, "_append", return_value=False)
    with pytest.raises(RefusedError, match="not stored"):
        cab.tell(m.CORRECT, 1210, PULP)
    assert [total.count for total in StatusReader(client).read().mix.logs] == [1, 0, 0, 0, 0, 0]


def test_a_stretch_is_measured_again(cab):
    right = cab.begin(122)
    cab.begin(60)
    assert cab.measure(60, 122, [mm // 2 for mm in PROFILE]) != right
    assert cab.tell(m.AGAIN, 60).action in (m.FEED, m.SAW)
    assert cab.measure(60, 122) == right


def test_no_log_is_booked_on_wood_that_was_never_read(cab, client, tmp_path):
    cab.begin(10)
    cab.tell(m.MEASURE, 10, 1, [0] * 35, 1)
    cab.cut(0, 410, m.NO_LOG)
    with pytest.raises(RefusedError, match="top is at 440 cm"):
        cab.cut(410, 820, m.NO_LOG)
    assert booked(client, tmp_path / "db") == [("export-short", 410, "off grade")]
    assert query(tmp_path / "db", "SELECT top_mm FROM logs") == [(PROFILE[40],)]


def test_the_species_is_changed(tmp_path):
    market = random_market(3, rich=True)
    port, client = machine(
        tmp_path / "store", plan_of(rough_stems(1, 3), market, random_rules(1, market))
    )
    cab = Cab(port)
    pine = cab.begin(200, species="pine")
    assert cab.begin(200, species="birch").flags & m.UNKNOWN_SPECIES
    assert cab.tell(m.SPECIES, "pine") == pine
    cab.cut(0, 300, m.REJECT)
    cab.ask(m.END, cab.number, 0, 0)
    pull(client, tmp_path / "db")
    assert query(tmp_path / "db", "SELECT species FROM stems") == [("pine",), ("pine",)]


def test_reports_go_by_the_harvesters_days(cab, client, tmp_path):
    for clock in (NOON, 0, NOON + 86400):
        cab.begin(130, clock)
        cab.cut(0, 1210, LONG, m.ADVISED)
    cab.ask(m.END, cab.number, 0, 0)
    pull(client, tmp_path / "db")
    production = read_production(tmp_path / "db")
    times = [datetime(2027, 1, 15, 12), None, datetime(2027, 1, 16, 12)]
    assert [stem.time for stem in production.stems] == times
    assert "2027-01-16" in job_page(production)


def test_names_and_lengths_come_with_the_jobs_number(cab, plan, client):
    assert cab.begin(1).job == 1
    cab.ask(m.END, 1, 0, 0)
    client.load(encode_job(plan, "fixed"))
    assert cab.begin(1).job == 2
    assert cab.ask(m.NAMES, m.OF_JOB, 0) == [2, 1, plan.market.name, []]
    assert cab.ask(m.NAMES, m.OF_LOG_TYPE, LONG) == [2, 6, "export-long", [1210]]
    assert cab.ask(m.NAMES, m.OF_SPECIES, 0) == [2, 0, "", []]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ((m.CUT, 1, 0, 900, LONG, 0, 0), m.NOT_MEASURED),
        ((m.CORRECT, 1, 410, PULP), m.BAD_MESSAGE),
        ((m.FORCE, 1, 6, 0), m.BAD_MESSAGE),
        ((m.FORCE, 1, m.REJECT, 0), m.BAD_MESSAGE),
        ((m.AGAIN, 1, 51), m.BAD_MESSAGE),
        ((m.SPECIES, 2, "pine"), m.SEND_STEM_AGAIN),
    ],
)
def test_a_refusal_has_its_cause(cab, message, cause):
    cab.begin(50)
    with pytest.raises(RefusedError) as refusal:
        cab.ask(*message)
    assert refusal.value.cause == cause


def test_protocol_1_knows_none_of_it(cab, port):
    ask = Cab(port, 1).ask
    assert len(ask(m.STEM, 1, "", 0)) == 7
    causes = []
    for message in ((m.CUT, 1, 0, 900, LONG, 0, 0), (m.FORCE, 1, 0, 0), (m.STEM, 2, "", 0, NOON)):
        with pytest.raises(RefusedError) as refusal:
            ask(*message)
        causes.append(refusal.value.cause)
    assert causes == [m.SEND_STEM_AGAIN, m.BAD_MESSAGE, m.BAD_MESSAGE]


@needs_micropython
def test_a_board_serves_the_operator_within_its_heap(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the folder's name takes heap, and a board's is short
    with closing(LocalController("micropython", Path(), heap_kib=128)) as local:
        client, cab = Client(local.port, "micropython"), Cab(local.port)
        client.load(encode_job(plan, "adaptive"))
        for _ in range(5):
            cab.begin(130, NOON)
            assert cab.ask(m.NAMES, m.OF_LOG_TYPE, PULP)[2] == "pulp"
            cab.tell(m.SPECIES, "pine")
            cab.tell(m.AGAIN, 100)
            assert cab.tell(m.FORCE, SAW_LOG, 0)[:2] == (m.SAW, SAW_LOG)
            cab.cut(0, 410, SAW_LOG)
            cab.tell(m.CORRECT, 410, PULP)
        assert booked(client, tmp_path / "db") == [("pulp", 410, "off grade")] * 5
