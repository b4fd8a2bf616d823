"""The serial protocol: frames, messages, and the job as it travels. See docs/protocol.md."""

PROTOCOL_VERSION = 1

__all__ = ["PROTOCOL_VERSION"]
