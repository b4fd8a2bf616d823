import json

import mpy_cross
from stemwise.machine.firmware import build_firmware
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from tests.conftest import ROOT, micropython, needs_micropython


def test_every_source_compiles_on_its_own(tmp_path):
    sources = [*ROOT.glob("protocol/*/*.py"), *ROOT.glob("firmware_py/*/*.py")]
    assert len(sources) > 20
    for source in sources:
        assert mpy_cross.run("-o", str(tmp_path / "a.mpy"), str(source)).wait() == 0, source


def test_an_edited_main_is_kept(tmp_path):
    (tmp_path / "main.py").write_text("my pins")
    build_firmware(tmp_path)
    assert (tmp_path / "main.py").read_text() == "my pins"


@needs_micropython
def test_main_answers_on_a_uart_and_feeds_the_watchdog(tmp_path):
    module = build_firmware(tmp_path)
    ((name, url),) = json.loads((tmp_path / "package.json").read_text())["urls"]
    assert (name, tmp_path / url) == (module.name, module)
    hello = encode_frame(3, pack([m.HELLO]))
    result = micropython("fake_board.py", tmp_path, hello.hex(), path=module.parent)
    ((_, sequence, payload),) = FrameReader().feed(bytes.fromhex(result["reply"]))
    assert (sequence, unpack(payload)[0]) == (3, m.OK) and result["feeds"] > 1


def test_the_compiler_is_never_given_the_folders_name(tmp_path, mocker):
    """On Windows it would read it in the legacy code page."""
    compiler = mocker.spy(mpy_cross, "run")
    assert build_firmware(tmp_path / "плата 基板").stat().st_size > 10_000
    assert all(argument.isascii() for argument in compiler.call_args.args)
