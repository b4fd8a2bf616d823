"""The controller's core: bytes and the time go in, bytes come out."""

from stemwise_link import PROTOCOL_VERSION
from stemwise_link import messages as m
from stemwise_link.fields import array, integer
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from .cutting import Cutting, RefusalError
from .files import Files
from .ledger import Ledger
from .memory import collect_often, is_tight
from .office import TOO_LARGE, Office

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

DEFAULT_CAPACITY_BYTES = 1 << 26
_TRIAL_PREFIX = "trial-"
_SILENCE_MS = 60000
_TICKS = (1 << 30) - 1  # a board's clock wraps

# For each kind of request: its handler, and how many fields it has
_HANDLERS: "dict[int, tuple[Callable[..., Sequence[object]], int]]" = {
    m.HELLO: (Office.hello, 0),
    m.PUT_JOB: (Office.put_job, 3),
    m.ACTIVATE: (Office.activate, 2),
    m.READ: (Office.read, 3),
    m.SEAL: (Office.seal, 0),
    m.FREE: (Office.free, 1),
    m.REPORTED: (Office.reported, 2),
    m.STEM: (Cutting.begin, 3),
    m.MEASURE: (Cutting.measure, 5),
    m.CUT: (Cutting.cut, 6),
    m.END: (Cutting.end, 3),
}


class Controller:
    """The machine's own work, and beside it a trial's, which shares nothing with it.

    `boot` is a random number. It names this start, and a new storage for good.
    """

    def __init__(self, files: Files, boot: int, capacity_bytes: int = DEFAULT_CAPACITY_BYTES):
        self._files = (files, files.apart(_TRIAL_PREFIX))
        self._boots = [boot & _TICKS] * 2
        self._capacity_bytes = capacity_bytes
        self._held: list[Any] = [None, None]  # the machine's ledger and cutting, then the trial's
        self._tried = bool(self._files[1].names())
        self.last_request: object = None
        self.turn_to(False)
        collect_often(False)  # main.py switches it on for the import

    def turn_to(self, trial: bool) -> None:
        """Make `ledger` and `cutting` those that the next request is about."""
        held = self._held
        if trial and held[0] and (held[0][0].place.stem_open or held[0][0].unsaved):
            raise RefusalError(m.BUSY, "the machine is at work, so there can be no trial")
        if not held[trial]:
            if is_tight():
                self.drop_memory(True)
            ledger = Ledger(self._files[trial], self._capacity_bytes, self._boots[trial])
            held[trial] = ledger, Cutting(ledger)
            self._tried = self._tried or trial
        self.ledger: Ledger = held[trial][0]
        self.cutting: Cutting = held[trial][1]

    def drop_memory(self, sound: bool) -> None:
        """The next request starts from the storage, as after a power cut."""
        if sound and self._held[0]:
            self._held[0][0].checkpoint()  # or the predictor would forget its last stems
        nothing: Any = None
        self.ledger = self.cutting = self._held[0] = self._held[1] = nothing
        collect_often(False)

    def erase_trial(self, identity: int = 0) -> None:
        self._boots[1], self._held[1] = identity or self._boots[0], None
        if self._tried:
            for name in self._files[1].names():
                self._files[1].remove(name)
            self._tried = False


class Line:
    """One port's conversation with the controller. Any port may send any request."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._office = Office(controller)
        self._reader = FrameReader()
        self._heard_ms = 0

    def receive(self, data: bytes, now_ms: int) -> bytes:
        """The replies to send. Whatever they acknowledge has already been stored."""
        if (now_ms - self._heard_ms) & _TICKS > _SILENCE_MS:
            self._office.forget()
        self._heard_ms = now_ms
        out = b""
        for version, sequence, payload in self._reader.feed(data):
            reply = self._answer(version, payload)
            if reply:
                out += encode_frame(sequence, pack(reply))
        return out

    def _answer(self, version: int, payload: bytes) -> "Sequence[object]":
        if version != PROTOCOL_VERSION:
            return m.REFUSED, m.BAD_VERSION, f"protocol version {PROTOCOL_VERSION} only"
        try:
            return self._handle(array(unpack(payload), 1, 64, "a message"))
        except RefusalError as refusal:
            return (m.REFUSED,) + refusal.args
        except ValueError as error:
            return m.REFUSED, m.BAD_MESSAGE, str(error)[:200]
        except OSError as error:
            text = f"storage is full or failing (errno {error.errno}), so this is not stored"
            return m.REFUSED, m.STORAGE_FAILED, text
        except MemoryError:
            pass  # in here, the error still holds on to all that its frames held
        self._office.forget()
        self._controller.drop_memory(False)  # it may be half changed
        return m.REFUSED, m.BAD_JOB, TOO_LARGE

    def _handle(self, message: "list[Any]") -> "Sequence[object]":
        controller, kind = self._controller, message[0]
        if kind in (m.OK, m.REFUSED):  # its own reply, echoed by the line
            return ()
        if kind == m.TRIAL and len(message) == 2:
            controller.erase_trial(integer(message[1], 0, _TICKS, "a trial's identity"))
            return (m.OK,)
        if type(kind) is not int or kind & ~m.TRIAL not in _HANDLERS:
            raise ValueError("unknown kind of message")
        handler, arguments = _HANDLERS[kind & ~m.TRIAL]
        if len(message) != arguments + 1:
            raise ValueError(f"message {kind} takes {arguments} fields")
        if kind == m.STEM:
            controller.erase_trial()  # real work needs the room
        controller.turn_to(kind > m.TRIAL)
        if kind & ~m.TRIAL < m.STEM:
            return (m.OK,) + tuple(handler(self._office, *message[1:]))
        ledger = controller.ledger
        if ledger.refused:
            # The same request is another try. Any other means that the harvester has gone on.
            if message == controller.last_request:
                ledger.commit(*ledger.refused)
            else:
                ledger.pass_over()
        controller.last_request = message
        return (m.OK,) + tuple(handler(controller.cutting, *message[1:]))
