from contextlib import closing

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.controller.link.status import StatusReader
from stemwise.simulation.local_controller import LocalController
from stemwise_head.steering.tally import Tally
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
