import json
from binascii import crc32

import mpy_cross
import pytest
from stemwise.controller.firmware.boards import BOARDS
from stemwise.controller.firmware.build import build_firmware
from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.production_database.segments import read_segment
from stemwise_head import watchdog
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from tests.conftest import ROOT, micropython, needs_micropython, run, run_json

# The third byte of an .mpy file, shifted down by two
ARCHITECTURES = {"any": 0, "rp2040": 4, "rp2350": 5, "imxrt": 6, "esp32": 10, "esp32s3": 10}


def on_a_board(folder, *requests, system="littlefs", cause="power", broken=None):
    library = build_firmware(folder)[0].parent
    if broken:
        (library / "stemwise_loading.mpy").unlink()
        (library / broken).write_text("def parse_market(*_):\n    return 1 // 0")
    frames = b"".join(encode_frame(at, pack(request)) for at, request in enumerate(requests))
    (folder / "incoming").write_bytes(frames)
    return micropython("fake_board.py", folder, system, cause, path=library)


def replies(result):
    return [
        unpack(frame[2]) for frame in FrameReader().feed(bytes.fromhex("".join(result["said"])))
    ]


def test_every_source_compiles_on_its_own(tmp_path):
    sources = [*ROOT.glob("protocol/*/*.py"), *ROOT.glob("firmware_py/*/**/*.py")]
    assert len(sources) > 40
    for source in sources:
        compiler = mpy_cross.run("-march=armv6m", "-o", str(tmp_path / "a.mpy"), str(source))
        assert compiler.wait() == 0, source


@pytest.mark.parametrize("board", BOARDS)
def test_each_board_gets_its_own_code_and_pins(tmp_path, board):
    modules = build_firmware(tmp_path, BOARDS[board])
    assert modules[0].read_bytes()[2] >> 2 == ARCHITECTURES[board]
    urls = json.loads((tmp_path / "package.json").read_text())["urls"]
    assert [(name, tmp_path / url) for name, url in urls] == [(own.name, own) for own in modules]
    assert f"machine.UART({BOARDS[board].harvester}," in (tmp_path / "main.py").read_text()


def test_a_board_is_known_however_it_is_spelt(tmp_path):
    for name in ("i.MX RT", "RP2040"):
        assert run_json("firmware", "-o", tmp_path, "--board", name)["bytes"] > 10_000
    assert "known: any, rp2040" in run("firmware", "-o", tmp_path, "--board", "x", status=2).stderr


def test_an_edited_main_is_kept(tmp_path):
    (tmp_path / "main.py").write_text("my pins")
    build_firmware(tmp_path)
    assert (tmp_path / "main.py").read_text() == "my pins"
    done = run("firmware", "-o", tmp_path, "--board", "esp32")
    assert "not written for an ESP32" in done.stderr and "delete it" in done.stderr


@needs_micropython
def test_main_answers_on_a_uart_and_feeds_the_watchdog(tmp_path):
    result = on_a_board(tmp_path, [m.HELLO])
    assert [reply[0] for reply in replies(result)] == [m.OK] and result["feeds"] > 1


@needs_micropython
def test_main_does_not_start_on_fat_and_says_what_to_do(tmp_path):
    result = on_a_board(tmp_path, [m.HELLO], system="fat")
    assert "must be littlefs" in result["said"][0] and not result["feeds"]


@needs_micropython
@pytest.mark.parametrize("cause", ["power", "watchdog"])
def test_a_reset_by_the_watchdog_is_journalled(tmp_path, cause):
    result = on_a_board(tmp_path, [m.SEAL], [m.READ, m.SEGMENT, 1, 0], cause=cause)
    crashes = read_segment(1, replies(result)[1][2], 0).crashes
    assert crashes == ["the watchdog reset it"] * (cause == "watchdog")


@needs_micropython
@pytest.mark.parametrize(
    ("broken", "text"),
    [
        ("other.py", "part of the firmware is missing"),
        ("stemwise_loading.py", "crashed: ZeroDivisionError: divide by zero, in parse_market < "),
    ],
)
def test_broken_firmware_says_so_and_goes_on(tmp_path, broken, text):
    refusal, hello = replies(
        on_a_board(tmp_path, [m.PUT_JOB, 1, 0, b"?"], [m.HELLO], broken=broken)
    )
    assert text in refusal[2] and hello[0] == m.OK


def test_the_compiler_is_never_given_the_folders_name(tmp_path, mocker):
    """On Windows it would read it in the legacy code page."""
    compiler = mocker.spy(mpy_cross, "run")
    assert build_firmware(tmp_path / "плата 基板")[0].stat().st_size > 10_000
    assert all(argument.isascii() for argument in compiler.call_args.args)


@needs_micropython
def test_a_board_is_fed_while_it_loads_and_sends_long_replies_whole_in_parts(plan, tmp_path):
    job = encode_job(plan, "priced")
    pieces = [(m.PUT_JOB, len(job), at, job[at : at + 200]) for at in range(0, len(job), 200)]
    result = on_a_board(tmp_path, *pieces, (m.ACTIVATE, 1, crc32(job)), (m.READ, m.JOB, 1, 0))
    *_, active, (_, total, first) = replies(result)
    assert active == [m.OK, 1] and total == len(job) and len(first) > 300 and job.startswith(first)
    assert result["in_one"] >= 5


def test_steps_feed_the_watchdog_for_a_minute_only(mocker):
    clock = mocker.patch.object(watchdog, "time", ticks_diff=lambda now, then: now - then)
    fed = []
    mocker.patch.object(watchdog, "watchdog", [lambda: fed.append(clock.ticks_ms()), 0])
    for now_ms in (5000, 59_000, 61_000):
        clock.ticks_ms.return_value = now_ms
        watchdog.step_done()
    assert fed == [5000, 59_000]
