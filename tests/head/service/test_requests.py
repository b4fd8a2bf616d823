import time

import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.status import StatusReader
from stemwise_link import limits
from stemwise_link import messages as m
from stemwise_link.pack import pack, unpack
from stemwise_link.requester import RefusedError, Requester

from tests.direct import pull, query

PROFILE = list(range(450, 50, -1))[:320]


@pytest.fixture
def ask(port):
    return Requester(port, time.monotonic).ask


@pytest.fixture
def loaded(plan, client):
    client.load(encode_job(plan, "fixed"))


def measure(ask, stem, count, quality=1):
    for first in range(0, count, 64):
        advice = ask(m.MEASURE, stem, first, quality, PROFILE[first : min(first + 64, count)], 0)
    return advice


def test_without_a_job_there_is_no_advice(ask):
    advice = ask(m.STEM, 1, "", 0)
    assert (advice[0], advice[5]) == (m.NO_ADVICE, m.NO_JOB)


def test_a_damaged_job_gives_no_advice_until_another_is_loaded(loaded, plan, port, client, ask):
    job = port.folder / "j1"
    job.write_bytes(job.read_bytes()[:-1] + b"?")
    port.cut_power()
    advice = ask(m.STEM, 1, "", 0)
    assert (advice[0], advice[5]) == (m.NO_ADVICE, m.DAMAGED_JOB)
    client.load(encode_job(plan, "fixed"))
    assert ask(m.STEM, 1, "", 0)[0] == m.FEED


def test_it_says_saw_only_once_the_log_is_measured(loaded, ask):
    ask(m.STEM, 1, "", 0)
    assert measure(ask, 1, 121)[:5] == [m.FEED, 0, 0, 0, 1210]
    assert measure(ask, 1, 122)[:5] == [m.SAW, 0, 0, 0, 1210]


def test_a_change_of_quality_behind_the_sensor_withdraws_the_advice(loaded, ask):
    ask(m.STEM, 1, "", 0)
    assert measure(ask, 1, 122)[:2] == [m.SAW, 0]
    assert ask(m.MEASURE, 1, 30, 5, [], 0)[:5] == [m.SAW, 5, 0, 0, 250]


def test_a_repeat_counts_once_even_across_a_restart(loaded, port, client, ask):
    ask(m.STEM, 1, "", 0)
    measure(ask, 1, 122)
    cut = (m.CUT, 1, 0, 1210, 0, 0, m.ADVISED)
    assert ask(*cut) == ask(*cut)
    port.cut_power()
    with pytest.raises(RefusedError) as refusal:
        ask(*cut)
    assert refusal.value.cause == m.SEND_STEM_AGAIN
    ask(m.STEM, 1, "", 0)
    measure(ask, 1, 122)
    assert ask(*cut)[3] == 1210
    assert ask(m.END, 1, m.FINISHED, 0) == ask(m.END, 1, m.FINISHED, 0)
    status = StatusReader(client).read()
    assert (status.stems, status.mix.count) == (1, 1)
    with pytest.raises(RefusedError, match="has ended"):
        ask(m.STEM, 1, "", 0)


@pytest.mark.parametrize(
    ("end", "log", "reason", "recorded"),
    [
        (1205, 0, m.ADVISED, ("export-long", "advised")),
        (1215, 0, m.ADVISED, ("export-long", "advised")),
        (1204, 0, m.ADVISED, ("(reject)", "missed window")),
        (1216, 0, m.ADVISED, ("(reject)", "missed window")),
        (410, m.NO_LOG, m.OVERRIDE, ("export-short", "override")),
        (410, 4, m.OVERRIDE, ("saw-small", "override")),
        (333, 4, m.OVERRIDE, ("saw-small", "off grade")),
        (333, m.NO_LOG, m.OVERRIDE, ("(reject)", "override")),
    ],
)
def test_the_journal_has_what_was_really_cut(
    loaded, client, ask, tmp_path, end, log, reason, recorded
):
    ask(m.STEM, 1, "", 0)
    measure(ask, 1, 122)
    ask(m.CUT, 1, 0, end, log, 0, reason)
    pull(client, tmp_path / "db")
    assert query(tmp_path / "db", "SELECT log, reason, length_cm FROM logs") == [(*recorded, end)]


def test_a_new_job_waits_for_the_stem_to_end(loaded, plan, port, client, ask, tmp_path):
    for stem in (1, 2):
        ask(m.STEM, stem, "", 0)
        if stem == 1:
            assert not client.load(encode_job(plan, "priced")).active
            pull(client, tmp_path / "db")
            port.cut_power()
            ask(m.STEM, stem, "", 0)
        measure(ask, stem, 122)
        ask(m.CUT, stem, 0, 1210, 0, 0, m.ADVISED)
    pull(client, tmp_path / "db")
    rows = query(tmp_path / "db", "SELECT stem, strategy FROM logs JOIN jobs ON job = id")
    assert rows == [(1, "fixed"), (2, "priced")]
    assert query(tmp_path / "db", "SELECT ending FROM stems") == [("abandoned",), (None,)]


def test_a_pulled_job_keeps_the_controllers_number(loaded, plan, client, ask, tmp_path):
    for _ in range(2):
        client.load(encode_job(plan, "fixed"))
    pull(client, tmp_path / "elsewhere")
    ask(m.STEM, 1, "", 0)
    pull(client, tmp_path / "db")
    assert query(tmp_path / "db", "SELECT job FROM stems") == [(3,)]


def test_a_bad_or_unfinished_load_leaves_the_job(loaded, plan, port, client, ask):
    job = encode_job(plan, "priced")
    broken = unpack(job)
    broken[5][0][4] = [5]
    assert ask(m.PUT_JOB, len(job), 0, job[:100]) == [100, 0]
    for request in (
        (m.PUT_JOB, len(pack(broken)), 0, pack(broken)),
        (m.ACTIVATE, 2, 0),
        (m.ACTIVATE, ask(m.PUT_JOB, len(job), 0, job)[1], 12345),
    ):
        with pytest.raises(RefusedError):
            ask(*request)
    port.cut_power()
    status = StatusReader(client).read()
    assert (status.job, status.order.strategy) == (1, "fixed")


def test_oversized_input_is_refused_against_its_limit(loaded, ask):
    ask(m.STEM, 1, "", 1)
    for first in range(0, 640, 64):
        ask(m.MEASURE, 1, first, 1, [limits.MAX_DIAMETER_MM] * 64, 0)
    ask(m.MEASURE, 1, 640, 1, [900], 0)
    for request, limit in (
        ((m.MEASURE, 1, 641, 1, [900], 0), limits.MAX_SAMPLES),
        ((m.MEASURE, 1, 0, 1, [2001], 0), limits.MAX_DIAMETER_MM),
        ((m.MEASURE, 1, 0, 1, [9] * 65, 0), limits.MAX_SAMPLES_PER_FRAME),
        ((m.PUT_JOB, limits.MAX_JOB_BYTES + 1, 0, b"x"), limits.MAX_JOB_BYTES),
    ):
        with pytest.raises(RefusedError, match=str(limit)):
            ask(*request)


def test_loading_a_six_log_rule_set_takes_at_most_512_bytes(plan, port, client):
    port.record = True
    client.load(encode_job(plan, "fixed"))
    assert 300 < sum(map(len, port.written)) <= 512
