"""The asking end of the link: one request at a time, sent again until it is answered."""

from . import FIRST_VERSION
from .frames import FrameReader, FrameWriter
from .messages import OK, REFUSED
from .pack import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Port(Protocol):
        def write(self, data: bytes) -> None: ...

        def read(self, wait_s: float) -> "bytes | None":
            """What has arrived, waiting at most `wait_s`. None: no answer can come."""


class LinkError(Exception):
    """The controller cannot be reached, or speaks another version."""


class RefusedError(LinkError):
    def __init__(self, cause: int, text: str) -> None:
        super().__init__("the controller refused: " + text)
        self.cause = cause


class Requester:
    def __init__(
        self,
        port: "Port",
        clock: "Callable[[], float]",
        patience_s: float = 5.0,
        retry_s: float = 0.5,
        codec: "tuple[Callable[[Any], bytes], Callable[[bytes], Any]]" = (pack, unpack),
        version: int = FIRST_VERSION,
    ) -> None:
        self._port = port
        self._clock = clock
        self._patience_s = patience_s
        self._retry_s = retry_s
        self._pack, self._unpack = codec
        self._reader = FrameReader()
        self._writer = FrameWriter(version)
        self._version = self._heard_version = version
        # A restarted program must not take its predecessor's late reply for its own.
        self._sequence = int(clock() * 1000000) & 0xFFFF

    def ask(self, *message: object) -> "list[Any]":
        self._sequence = (self._sequence + 1) & 0xFFFF
        frame = bytes(self._writer.frame(self._sequence, self._writer.put(self._pack(message))))
        give_up = self._clock() + self._patience_s
        self._heard_version = self._version
        while True:
            self._port.write(frame)
            reply = self._listen(self._clock() + self._retry_s)
            if reply is not None:
                return reply
            if self._clock() > give_up:
                self._check_version()
                raise LinkError(f"no controller answered within {self._patience_s:g} s")

    def _check_version(self) -> None:
        if self._heard_version != self._version:
            raise LinkError(
                f"the controller speaks protocol version {self._heard_version} and this program "
                + f"version {self._version}; update the older one"
            )

    def _listen(self, until: float) -> "list[Any] | None":
        while (wait := until - self._clock()) > 0:
            data = self._port.read(wait)
            if data is None:
                break
            for version, sequence, payload in self._reader.feed(data):
                self._heard_version = version
                if sequence == self._sequence:  # another may be a late reply to another program
                    self._check_version()
                    if (fields := self._fields(payload)) is not None:
                        return fields
        return None

    def _fields(self, payload: bytes) -> "list[Any] | None":
        """None if it is no reply, but a request that the line has echoed."""
        reply: list[Any] = self._unpack(payload)
        if reply[0] == REFUSED:
            raise RefusedError(reply[1], reply[2])
        return reply[1:] if reply[0] == OK else None
