import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.limits import MAX_PAYLOAD_BYTES
from stemwise_link.messages import BAD_VERSION, HELLO, OK, REFUSED
from stemwise_link.pack import pack, unpack
from stemwise_link.requester import LinkError, Requester

payloads = st.binary(max_size=MAX_PAYLOAD_BYTES)


@given(st.integers(0, 0xFFFF), payloads, st.binary(max_size=700))
def test_a_frame_is_read_whole_byte_by_byte_and_amid_junk(sequence, payload, junk):
    frame = encode_frame(sequence, payload)
    assert FrameReader().feed(junk + frame + junk) == [(1, sequence, payload)]
    reader = FrameReader()
    assert [f for byte in frame for f in reader.feed(bytes([byte]))] == [(1, sequence, payload)]


@pytest.mark.parametrize("size", [*range(244, 256), *range(498, MAX_PAYLOAD_BYTES + 1)])
def test_long_runs_without_a_zero(size):
    assert FrameReader().feed(encode_frame(0x101, b"x" * size)) == [(1, 0x101, b"x" * size)]


def test_every_flipped_bit_is_caught():
    frame = encode_frame(5, b"a stem\0of pine")
    for at in range(1, len(frame) - 1):
        for bit in range(8):
            damaged = frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]
            assert FrameReader().feed(damaged) == []


def test_an_endless_frame_is_not_held():
    reader = FrameReader()
    for _ in range(100):
        assert reader.feed(b"x" * 1000) == []
    assert len(reader.body) < MAX_PAYLOAD_BYTES + 20
    assert reader.feed(encode_frame(1, b"ok")) == [(1, 1, b"ok")]
    with pytest.raises(ValueError, match="512"):
        encode_frame(1, bytes(MAX_PAYLOAD_BYTES + 1))


def test_the_controller_names_a_version_mismatch(port):
    port.write(encode_frame(9, pack([HELLO]), version=3))
    ((_, sequence, payload),) = FrameReader().feed(port.read(0))
    assert (sequence, unpack(payload)) == (
        9,
        [REFUSED, BAD_VERSION, "protocol versions up to 2 only"],
    )


def test_the_host_names_a_version_mismatch(port):
    port.write = lambda _: setattr(port, "replies", encode_frame(0, pack([OK]), version=2))
    with pytest.raises(LinkError, match="version 2 and this program version 1"):
        Requester(port, time.monotonic, patience_s=0.05).ask(HELLO)


def test_a_late_reply_to_a_program_of_another_version_is_ignored(port):
    port.write(encode_frame(9, pack([HELLO]), version=1))
    assert Requester(port, lambda: 0.0, version=2).ask(HELLO)
