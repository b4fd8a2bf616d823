"""Clean readings give the first release's cuts. A steep step may need 20 cm more to be believed."""

import statistics
import subprocess

import pytest
from stemwise.controller.firmware.boards import ANY, BOARDS, this_computer
from stemwise.controller.firmware.build import build_firmware
from stemwise_link.job import STRATEGIES

from tests.conftest import needs_micropython, needs_stanford
from tests.recording import record_again
from tests.release import Release
from tests.replaying import replay

HEAPS_KIB = {"thesis": 128, "mill": 176}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    try:
        return Release(tmp_path_factory.mktemp("release"))
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("no git history here")


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    boards = (this_computer(), BOARDS[ANY])
    return [build_firmware(tmp_path_factory.mktemp("firmware"), b)[0].parent for b in boards]


def answered(port, frames):
    for frame in frames:
        port.write(frame)
        yield port.read(0)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_client_of_the_release_gets_its_very_replies(release, port, strategy):
    _, frames, replies = zip(*release.record("thesis", strategy, 30).entries, strict=True)
    assert tuple(answered(port, frames)) == replies


@needs_micropython
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "case", ["thesis", pytest.param("mill", marks=[needs_stanford, pytest.mark.slow])]
)
def test_on_both_interpreters_within_the_heap(release, libraries, case, strategy):
    before = release.record(case, strategy, 30)
    now = record_again(before)
    assert now.cuts == before.cuts
    whats, frames, replies = zip(*now.entries, strict=True)
    native, plain = (replay(library, frames, HEAPS_KIB[case]) for library in libraries)
    assert tuple(r.reply for r in native) == tuple(r.reply for r in plain) == replies
    deciding = [r.allocated_bytes for r, w in zip(native, whats, strict=True) if w == "decision"]
    assert statistics.median(deciding) <= 200  # a few views of the frame


@pytest.mark.parametrize(("seed", "strategy"), [*enumerate(STRATEGIES, 1)])
def test_in_a_random_market_with_the_faults_of_the_woods(release, seed, strategy):
    before = release.record(seed, strategy, 30)
    assert record_again(before).cuts == before.cuts
