"""MicroPython's own littlefs and FAT, on a block device that counts and that loses power."""

import pytest
from stemwise.controller.jobs.encoding import encode_job
from stemwise_head.service.controller import Controller
from stemwise_head.storage.files import LittlefsFiles

from tests.conftest import micropython, needs_micropython, slow
from tests.direct import cuts, feed

pytestmark = needs_micropython


@pytest.mark.parametrize("system", ["littlefs", *slow("littlefs with short tails", "fat")])
@pytest.mark.slow
def test_power_lost_at_every_write(plan, port, client, tmp_path, system):
    port.record = True
    for seed, strategy in enumerate(("fixed", "adaptive")):
        client.load(encode_job(plan, strategy))
        feed(client, plan, 4 if system == "littlefs" and seed else 2, seed)  # past a full tail
    result = micropython("power_loss.py", system, port.save_requests(tmp_path / "requests"))
    assert result["logs"] == port.controller.ledger.place.logs > 15
    assert result["cuts"] > result["writes"] > 100


@pytest.mark.parametrize("progsize", ["256", "32"], ids=["RP2040", "ESP32"])
def test_a_stem_costs_three_erases_at_most_and_never_asks_for_the_free_room(
    plan, port, client, tmp_path, progsize
):
    port.record = True
    client.load(encode_job(plan, "adaptive"))
    logs = cuts(feed(client, plan, 100))
    result = micropython("flash.py", port.save_requests(tmp_path / "requests"), progsize)
    assert (result["stems"], result["logs"]) == (100, logs)
    assert 0 < result["work"]["erases"] <= 300
    assert result["work"]["statvfs"] == 0 < result["office"]["statvfs"]


def test_a_new_main_finds_the_count_where_the_old_one_left_it(plan, port, client):
    client.load(encode_job(plan, "fixed"))
    logs = cuts(feed(client, plan, 2))
    ledger = Controller(LittlefsFiles(str(port.folder), 512), 9).ledger
    assert (ledger.place.logs, ledger.damaged) == (logs, 0)
