"""The office's requests to a controller."""

import secrets
import time
from binascii import crc32
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import msgpack
from stemwise_head.storage.records import Mark
from stemwise_link import FIRST_VERSION
from stemwise_link import messages as m
from stemwise_link.limits import CHUNK_BYTES
from stemwise_link.requester import LinkError, RefusedError, Requester
from stemwise_link.status import Hello, Snapshot, Sums

from ...model.messages import MachineError, run_task
from .ports import DEFAULT_BAUD, SerialPort

if TYPE_CHECKING:
    from stemwise_link.requester import Port

_FIRST_CONTACT_S = 10.0  # opening the port may have reset the board, which then builds its job
_PATIENCE_S = 20.0
_LOADING_S = 65.0  # a board's watchdog allows a minute for one request
_FRAME_BITS = 6000
_LOAD_TRIES = 5
_IDENTITIES = (1 << 30) - 1


@dataclass(frozen=True)
class Loaded:
    job: int
    active: bool  # False: it starts when the stem in the head has ended
    size_bytes: int
    strategy: str = ""
    notes: tuple[str, ...] = ()


def _as(kind: Any, items: list[Any] | None) -> Any:
    size = len(kind._fields)
    return items and kind(*(items + [None] * size)[:size])


def _refusal(error: MachineError) -> int | None:
    """The controller's cause; None if it did not answer."""
    return error.__cause__.cause if isinstance(error.__cause__, RefusedError) else None


class Client:
    def __init__(
        self,
        port: "Port",
        name: str,
        baud: int = DEFAULT_BAUD,
        trial: bool = False,
        requesters: Callable[..., Requester] = Requester,
    ) -> None:
        """With `trial`, every request is about the controller's trial and not its own work."""
        self._baud = baud
        self._requesters = requesters
        self._kind_offset = m.TRIAL * trial
        self.port = port
        self.name = name
        self._retry_s = 0.3 + 2 * _FRAME_BITS / baud
        self._requester = self.requester(port, _FIRST_CONTACT_S)
        self.identity: int = _as(Hello, self._ask(m.HELLO)).identity
        self._requester = self.requester(port)

    def requester(
        self, port: "Port", patience_s: float = _PATIENCE_S, version: int = FIRST_VERSION
    ) -> Requester:
        """The office needs nothing of protocol 2, and so reaches older controllers too."""

        pack = msgpack.Packer().pack

        def encode(message: Any) -> bytes:
            packed: bytes = pack((message[0] + self._kind_offset, *message[1:]))
            return packed

        codec = encode, msgpack.unpackb
        return self._requesters(port, time.monotonic, patience_s, self._retry_s, codec, version)

    def _ask(self, *message: object) -> list[Any]:
        try:
            return self._requester.ask(*message)
        except LinkError as error:
            raise MachineError(error, at=self.name) from error

    def read(self, what: int, number: int = 0) -> bytes:
        total, data = self._ask(m.READ, what, number, 0)
        while len(data) < total:
            now, piece = self._ask(m.READ, what, number, len(data))
            if now != total or not piece:  # the controller restarted, and forgot its status
                return self.read(what, number)
            data += piece
        return bytes(data)

    def snapshot(self) -> Snapshot:
        """The fields that an older controller lacks are None."""
        now: Snapshot = _as(Snapshot, msgpack.unpackb(self.read(m.STATUS)))
        return now._replace(
            hello=_as(Hello, now.hello), sums=_as(Sums, now.sums), place=_as(Mark, now.place)
        )

    def job(self, number: int) -> bytes | None:
        """None if the controller's copy is gone or damaged."""
        try:
            return self.read(m.JOB, number)
        except MachineError as error:
            if _refusal(error) == m.NOT_FOUND:
                return None
            raise

    def load(self, job: bytes) -> Loaded:
        """The active job changes only after the new one has been stored and read back whole."""
        usual, self._requester = self._requester, self.requester(self.port, _LOADING_S)
        try:
            return self._load(job)
        finally:
            self._requester = usual

    def _load(self, job: bytes) -> Loaded:
        for _ in range(_LOAD_TRIES):
            held = number = 0
            for _ in range(3 * (len(job) // CHUNK_BYTES + 1)):
                if not number:
                    piece = job[held : held + CHUNK_BYTES]
                    held, number = self._ask(m.PUT_JOB, len(job), held, piece)
            if number and self.job(number) == job:
                return Loaded(number, self._activate(number, job), len(job))
        raise MachineError("the job did not read back as sent; the old job stays", at=self.name)

    def _activate(self, number: int, job: bytes) -> bool:
        """Silence does not mean that the request was lost: it may be the reply that was."""
        try:
            return bool(self._ask(m.ACTIVATE, number, crc32(job))[0])
        except MachineError as error:
            if _refusal(error):
                raise
        try:
            now = self.snapshot()
        except MachineError:
            raise MachineError(
                f"job {number} is stored and was told to start, but then the controller fell "
                "silent. It may well be active, and to load it again would start a new tally",
                run_task("status", "shows whether it is"),
                at=self.name,
            ) from None
        if now.next_job != number:
            raise MachineError(f"job {number} did not start; the old job stays", at=self.name)
        return bool(now.hello.job == number)

    def seal(self) -> range:
        """The numbers of the segments that can be pulled."""
        return range(*self._ask(m.SEAL))

    def _stored(self, *message: object) -> bool:
        """False if the controller's storage fails."""
        try:
            self._ask(*message)
        except MachineError as error:
            if _refusal(error) != m.STORAGE_FAILED:
                raise
            return False
        return True

    def free(self, segment: int) -> bool:
        return self._stored(m.FREE, segment)

    def reported(self, logs: int, damage: bool) -> bool:
        """Tell it that these logs are stored or known to be missing."""
        try:
            return self._stored(m.REPORTED, logs, int(damage))
        except MachineError as error:
            if _refusal(error) != m.BAD_MESSAGE:
                raise
            return True  # an older controller does not keep track

    @contextmanager
    def trial(self) -> Iterator["Client"]:
        """A client for a new trial, which is erased afterwards."""
        try:
            self._ask(m.TRIAL, 1 + secrets.randbelow(_IDENTITIES))
        except MachineError as error:
            if _refusal(error) == m.BAD_MESSAGE:
                raise MachineError(
                    "this controller cannot keep a trial apart from its own work; update it",
                    at=self.name,
                ) from None
            raise
        try:
            yield Client(self.port, self.name, self._baud, trial=True)
        finally:
            with suppress(LinkError):  # the machine's next stem erases it too
                self.requester(self.port, _FIRST_CONTACT_S).ask(m.TRIAL, 0)


@contextmanager
def connect(name: str, baud: int = DEFAULT_BAUD) -> Iterator[Client]:
    with closing(SerialPort(name, baud)) as port:
        yield Client(port, name, baud)
