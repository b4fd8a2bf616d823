"""Every pull is reconciled with the controller's own count, and frees only what is stored."""

import re
import shutil
import subprocess
import sys

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import connect
from stemwise.controller.production_database.reader import read_production
from stemwise.views.verdicts import job_verdict
from stemwise_head.storage import records
from stemwise_link import messages as m
from stemwise_link.limits import MAX_STEM_NUMBER

from tests.conftest import head, run, run_json
from tests.direct import cuts, feed, machine, pull, query

BY_JOB = "SELECT count(*) FROM logs GROUP BY job"


@pytest.mark.parametrize(
    ("before", "pulled_first"), [(0, False), (4, True), (4, False), (190, False)]
)
@pytest.mark.parametrize("same_stems", [False, True])
def test_a_copied_store_keeps_both_machines_logs(plan, tmp_path, before, pulled_first, same_stems):
    database = tmp_path / "db"
    port, first = machine(tmp_path / "first", plan)
    shared = cuts(feed(first, plan, before))
    if pulled_first:
        pull(first, database)
    _, second = machine(shutil.copytree(port.folder, tmp_path / "second"), boot=500)
    port.cut_power()
    logs, warnings = [0, 0], []
    for turn, stems in enumerate((30, 7, 3, 40, 5, 5)):
        client, seed = (first, second)[turn % 2], turn // 2 if same_stems else turn
        new = cuts(feed(client, plan, stems, seed))
        logs[turn % 2] += new
        pull(client, database, keep=True)
        pulled = pull(client, database)
        assert (pulled.total_logs, pulled.missing_logs) == (shared + sum(logs), 0)
        warnings += pulled.warnings
    assert query(database, BY_JOB) == [(shared + logs[0],), (logs[1],)]
    assert query(database, "SELECT count(*) FROM stems") == [(before + 90,)]
    assert len({read_production(database, job).machine for job in (1, 2)}) == 2


@pytest.mark.parametrize("goes_on", [False, True])
@pytest.mark.parametrize("pulled_first", [False, True])
def test_a_copy_s_loss_is_not_hidden_by_its_twin(plan, tmp_path, pulled_first, goes_on):
    port, first = machine(tmp_path / "first", plan)
    feed(first, plan, 2)
    if pulled_first:
        pull(first, tmp_path / "db")
    copy, second = machine(shutil.copytree(port.folder, tmp_path / "second"), boot=500)
    port.cut_power()
    feed(first, plan, 60, seed=2)
    lost = cuts(feed(second, plan, 3, seed=3))
    (copy.folder / "s2").unlink()
    copy.cut_power()
    later = cuts(feed(second, plan, 2 * goes_on, seed=4))
    assert pull(first, tmp_path / "db").missing_logs == 0
    pulled = pull(second, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (later, lost)
    assert pull(second, tmp_path / "db").missing_logs == lost
    assert read_production(tmp_path / "db", 1).missing_logs == 0


def test_copies_are_told_apart_by_their_logs_alone(plan, tmp_path, mocker):
    """As for controllers of storage format 1, which do not name their starts."""
    encode = records.encode
    mocker.patch(
        "stemwise_head.storage.ledger.encode",
        lambda record: b"" if type(record) is records.Mark else encode(record),
    )
    port, first = machine(tmp_path / "first", plan)
    shared = cuts(feed(first, plan, 3))
    copy, second = machine(shutil.copytree(port.folder, tmp_path / "second"))
    for own in (port, copy):  # both go on in the segment that they share
        own.controller.ledger.journal.segment = 1
        own.controller.ledger.journal.offset = len((own.folder / "s1").read_bytes().rstrip(b"\0"))
    logs = [cuts(feed(client, plan, 6, seed)) for seed, client in enumerate((first, second), 5)]
    pull(first, tmp_path / "db")
    pulled = pull(second, tmp_path / "db")
    assert (pulled.new_logs, pulled.missing_logs) == (logs[1], 0) and "copies" in pulled.warnings[0]
    assert query(tmp_path / "db", "SELECT count(*) FROM stems GROUP BY job") == [(9,), (6,)]
    assert query(tmp_path / "db", BY_JOB) == [(shared + logs[0],), (logs[1],)]


def test_logs_cut_with_a_full_journal_are_missing_at_once(plan, tmp_path):
    _, client = machine(tmp_path / "store", plan, "adaptive", capacity_bytes=4096)
    first = cuts(feed(client, plan, 40))
    client.load(encode_job(plan, "priced"))
    second = cuts(feed(client, plan, 3))
    client.load(encode_job(plan, "fixed"))
    pulled = pull(client, tmp_path / "production.sqlite")
    assert pulled.missing_logs == first + second - pulled.total_logs > second
    result = run_json("report", tmp_path, "--job", 1)
    assert (result["missing_logs"], result["constraints_met"]) == (first - pulled.total_logs, False)
    assert all(row["met"] for row in result["constraints"])
    assert f"cannot be confirmed: {second} logs are missing" in run("report", tmp_path).stdout
    assert 'class="bad' in (tmp_path / "report.html").read_text("utf-8")


def test_pulls_into_two_folders(plan, tmp_path):
    _, client = machine(tmp_path / "store", plan, "adaptive")
    a, b, c = (tmp_path / name for name in "abc")
    early = cuts(feed(client, plan, 4))
    assert pull(client, a).missing_logs == 0
    late = cuts(feed(client, plan, 3, seed=2))
    assert pull(client, b).missing_logs == early
    client.load(encode_job(plan, "adaptive"))
    feed(client, plan, 2)
    assert pull(client, c).warnings == ()  # another site's job is not this folder's concern
    assert job_verdict(read_production(c)) == "The order was met."
    assert pull(client, a).missing_logs == read_production(a).missing_logs == late


def test_a_pull_that_is_cut_short_does_not_pass_for_a_whole_one(plan, tmp_path, mocker):
    _, client = machine(tmp_path / "store", plan)
    logs = cuts(feed(client, plan, 200))
    mocker.patch.object(client, "free", side_effect=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        pull(client, tmp_path / "db")
    production = read_production(tmp_path / "db")
    assert 0 < production.missing_logs == logs - len(production.logs)


@pytest.mark.parametrize("wild", [MAX_STEM_NUMBER, 500_000_000])
def test_a_wild_stem_number_blocks_no_later_one(plan, tmp_path, wild):
    port, client = machine(tmp_path / "store", plan)
    ask = client.requester(port).ask
    logs = cuts(feed(client, plan, 2))
    for number in (wild, 2):  # the harvester's own count goes on
        ask(m.STEM, number, "", 0)
        ask(m.END, number, m.DROPPED, 0)
    ask(m.STEM, wild, "", 0)
    port.cut_power()
    logs += cuts(feed(client, plan, 30, seed=2))  # this one counts on from HELLO
    pulled = pull(client, tmp_path / "db")
    production = read_production(tmp_path / "db")
    assert (pulled.total_logs, pulled.warnings, len(production.stems)) == (logs, (), 35)
    assert (production.logs.stem[1:] >= production.logs.stem[:-1]).all()


@pytest.mark.skipif(not shutil.which("strace"), reason="no strace here")
def test_the_commit_is_on_the_disk_before_anything_is_freed(plan, tmp_path):
    with head(tmp_path / "store", "--port", "listen:0") as (port,):
        stemwise.load(plan, port)
        with connect(port) as client:
            feed(client, plan, 2)
        trace = ["strace", "-y", "-e", "trace=unlink,unlinkat,fsync,fdatasync,sendto", "-o"]
        command = [
            sys.executable,
            "-m",
            "stemwise",
            "pull",
            "--port",
            port,
            "-o",
            tmp_path / "site",
        ]
        subprocess.run([*trace, tmp_path / "trace", *command], check=True, capture_output=True)
    calls = (tmp_path / "trace").read_text().splitlines()
    commits = [at for at, call in enumerate(calls) if re.match("unlink.*-journal", call)]
    assert len(commits) >= 2 and not list((tmp_path / "store").glob("s[0-9]*"))
    assert all(re.match(r"f(data)?sync\(\d+<.*/site>\)", calls[at + 1]) for at in commits)
    assert any(call.startswith("fsync") and f"<{tmp_path}>" in call for call in calls)


def test_the_logs_are_said_to_be_safe_when_the_csv_is_open(plan, tmp_path, mocker):
    with head(tmp_path / "store", "--port", "listen:0") as (port,):
        stemwise.load(plan, port)
        with connect(port) as client:
            logs = cuts(feed(client, plan, 2))
        mocker.patch("pathlib.Path.replace", side_effect=PermissionError(13, "Access is denied"))
        with pytest.raises(stemwise.InputError, match=f"logs are safe.*holds {logs}.*open in"):
            stemwise.pull(port, tmp_path / "site")
        mocker.stopall()
        assert run_json("pull", "--port", port, "-o", tmp_path / "site")["missing_logs"] == 0
    assert (tmp_path / "site/logs.csv").read_text().count("\n") == logs + 1
