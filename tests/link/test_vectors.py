"""docs/reference/protocol.md is checked against the real controller."""

import json
import re

from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from tests.conftest import ROOT


def test_the_documented_conversation_is_what_the_controller_says(port):
    text = (ROOT / "docs/reference/protocol.md").read_text("utf-8")
    vectors = re.findall(r"^([<>]) (\d+) (\[.*\])\n((?:  [0-9a-f ]+\n)+)", text, re.M)
    assert len(vectors) >= 32
    for direction, sequence, shown, digits in vectors:
        frame = bytes.fromhex(digits)
        ((version, number, payload),) = FrameReader().feed(frame)
        plain = json.dumps(unpack(payload), default=lambda data: f"<{len(data)} bytes>")
        assert (number, plain) == (int(sequence), shown)
        assert encode_frame(number, pack(unpack(payload)), version) == frame
        if direction == ">":
            port.write(frame)
        else:
            assert port.read(0) == frame
