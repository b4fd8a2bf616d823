"""The serial protocol: frames, messages, and the job as it travels.

See docs/reference/protocol.md.
"""

PROTOCOL_VERSION = 2  # the newest; a controller answers each frame in the frame's own
FIRST_VERSION = 1

__all__ = ["PROTOCOL_VERSION"]


def const(value: int) -> int:
    """MicroPython's compiler knows this name, and fills in the value. CPython needs a function."""
    return value
