"""The office's requests to a controller."""

import time
from binascii import crc32
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import msgpack
from stemwise_link import messages as m
from stemwise_link.limits import CHUNK_BYTES
from stemwise_link.requester import LinkError, RefusedError, Requester

from ..model.errors import MachineError
from .ports import DEFAULT_BAUD, SerialPort

if TYPE_CHECKING:
    from stemwise_link.requester import Port

_FIRST_CONTACT_S = 4.0  # opening the port may have reset the board
_PATIENCE_S = 20.0
_FRAME_BITS = 6000
_LOAD_TRIES = 5


@dataclass(frozen=True)
class Loaded:
    job: int
    active: bool  # False: it starts when the stem in the head has ended
    size_bytes: int


class Client:
    def __init__(self, port: "Port", name: str, baud: int = DEFAULT_BAUD) -> None:
        self.port = port
        self.name = name
        self._retry_s = 0.3 + 2 * _FRAME_BITS / baud
        self._requester = self.requester(port, _FIRST_CONTACT_S)
        self.identity: int = self._ask(m.HELLO)[0]
        self._requester = self.requester(port)

    def requester(self, port: "Port", patience_s: float = _PATIENCE_S) -> Requester:
        codec = (msgpack.packb, msgpack.unpackb)
        return Requester(port, time.monotonic, patience_s, self._retry_s, codec)

    def _ask(self, *message: object) -> list[Any]:
        try:
            return self._requester.ask(*message)
        except LinkError as error:
            raise MachineError(f"{self.name}: {error}") from error

    def read(self, what: int, number: int = 0) -> bytes:
        total, data = self._ask(m.READ, what, number, 0)
        while len(data) < total:
            now, piece = self._ask(m.READ, what, number, len(data))
            if now != total or not piece:  # the controller restarted, and forgot its status
                return self.read(what, number)
            data += piece
        return bytes(data)

    def job(self, number: int) -> bytes | None:
        """None if the controller's copy is gone or damaged."""
        try:
            return self.read(m.JOB, number)
        except MachineError as error:
            if isinstance(error.__cause__, RefusedError) and error.__cause__.cause == m.NOT_FOUND:
                return None
            raise

    def load(self, job: bytes) -> Loaded:
        """The active job changes only after the new one has been stored and read back whole."""
        for _ in range(_LOAD_TRIES):
            held = number = 0
            for _ in range(3 * (len(job) // CHUNK_BYTES + 1)):
                if not number:
                    piece = job[held : held + CHUNK_BYTES]
                    held, number = self._ask(m.PUT_JOB, len(job), held, piece)
            if number and self.job(number) == job:
                return Loaded(number, bool(self._ask(m.ACTIVATE, number, crc32(job))[0]), len(job))
        raise MachineError(f"{self.name}: the job did not read back as sent; the old job stays")

    def seal(self) -> range:
        """The numbers of the segments that can be pulled."""
        return range(*self._ask(m.SEAL))

    def free(self, segment: int) -> None:
        self._ask(m.FREE, segment)


@contextmanager
def connect(name: str, baud: int = DEFAULT_BAUD) -> Iterator[Client]:
    with closing(SerialPort(name, baud)) as port:
        yield Client(port, name, baud)
