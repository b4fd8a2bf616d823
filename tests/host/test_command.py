import csv
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest
import stemwise
import typer
from stemwise.cli import app
from stemwise.controller.link.client import connect
from stemwise.controller.link.ports import SerialPort, TerminalPort
from stemwise.simulation.feed import Feed, FeedOptions

from tests.conftest import head, needs_micropython, needs_terminals, run, run_json
from tests.direct import journal_matches
from tests.generators import varied


def test_every_command_has_an_example():
    for name, command in typer.main.get_command(app).commands.items():
        assert f"Example: stemwise {name} " in command.epilog
    assert "Example: stemwise plan " in run("plan", "--help").stdout


def test_help_imports_nothing_heavy():
    code = "import sys, stemwise.cli; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not modules & {"numpy", "pydantic", "highspy", "matplotlib", "lxml", "serial"}


def test_the_public_names_all_resolve():
    assert all(callable(getattr(stemwise, name)) for name in stemwise.__all__)


def test_plan_as_json():
    result = run_json("plan", "thesis:20", "--market", "thesis:m6p1")
    assert (result["method"], result["feasible"], len(result["rules"])) == ("exact", True, 6)
    assert result["rules"][5] == {
        "log": "pulp",
        "min_diameter_cm": 8,
        "qualities": [1, 2, 3, 4, 5],
        "max_count": None,
    }
    linear = run_json("plan", "thesis:20", "--market", "thesis:m6p1", "--method", "lp")
    assert (
        linear["rules"] is None
        and linear["patterns"]
        and linear["constraints"][0]["shadow_price"] > 0
    )
    assert result["gap"] == pytest.approx(1 - result["value_per_ha"] / linear["value_per_ha"])


@needs_micropython
def test_simulate_on_micropython_then_replan_from_the_log(plan_file, tmp_path):
    done = run(
        "simulate", plan_file, "-o", tmp_path / "run", "--stems", 60, "--runtime", "micropython"
    )
    assert "The order was met." in done.stdout and not done.stderr
    result = run_json("report", tmp_path / "run")
    with (tmp_path / "run/logs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (result["stems"], result["logs"]) == (60, len(rows))
    assert sum(float(row["value"]) for row in rows) == pytest.approx(result["value"])
    assert result["value"] < result["hindsight_value"]
    again = run_json("plan", tmp_path / "run", "--market", "thesis:m6p1", "--method", "lp")
    assert again["basis"] == "sample"
    assert again["value_per_ha"] == pytest.approx(result["hindsight_value"], rel=0.002)


def test_compare_runs_the_same_stems(plan_file, tmp_path):
    runs = run_json("simulate", plan_file, "-o", tmp_path, "--stems", 30, "--compare")["strategies"]
    assert list(runs) == ["fixed", "adaptive", "priced"]
    assert len({own["hindsight_value"] for own in runs.values()}) == 1


@needs_terminals
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan bad.csv --market thesis:m6p1 -o plan.json", "bad.csv: row 2: column 'q1'"),
        ("plan thesis:24 --market thesis:m6p1 -o plan.json", "thesis:1 to thesis:23"),
        ("plan thesis:1 --market bad.csv -o plan.json", "bad.csv: is not valid TOML"),
        ("plan thesis:1 --market thesis:m6p1 --method best", "unknown method"),
        ("plan bad.csv --market thesis:m6p1 -o bad.csv", "one of the inputs"),
        ("load plan.json --port absent", "absent: cannot open"),
        ("pull --port SILENT -o new", "no controller answered"),
        ("simulate bad.csv -o new", "not a plan"),
        ("simulate plan.json -o new --stems 0", "number of stems"),
        ("simulate plan.json -o new --fault frames=2", "from 0 to 0.5"),
        ("simulate plan.json -o new --port absent", "cannot open"),
        ("simulate plan.json -o bad.csv --stems 1", "it is a file"),
        ("report new", "no such file"),
        ("export plan.json -o plan.hpr", ".pin"),
    ],
)
def test_bad_input_gives_one_message_and_changes_nothing(plan_file, tmp_path, arguments, message):
    (tmp_path / "bad.csv").write_text("dbh_cm,height_m,q1\n30,25,-1\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with closing(TerminalPort()) as silent:
        done = run(
            *arguments.replace("SILENT", silent.name).split(), "--json", cwd=tmp_path, status=2
        )
    assert message in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_office_works_a_second_port_while_the_harvester_feeds(plan, tmp_path):
    with head(tmp_path / "store", "--port", "listen:0", "--port", "listen:0") as (cab, office):
        assert run_json("status", "--port", office)["job"] is None
        stemwise.load(plan, office, strategy="fixed")
        record = []
        with connect(cab) as client:
            stems = Feed(client, plan.market, FeedOptions(speed_m_s=1000)).run(varied(plan, 80))
            feeding = threading.Thread(target=record.extend, args=(stems,))
            feeding.start()
            while len(record) < 5:
                time.sleep(0.01)
            stemwise.load(plan, office, strategy="priced")
            while feeding.is_alive():
                stemwise.pull(office, tmp_path / "site")
        run("pull", "--port", office, "-o", tmp_path / "site")
        status = run_json("status", "--port", office)
        assert (
            "another controller"
            in run("head", "--port", "listen:0", "--store", tmp_path / "store", status=2).stderr
        )
    assert journal_matches(tmp_path / "site/production.sqlite", record)
    first, second = (stemwise.write_report(tmp_path / "site", job=job).production for job in (1, 2))
    assert (first.order.strategy, len(first.stems) + len(second.stems)) == ("fixed", 80)
    assert (status["stems"], status["value"]) == (
        len(second.stems),
        pytest.approx(second.mix.value, rel=1e-4),
    )
    with pytest.raises(stemwise.InputError, match="pulled from a machine"):
        stemwise.simulate(plan, tmp_path / "site", stems=1)


@needs_terminals
def test_a_port_opens_again_after_it_was_unplugged(tmp_path):
    socket = tmp_path / "ttyUSB0"
    port = None
    for _ in range(2):
        with closing(TerminalPort()) as cable:
            socket.symlink_to(cable.name)
            port = port or SerialPort(str(socket))
            port.write(b"ping")
            assert cable.read(5) == b"ping"
        socket.unlink()
        assert port.read(0.1) is None
        port.write(b"lost")


@needs_terminals
@pytest.mark.parametrize("module", ["typer", "numpy._core._multiarray_umath", "pydantic_core"])
def test_ctrl_c_during_an_import_gives_no_traceback(module):
    code = (
        "import signal, sys; from stemwise.__main__ import main\n"
        f"def strike(event, details):\n if event == 'import' and details[0] == {module!r}:\n"
        "  signal.raise_signal(signal.SIGINT)\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.addaudithook(strike); main()"
    )
    arguments = ["plan", "thesis:1", "--market", "thesis:m1p1"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "")
