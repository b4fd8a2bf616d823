"""Whatever happens to a store, each log is either pulled or counted as missing."""

import shutil

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.status import StatusReader
from stemwise.controller.production_database.reader import read_production
from stemwise.views.verdicts import job_verdict
from stemwise_head.storage import records

from tests.bit_flips import LOGS, flips, restart_and_pull, small_store
from tests.conftest import ROOT, slow
from tests.direct import cuts, feed, machine, pull, query


@pytest.mark.parametrize("kind", ["full", *slow("open stem", "format 1")])
@pytest.mark.slow
def test_one_flipped_bit_at_each_place(plan, tmp_path, kind):
    """One bit of each byte of a record. A benchmark flips all eight, and in every other byte."""
    store = small_store(plan, tmp_path / "store", kind)
    pulled, whole = restart_and_pull(store)
    cut = len(whole) + pulled.missing_logs
    assert len(whole) > 15
    assert pulled.missing_logs == {"open stem": 0, "full": 1, "format 1": 25}[kind]
    losses = 0
    for where in flips(store, every_byte=False):
        pulled, rows = restart_and_pull(store)
        assert len(rows) + pulled.missing_logs == cut, where
        assert len(rows) >= len(whole) - 1, where
        # Format 1 cannot place a log on its stem behind damage, and says so.
        unsure = any("unsure" in warning for warning in pulled.warnings)
        assert {row[2 * unsure :] for row in rows} <= {row[2 * unsure :] for row in whole}, where
        assert kind == "format 1" or not unsure, where
        losses += len(rows) < len(whole)
    assert losses == len(whole) * records.LOG_BYTES


def test_records_behind_damage_are_not_written_over(plan, port, client, tmp_path):
    client.load(encode_job(plan, "fixed"))
    logs = cuts(feed(client, plan, 2))
    data = bytearray((port.folder / "s1").read_bytes())
    first = data.index(
        records.encode(next(r for r in records.scan(data) if type(r) is records.Log))
    )
    data[first + 4] ^= 1
    (port.folder / "s1").write_bytes(data)
    port.cut_power()
    logs += cuts(feed(client, plan, 3, seed=2))
    assert StatusReader(client).read().recovered
    pulled = pull(client, tmp_path / "db", keep=True)
    assert (pulled.new_logs, pulled.missing_logs) == (logs - 1, 1)
    assert StatusReader(client).read().recovered
    assert "found its storage damaged" in " ".join(pull(client, tmp_path / "db").warnings)
    port.cut_power()
    assert not StatusReader(client).read().recovered
    production = read_production(tmp_path / "db")
    assert job_verdict(production).startswith("The order cannot be confirmed: 1 log is missing")


@pytest.mark.parametrize(("start", "size"), [(0, 300), (700, 40), (700, 2000), (3000, 1096)])
@pytest.mark.parametrize("fill", [b"\0", b"\xff", b"\x05\x81"])
def test_a_stretch_of_damage_costs_only_what_was_there(plan, tmp_path, start, size, fill):
    port, client = machine(tmp_path / "store", plan)
    logs = cuts(feed(client, plan, 50, quality=0.3))
    pull(client, tmp_path / "whole", keep=True)
    data = bytearray((port.folder / "s2").read_bytes())
    data[start : start + size] = (fill * size)[:size]
    (port.folder / "s2").write_bytes(data)
    assert pull(client, tmp_path / "whole", keep=True).total_logs == logs
    pulled = pull(client, tmp_path / "db")
    assert pulled.total_logs + pulled.missing_logs == logs
    assert pulled.missing_logs <= size // records.LOG_BYTES + 2
    assert set(query(tmp_path / "db", LOGS)) <= set(query(tmp_path / "whole", LOGS))


@pytest.mark.parametrize("names", ["s1", "s2", "s3", "s1 s2 s3", "s3 state0 state1"])
@pytest.mark.parametrize("harm", ["emptied", "removed", "halved"])
def test_segments_that_are_gone_are_counted_after_a_restart(plan, tmp_path, names, harm):
    port, client = machine(tmp_path / "store", plan)
    logs = cuts(feed(client, plan, 55))
    for path in (port.folder / name for name in names.split()):
        data = path.read_bytes()
        path.unlink()
        if harm != "removed":
            path.write_bytes(data[: 1500 * (harm == "halved")])
    port.cut_power()
    logs += cuts(feed(client, plan, 2))
    pulled = pull(client, tmp_path / "db")
    assert 0 < pulled.missing_logs == logs - pulled.total_logs
    assert read_production(tmp_path / "db").missing_logs == pulled.missing_logs


def test_a_damaged_job_is_not_passed_over_and_its_plan_values_it(plan, port, client, tmp_path):
    for strategy in ("adaptive", "priced"):
        client.load(encode_job(plan, strategy))
        feed(client, plan, 5)
    pull(client, tmp_path / "whole", keep=True)
    (port.folder / "j2").write_bytes(b"?" + (port.folder / "j2").read_bytes()[1:])
    assert "job 2 was damaged" in pull(client, tmp_path / "production.sqlite").warnings[0]
    with pytest.raises(stemwise.InputError, match=r"job 2: .*damaged.*--plan"):
        stemwise.write_report(tmp_path)
    assert stemwise.write_report(tmp_path, job=1).production.met
    valued = stemwise.write_report(tmp_path, against=plan).production
    assert valued.mix.logs == read_production(tmp_path / "whole").mix.logs
    other = stemwise.read_market(ROOT / "tests/formats/1/market.toml")
    with pytest.raises(stemwise.InputError, match="not cut by this plan"):
        stemwise.write_report(tmp_path, against=other)


def test_a_store_that_has_lost_its_checkpoints_keeps_its_job_and_count(plan, tmp_path):
    port, client = machine(tmp_path / "store", plan)
    logs = cuts(feed(client, plan, 3))
    pull(client, tmp_path / "db")
    for name in ("state0", "state1"):
        (port.folder / name).unlink()
    port, client = machine(shutil.move(port.folder, tmp_path / "moved"), boot=99)
    logs += cuts(feed(client, plan, 3, seed=2))
    pulled = pull(client, tmp_path / "db")
    assert (pulled.total_logs, pulled.missing_logs) == (logs, 0)
    assert query(tmp_path / "db", "SELECT count(*) FROM jobs") == [(1,)]


def test_a_count_that_is_gone_is_damage(plan, tmp_path):
    port, client = machine(tmp_path / "store", plan)
    feed(client, plan, 3)
    for name in ("count", "s1"):
        (port.folder / name).unlink()
    port.cut_power()
    port.cut_power()
    assert "found its storage damaged" in pull(client, tmp_path / "db").warnings[0]
    port.cut_power()
    assert pull(client, tmp_path / "db").warnings == ()


def test_a_job_that_the_controller_lost_is_not_confirmed(plan, tmp_path):
    port, client = machine(tmp_path / "store", plan, "adaptive")
    feed(client, plan, 5)
    pull(client, tmp_path / "db")
    assert read_production(tmp_path / "db").met
    (port.folder / "j1").write_bytes(b"?" * 500)
    port.cut_power()
    assert "cannot use its job 1" in pull(client, tmp_path / "db").warnings[0]
    assert "cannot be confirmed: the controller lost" in job_verdict(
        read_production(tmp_path / "db")
    )


@pytest.mark.parametrize(
    ("kind", "at", "bit"), [("open stem", 47, 4), ("open stem", 106, 4), ("format 1", 8, 3)]
)
def test_a_checksum_that_fits_by_chance_changes_no_count(plan, tmp_path, kind, at, bit):
    store = small_store(plan, tmp_path / "store", kind)
    whole, _ = restart_and_pull(store)
    data = bytearray((store / "s2").read_bytes())
    data[at] ^= 1 << bit
    (store / "s2").write_bytes(data)
    pulled, _ = restart_and_pull(store)
    assert (pulled.total_logs, pulled.missing_logs) == (whole.total_logs, whole.missing_logs)
