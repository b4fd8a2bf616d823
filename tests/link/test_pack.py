import contextlib

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stemwise_link.pack import pack, unpack

values = st.recursive(
    st.none() | st.integers(-(2**63), 2**64 - 1) | st.text(max_size=300) | st.binary(max_size=300),
    lambda inner: st.lists(inner, max_size=20),
    max_leaves=25,
).filter(lambda value: str(value).count("[") < 8)
EDGES = [
    sign * (2**bits + step)
    for bits in (5, 7, 8, 15, 16, 31, 32)
    for step in (-1, 0, 1)
    for sign in (1, -1)
]


@given(values)
def test_bytes_are_those_of_the_msgpack_package(value):
    assert pack(value) == msgpack.packb(value)
    assert unpack(msgpack.packb(value)) == value


def test_both_sides_of_each_width():
    value = [EDGES, *(["x" * size, b"x" * size, [0] * size] for size in (15, 16, 31, 32, 255, 256))]
    assert pack(value) == msgpack.packb(value)
    assert unpack(pack(value)) == value


@given(values)
def test_a_message_cut_short_or_with_more_behind_it_is_refused(value):
    for data in (pack(value)[:-1], pack(value) + b"\x01"):
        with pytest.raises(ValueError):
            unpack(data)


@given(st.binary(max_size=40))
def test_junk_is_refused_or_read_as_the_package_reads_it(data):
    with contextlib.suppress(ValueError):
        assert unpack(data) == msgpack.unpackb(data)


def test_deep_nesting_is_refused():
    with pytest.raises(ValueError, match="nested"):
        unpack(b"\x91" * 400 + b"\x01")
