from contextlib import closing

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.formats.market.reader import market_from
from stemwise.simulation.local_controller import LocalController
from stemwise_head.service import office
from stemwise_head.steering.tally import Tally
from stemwise_head.storage import ledger
from stemwise_link import messages as m

from tests.conftest import needs_micropython
from tests.direct import cuts, feed, machine, pull
from tests.generators import random_market, random_stand


@needs_micropython
def test_a_job_is_refused_or_runs_in_every_heap(tmp_path):
    plan = stemwise.plan(random_stand(5), random_market(7, rich=True, search=True))
    outcomes = []
    for heap_kib in range(112, 220, 3):
        (folder := tmp_path / str(heap_kib)).mkdir()
        with closing(LocalController("micropython", folder, heap_kib=heap_kib)) as local:
            client = Client(local.port, "micropython")
            try:
                client.load(encode_job(plan, "priced"))
            except stemwise.MachineError as error:
                assert "more memory" in str(error) and StatusReader(client).read().job == 0
                outcomes.append(False)
                continue
            logs = cuts(feed(client, plan, 15, sensing="live", quality=0.5))
            local.cut_power()
            logs += cuts(feed(client, plan, 5))
            assert pull(client, folder / "db").total_logs == logs
            outcomes.append(True)
        if sum(outcomes) == 3:
            break
    assert not outcomes[0] and outcomes[-1]


def test_running_out_of_memory_in_a_cut_ends_nothing_and_counts_it_once(plan, tmp_path, mocker):
    port, client = machine(tmp_path / "store", plan)
    ask = client.requester(port).ask
    mocker.patch.object(Tally, "_settle", side_effect=[None, MemoryError])
    requests = [
        (m.STEM, 1, "", 0),
        (m.MEASURE, 1, 0, 1, [400] * 64, 0),
        (m.CUT, 1, 0, 410, m.NO_LOG, m.NO_RULE_SET, m.OVERRIDE),
    ]
    with pytest.raises(Exception, match="more memory"):
        [ask(*request) for request in requests]
    mocker.stopall()
    assert [ask(*request) for request in requests][-1][3] == 410
    assert StatusReader(client).read().mix.count == pull(client, tmp_path / "db").total_logs == 1


@needs_micropython
def test_a_board_starts_and_erases_a_trial_whatever_the_number_of_files(plan, tmp_path):
    with closing(LocalController("micropython", tmp_path, heap_kib=128)) as local:
        client = Client(local.port, "micropython")
        client.load(encode_job(plan, "adaptive"))
        logs = cuts(feed(client, plan, 3))
        for number in range(1, 1500):
            (tmp_path / f"store/trial-s{number}").touch()
        local.cut_power()
        logs += cuts(feed(client, plan, 3))
        assert pull(client, tmp_path / "db").total_logs == logs
    assert not list(tmp_path.glob("store/trial-*"))


@needs_micropython
@pytest.mark.parametrize("heap_kib", [127, 128, 129])
def test_a_small_heap_takes_one_job_after_another_between_stems(plan, tmp_path, heap_kib):
    with closing(LocalController("micropython", tmp_path, heap_kib=heap_kib)) as local:
        client = Client(local.port, "micropython")
        for strategy in ("adaptive", "adaptive", "priced", "adaptive", "fixed", "adaptive"):
            client.load(encode_job(plan, strategy))
            assert cuts(feed(client, plan, 2, sensing="live"))


@pytest.fixture(scope="module")
def large_plan():
    """Of 20 log types, each with 12 by 12 prices."""
    document = {"log": [
        {
            "name": f"type {number}", "scale": "top", "min_diameter_cm": 10 + number,
            "length_m": [3 + step / 5 for step in range(12)],
            "price_matrix": [
                {"from_cm": 10 + 3 * row, "prices": [300 + number * row + n for n in range(12)]}
                for row in range(12)
            ],
        }
        for number in range(20)
    ]}  # fmt: skip
    return stemwise.plan("thesis:20", market_from(document, "large"))


@needs_micropython
@pytest.mark.slow
def test_in_every_heap_a_large_job_runs_or_is_refused_and_the_old_one_goes_on(
    plan, large_plan, tmp_path
):
    outcomes = []
    for heap_kib in range(128, 240, 2):
        (folder := tmp_path / str(heap_kib)).mkdir()
        with closing(LocalController("micropython", folder, heap_kib=heap_kib)) as local:
            client = Client(local.port, "micropython")
            client.load(encode_job(running := plan, "adaptive"))
            assert cuts(feed(client, plan, 2, sensing="live"))
            try:
                client.load(encode_job(large_plan, "priced"))
                running = large_plan
            except stemwise.MachineError as error:
                assert "more memory" in str(error)
            assert cuts(feed(client, running, 2, sensing="live")), heap_kib
            local.cut_power()
            assert cuts(feed(client, running, 2, sensing="live")), heap_kib
            assert StatusReader(client).read().stems == (6 if running is plan else 4)
        outcomes.append(running is large_plan)
        if sum(outcomes) == 6:
            break
    assert not outcomes[0] and outcomes[-1]


def test_a_job_that_finds_no_room_when_it_is_to_start_is_refused(plan, tmp_path, mocker):
    _, client = machine(tmp_path / "store", plan)
    logs = cuts(feed(client, plan, 3))
    mocker.patch.object(office, "is_tight", return_value=True)
    mocker.patch.object(office, "start_job", side_effect=[object(), MemoryError])
    with pytest.raises(stemwise.MachineError, match="more memory"):
        client.load(encode_job(plan, "priced"))
    logs += cuts(feed(client, plan, 3))
    now = StatusReader(client).read()
    assert (now.job, now.mix.count + now.rejects) == (1, logs)


def test_the_end_of_a_stem_does_not_wait_for_the_next_job_to_be_built(plan, tmp_path, mocker):
    port, client = machine(tmp_path / "store", plan)
    ask = client.requester(port).ask
    ask(m.STEM, 1, "", 0)
    mocker.patch.object(office, "is_tight", return_value=True)
    assert not client.load(encode_job(plan, "priced")).active
    ask(m.STEM, 1, "", 0)
    built = mocker.spy(ledger, "start_job")
    ask(m.END, 1, m.DROPPED, 0)
    assert built.call_count == 0
    port.controller.use_pause()
    assert cuts(feed(client, plan, 1)) and built.call_count == 1
    assert StatusReader(client).read().job == 2


def test_a_stem_does_not_wait_for_a_large_trial_to_be_erased(plan, tmp_path):
    port, client = machine(tmp_path / "store", plan)
    for number in range(1, 200):
        (tmp_path / f"store/trial-s{number}").touch()
    port.cut_power()
    assert cuts(feed(client, plan, 1))
    assert 180 < len(list(tmp_path.glob("store/trial-*"))) < 199
