"""A fault in the controller's own code is journalled, and the work goes on."""

import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise_head.bucking.advisor import Advisor
from stemwise_link import messages as m
from stemwise_link.requester import RefusedError

from tests.direct import feed, journal_matches, pull


@pytest.fixture
def ask(plan, port, client):
    client.load(encode_job(plan, "adaptive"))
    port.may_crash = True
    return client.requester(port).ask


def test_one_crash_costs_only_a_resend(ask, plan, client, tmp_path, mocker):
    decide, calls = Advisor._decide, iter(range(1000))
    mocker.patch.object(Advisor, "_decide", lambda own: [1 // (next(calls) - 7), decide(own)])
    record = feed(client, plan, 3, sensing="live")
    (warning,) = pull(client, tmp_path / "db").warnings
    assert "crashed and came back, 1 time: ZeroDivisionError" in warning
    assert journal_matches(tmp_path / "db", record)


def test_a_stem_that_always_crashes_it_is_refused_and_fills_no_journal(
    ask, plan, client, tmp_path, mocker
):
    mocker.patch.object(Advisor, "_decide", side_effect=IndexError)
    causes = []
    for _ in range(5):
        ask(m.STEM, 1, "", 0)
        with pytest.raises(RefusedError) as refusal:
            ask(m.MEASURE, 1, 0, 1, [400] * 64, 0)
        causes.append(refusal.value.cause)
    assert causes == [m.SEND_STEM_AGAIN] + [m.CRASHED] * 4
    mocker.stopall()
    assert all(stem.cuts for stem in feed(client, plan, 2))
    assert "2 times: IndexError" in pull(client, tmp_path / "db").warnings[0]
