"""The controller's core: bytes and the time go in, bytes come out."""

from stemwise_link import PROTOCOL_VERSION
from stemwise_link import messages as m
from stemwise_link.fields import array
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from .cutting import Cutting, RefusalError
from .files import Files
from .ledger import Ledger
from .memory import collect_often
from .office import Office

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

DEFAULT_CAPACITY_BYTES = 1 << 26
_SILENCE_MS = 60000
_TICKS = (1 << 30) - 1  # a board's clock wraps


class Controller:
    """`identity` names a new storage, so that the office can tell machines apart."""

    def __init__(self, files: Files, identity: int, capacity_bytes: int = DEFAULT_CAPACITY_BYTES):
        self.ledger = Ledger(files, capacity_bytes, identity & _TICKS)
        self.cutting = Cutting(self.ledger)
        collect_often(False)  # main.py switches it on for the import


class Line:
    """One port's conversation with the controller. Any port may send any request."""

    def __init__(self, controller: Controller) -> None:
        cutting = controller.cutting
        self._office = office = Office(controller.ledger, cutting)
        self._reader = FrameReader()
        self._heard_ms = 0
        self._handlers: dict[int, tuple[Callable[..., Sequence[object]], int]] = {
            m.HELLO: (office.hello, 0),
            m.PUT_JOB: (office.put_job, 3),
            m.ACTIVATE: (office.activate, 2),
            m.READ: (office.read, 3),
            m.SEAL: (office.seal, 0),
            m.FREE: (office.free, 1),
            m.STEM: (cutting.begin, 3),
            m.MEASURE: (cutting.measure, 5),
            m.CUT: (cutting.cut, 6),
            m.END: (cutting.end, 3),
        }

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
            message = array(unpack(payload), 1, 64, "a message")
            kind = message[0]
            if kind in (m.OK, m.REFUSED):  # its own reply, echoed by the line
                return ()
            if type(kind) is not int or kind not in self._handlers:
                raise ValueError("unknown kind of message")
            handler, arguments = self._handlers[kind]
            if len(message) != arguments + 1:
                raise ValueError(f"message {kind} takes {arguments} fields")
            return (m.OK,) + tuple(handler(*message[1:]))
        except RefusalError as refusal:
            return (m.REFUSED,) + refusal.args
        except ValueError as error:
            return m.REFUSED, m.BAD_MESSAGE, str(error)[:200]
        except OSError as error:
            return m.REFUSED, m.STORAGE_FAILED, f"storage is full or failing (errno {error.errno})"
