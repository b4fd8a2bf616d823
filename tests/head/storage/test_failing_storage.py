import errno
import time

import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.status import StatusReader
from stemwise.model.messages import MachineError
from stemwise_head.storage.files import Files
from stemwise_link import messages as m
from stemwise_link.requester import RefusedError, Requester

from tests.direct import cuts, feed, pull, query

CUT = (m.CUT, 1, 0, 410, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE)
FAILURE = OSError(errno.EIO, "no")


@pytest.fixture
def ask(plan, port, client):
    client.load(encode_job(plan, "fixed"))
    ask = Requester(port, time.monotonic).ask
    ask(m.STEM, 1, "", 0)
    for first in (0, 64):
        ask(m.MEASURE, 1, first, 1, [400] * 64, 0)
    return ask


def refused(ask, *request):
    with pytest.raises(RefusedError, match="not stored") as refusal:
        ask(*request)
    return refusal.value.cause == m.STORAGE_FAILED


@pytest.mark.parametrize("request_", [CUT, (m.END, 1, m.FINISHED, 0)])
def test_what_cannot_be_stored_is_refused_until_it_is(
    ask, port, client, tmp_path, mocker, request_
):
    mocker.patch.object(Files, "write", side_effect=FAILURE)
    assert refused(ask, *request_) and refused(ask, *request_)
    assert StatusReader(client).read().not_stored
    mocker.stopall()
    ask(*request_)
    port.cut_power()
    pulled = pull(client, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (request_ == CUT, 0)
    assert StatusReader(client).read().stem == (1 if request_ == CUT else None)


def test_a_harvester_that_goes_on_gets_advice_and_its_logs_are_counted(
    ask, port, client, tmp_path, mocker
):
    mocker.patch.object(Files, "write", side_effect=FAILURE)
    assert refused(ask, *CUT)
    *_, start, _, _, flags = ask(m.MEASURE, 1, 128, 1, [], 0)
    assert start == 410 and flags & m.NOT_STORED
    assert refused(ask, *CUT) and refused(ask, m.END, 1, m.FINISHED, 0)
    assert ask(m.STEM, 2, "", 0)[-1] & m.NOT_STORED
    mocker.stopall()
    ask(m.END, 2, m.FINISHED, 0)
    port.cut_power()
    assert StatusReader(client).read().mix.count == pull(client, tmp_path / "db").missing_logs == 1


@pytest.mark.parametrize("written", [False, True])
def test_one_failed_write_loses_nothing(ask, port, client, tmp_path, mocker, written):
    write = Files.write

    def once(*arguments):
        mocker.stopall()
        if written:  # as when only the sync fails
            write(*arguments)
        raise FAILURE

    mocker.patch.object(Files, "write", once)
    assert not ask(*CUT)[-1] & (m.STORAGE_FULL | m.NOT_STORED)
    port.cut_power()
    pulled = pull(client, tmp_path / "db")
    assert (pulled.new_logs, pulled.warnings, StatusReader(client).read().mix.count) == (1, (), 1)


def test_a_job_whose_start_cannot_be_stored_does_not_start(ask, plan, port, client, mocker):
    ask(m.END, 1, m.FINISHED, 0)
    mocker.patch.object(Files, "overwrite", side_effect=FAILURE)
    with pytest.raises(MachineError, match="not stored"):
        client.load(encode_job(plan, "priced"))
    assert StatusReader(client).read().job == 1


def test_logs_that_a_restart_forgets_stay_missing(ask, plan, port, client, tmp_path, mocker):
    ask(*CUT)
    mocker.patch.object(Files, "write", side_effect=FAILURE)
    assert refused(ask, m.CUT, 1, 410, 820, *CUT[4:]) and ask(m.STEM, 2, "", 0)
    pulled = pull(client, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (1, 1) and "failing" in pulled.warnings[0]
    mocker.stopall()
    port.cut_power()
    assert pull(client, tmp_path / "db").missing_logs == 1
    logs = cuts(feed(client, plan, 3))
    pulled = pull(client, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (logs, 1)
    assert query(tmp_path / "db", "SELECT count(*) FROM jobs") == [(1,)]


@pytest.mark.parametrize("went_on", [False, True])
def test_the_office_is_enough_to_store_what_waited(ask, port, client, tmp_path, mocker, went_on):
    mocker.patch.object(Files, "write", side_effect=FAILURE)
    assert refused(ask, *CUT) and (not went_on or ask(m.STEM, 2, "", 0))
    mocker.stopall()
    assert not StatusReader(client).read().not_stored
    port.cut_power()
    pulled = pull(client, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (not went_on, went_on)
