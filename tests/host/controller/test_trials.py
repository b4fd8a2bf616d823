"""Simulated and real production never mix."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import stemwise
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import connect
from stemwise_link import messages as m

from tests.conftest import ROOT, head, run, run_json
from tests.direct import cuts, feed, machine, pull, query


@pytest.fixture
def working(plan, tmp_path):
    """The port of a controller that has cut three stems, and how many logs they gave."""
    with head(tmp_path / "store", "--port", "listen:0") as (port,):
        stemwise.load(plan, port, strategy="priced")
        with connect(port) as client:
            logs = cuts(feed(client, plan, 3))
        yield port, logs


def test_a_trial_needs_an_idle_pulled_machine_and_leaves_it_as_it_was(plan, working, tmp_path):
    port, logs = working
    trial, site = tmp_path / "trial", tmp_path / "site"
    with connect(port) as client:
        ask = client.requester(client.port).ask
        ask(m.STEM, 4, "", 0)
        with pytest.raises(stemwise.MachineError, match="stem in its head"):
            stemwise.simulate(plan, trial, port=port, stems=2)
        ask(m.END, 4, m.DROPPED, 0)
    with pytest.raises(stemwise.MachineError, match="not been pulled"):
        stemwise.simulate(plan, trial, port=port, stems=2)
    assert not trial.exists() and stemwise.pull(port, site).new_logs == logs
    with pytest.raises(stemwise.InputError, match="pulled from a machine"):
        stemwise.simulate(plan, site, port=port, stems=2)
    before = stemwise.status(port), {p: p.read_bytes() for p in (tmp_path / "store").iterdir()}
    for _ in range(2):
        production = stemwise.simulate(plan, trial, port=port, stems=5).production
        assert production.simulated and len(production.stems) == 5
    after = stemwise.status(port), {p: p.read_bytes() for p in (tmp_path / "store").iterdir()}
    assert (after[0].job, after[0].mix, after[1]) == (1, before[0].mix, before[1])
    assert query(trial / "production.sqlite", "SELECT id FROM jobs ORDER BY id") == [(1,), (2,)]
    assert stemwise.pull(port, trial).new_logs == 0
    assert "simulated" in stemwise.read_stand(trial).notes[0]


def test_real_work_ends_a_trial_and_gets_none_of_it(plan, tmp_path):
    port, client = machine(tmp_path / "store", plan)
    with client.trial() as trial:
        trial.load(encode_job(plan, "priced"))
        feed(trial, plan, 2)
        port.cut_power()
        feed(trial, plan, 1)
        client.requester(port).ask(m.STEM, 1, "", 0)
        assert not list(port.folder.glob("trial-*"))
        with pytest.raises(stemwise.MachineError, match="at work"):
            feed(trial, plan, 1)
    logs = cuts(feed(client, plan, 2))
    assert pull(client, tmp_path / "db").total_logs == logs


def test_a_pull_is_refused_by_a_folder_that_is_simulated_in(plan, plan_file, working, tmp_path):
    port, logs = working
    folder, refusals = tmp_path / "run", []

    def meanwhile(done, _):
        if done == 2:
            refusals.append(run("pull", "--port", port, "-o", folder, status=2).stderr)

    stemwise.simulate(plan, folder, stems=4, progress=meanwhile)
    refusals.append(run("pull", "--port", port, "-o", folder, status=2).stderr)
    assert "a simulation is writing" in refusals[0] and "holds simulated" in refusals[1]
    assert run_json("report", folder)["simulated"]
    assert stemwise.pull(port, tmp_path / "site").new_logs == logs
    run("simulate", plan_file, "-o", tmp_path / "site", "--compare", status=2)


def test_an_interrupted_run_keeps_the_one_before(plan, tmp_path, mocker):
    before = stemwise.simulate(plan, tmp_path, stems=3).value
    with pytest.raises(KeyboardInterrupt):
        stemwise.simulate(plan, tmp_path, progress=mocker.Mock(side_effect=KeyboardInterrupt))
    assert stemwise.write_report(tmp_path).production.mix.value == before
    assert query(tmp_path / "production.sqlite", "SELECT * FROM simulations") == []


def test_a_folder_that_the_first_release_mixed_is_read_apart(tmp_path):
    path = shutil.copy(ROOT / "tests/formats/1/production.sqlite", tmp_path)
    real = len(stemwise.read_stand(tmp_path).stems)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "INSERT INTO jobs SELECT 2, controller, 2, name, strategy, wire, 0, 9.5, 1 FROM jobs"
        )
        database.execute(
            "INSERT INTO stems SELECT 2, stem, ending, 0, species, qualities, diameters_mm "
            "FROM stems"
        )
    stand = stemwise.read_stand(tmp_path)
    assert len(stand.stems) == real and "simulated jobs are left out: 2" in stand.notes[-1]
    assert not stemwise.write_report(tmp_path).production.simulated
    assert stemwise.write_report(tmp_path, job=2).production.simulated
