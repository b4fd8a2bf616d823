"""The controller in the same process cuts as it does over a serial link."""

import pytest
import stemwise

from tests.conftest import run, run_json


@pytest.mark.parametrize("strategy", ["fixed", "adaptive", "priced"])
def test_it_gives_the_same_logs_through_every_fault(plan, tmp_path, strategy):
    faults = stemwise.Faults(noise=2, overrides=0.1, breaks=0.1, frames=0.05, power=0.1, unplug=0.1)
    logs = []
    for link in ("serial", "direct"):
        options = {"stems": 12, "strategy": strategy, "faults": faults, "link": link}
        stemwise.simulate(plan, tmp_path / link, **options)
        logs.append((tmp_path / link / "logs.csv").read_text("utf-8").splitlines())
    assert logs[0] == logs[1] and len(logs[0]) > 40


def test_the_command_takes_it(plan_file, tmp_path):
    options = "simulate", plan_file, "-o", tmp_path / "run", "--stems", 3, "--link"
    assert run_json(*options, "direct")["stems"] == 3
    for more, cause in (
        (["radio"], "unknown link 'radio'; known: serial, direct"),
        (["direct", "--runtime", "micropython"], "on cpython, not on micropython"),
        (["direct", "--port", tmp_path / "none"], "on a port has a serial link"),
    ):
        assert cause in run(*options, *more, status=2).stderr
