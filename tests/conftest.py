import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import stemwise
from hypothesis import settings
from stemwise.controller.firmware import build
from stemwise.controller.link.client import Client
from stemwise.services.simulation import memory_disk
from stemwise.simulation.local_controller import find_micropython

from tests.direct import DirectPort
from tests.generators import varied
from tests.launcher import launch

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
STANFORD = SHARED / "stanford" / "files"
FAULTS = ROOT / "tests" / "faults"  # small files after public ones that were misread
MARKETS = ROOT / "tests" / "markets"
THREE_BUYERS = MARKETS / "three-buyers.toml"
CHROMIUM = os.environ.get("STEMWISE_CHROMIUM") or shutil.which("chromium")
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

needs_stanford = pytest.mark.skipif(not STANFORD.is_dir(), reason="no real harvester files here")
needs_micropython = pytest.mark.skipif(sys.platform != "linux", reason="MicroPython needs Linux")
needs_terminals = pytest.mark.skipif(os.name != "posix", reason="no pseudo-terminals here")


def pytest_addoption(parser):
    """All the tests' folders together would take a gigabyte of memory."""
    parser.addini("tmp_path_retention_policy", "whose folders are kept", default="failed")


def pytest_configure():
    """The controller writes for every log. TMPDIR chooses another place than memory."""
    disk = memory_disk()
    if disk and "TMPDIR" not in os.environ and not os.statvfs(disk).f_flag & os.ST_NOEXEC:
        tempfile.tempdir = os.environ["TMPDIR"] = disk


def slow(*cases):
    """These cases of a parameter are left to `make test-slow`."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


def seeds(count, quick):
    """Runs a test for each seed, and in `make test` for the first few."""
    return pytest.mark.parametrize("seed", [*range(quick), *slow(*range(quick, count))])


def run(*arguments, cwd=None, status=0):
    """Run the real command. Whatever happens, there must be no traceback."""
    done = launch(list(map(str, arguments)), cwd)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


@contextmanager
def head(store, *options):
    """`stemwise head` in the background. Yields the names of its ports."""
    command = [sys.executable, "-m", "stemwise", "head", "--store", store, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split("serving ")[1].split(", ")[:-1]
        finally:
            process.kill()


def micropython(script, *arguments, path=None):
    """Run a script of tests/on_micropython. By default it imports the unchanged sources."""
    path = path or f"{ROOT / 'protocol'}:{ROOT / 'firmware_py'}"
    done = subprocess.run(
        [
            find_micropython(),
            "-X",
            "heapsize=8M",
            ROOT / "tests/on_micropython" / script,
            *arguments,
        ],
        env={**os.environ, "MICROPYPATH": f"{path}:{ROOT / 'tests/on_micropython'}"},
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="session", autouse=True)
def firmware_linked_once(session_mocker):
    """Linking takes seconds, and gives the same for each of the many boards that are started."""
    session_mocker.patch.object(build, "link", functools.cache(build.link))


@pytest.fixture(scope="session")
def plan():
    return stemwise.plan("thesis:20", "thesis:m6p1")


@pytest.fixture(scope="session")
def small_plan(plan):
    """Of a few measured stems, so that it is quickly fitted to a head."""
    return stemwise.plan(stemwise.Stand.from_stems("few", varied(plan, 30)), plan.market)


@pytest.fixture
def plan_file(plan, tmp_path):
    stemwise.save_plan(plan, tmp_path / "plan.json")
    return tmp_path / "plan.json"


@pytest.fixture
def port(tmp_path):
    return DirectPort(tmp_path / "store")


@pytest.fixture
def client(port):
    return Client(port, "direct")
