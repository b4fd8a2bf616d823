"""One port's conversation with the controller: bytes and the time go in, bytes come out."""

import io
import sys

from stemwise_link import FIRST_VERSION, PROTOCOL_VERSION, const
from stemwise_link import messages as m
from stemwise_link.fields import array, check
from stemwise_link.frames import FrameReader, FrameWriter
from stemwise_link.pack import pack, unpack
from stemwise_link.requests import LAYOUTS
from stemwise_link.samples import Measure, put_advice

from .controller import Controller
from .harvester import Harvester
from .office import Office
from .refusal import TOO_LARGE, RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from .operator import Operator

_SILENCE_MS = const(60000)
_TICKS = const((1 << 30) - 1)  # a board's clock wraps
_TEXT_LETTERS = const(200)
_MOST_FIELDS = const(64)

_HANDLERS: "dict[int, Callable[..., Any]]" = {
    m.HELLO: Office.hello,
    m.PUT_JOB: Office.put_job,
    m.ACTIVATE: Office.activate,
    m.READ: Office.read,
    m.SEAL: Office.seal,
    m.FREE: Office.free,
    m.REPORTED: Office.reported,
    m.STEM: Harvester.begin,
    m.CUT: Harvester.cut,
    m.END: Harvester.end,
}


def describe(error: BaseException) -> str:
    """What it was; and on MicroPython, whose console nobody reads, where."""
    system: Any = sys
    if not hasattr(system, "print_exception"):
        return repr(error)
    text = io.StringIO()
    system.print_exception(error, text)
    lines = text.getvalue().strip().split("\n")
    functions = [line.split()[-1] for line in reversed(lines) if line.startswith("  File")]
    return lines[-1] + ", in " + " < ".join(functions)


def _operator(harvester: Harvester) -> "Operator":
    """Its code stays until the stem ends: a board has no room for a second copy."""
    from .operator import Operator

    return Operator(harvester)


class Line:
    """Any port may send any request."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._office = Office(controller)
        self._reader = FrameReader()
        self._writer = FrameWriter()
        self._measure = Measure()
        self._answers = self._answer_each()
        self._heard_ms = 0
        self._version = FIRST_VERSION  # of the request at hand
        self.lull = False  # a stem has just ended, so there is time to tidy up

    def receive(self, data: "Any", now_ms: int, size: int = -1) -> "Any":
        """The replies to the first `size` bytes, or to all. They hold until the next call.

        Whatever they acknowledge has already been stored.
        """
        if (now_ms - self._heard_ms) & _TICKS > _SILENCE_MS:
            self._office.forget()
        self._heard_ms = now_ms
        self.lull = False
        return self._replies(data, len(data) if size < 0 else size)

    def _replies(self, data: "Any", size: int) -> "Any":
        replies: Any = b""
        at = 0
        while at < size:
            at = self._reader.take(data, at, size)
            if self._reader.payload_end:
                replies = bytes(replies) + bytes(self._reply()) if replies else self._reply()
        return replies

    def _reply(self) -> "Any":
        end = next(self._answers)
        return self._writer.frame(self._reader.sequence(), end) if end else b""

    def _answer_each(self) -> "Iterator[int]":
        """Where each reply's payload ends, or 0 for none.

        MicroPython allocates the frame of each call with a `try` in it. A generator keeps its own.
        """
        while True:
            try:
                end = self._answer()
            except Exception as error:
                end = self._refuse(error)
            yield end

    def _answer(self) -> int:
        reader = self._reader
        self._writer.body[0] = self._version = reader.version()
        if not FIRST_VERSION <= self._version <= PROTOCOL_VERSION:
            self._writer.body[0] = PROTOCOL_VERSION
            raise RefusalError(m.BAD_VERSION, f"protocol versions up to {PROTOCOL_VERSION} only")
        if self._measure.take(reader.body, reader.payload_end):
            return self._measured(self._measure.trial)
        return self._handle(array(unpack(reader.payload()), 1, _MOST_FIELDS, "a message"))

    def _measured(self, trial: bool) -> int:
        self._controller.turn_to(trial)
        harvester = self._controller.harvester
        harvester.note(m.MEASURE)
        harvester.measure(self._measure)
        return put_advice(harvester.advisor.advice, self._writer.body)

    def _handle(self, message: "list[Any]") -> int:
        tag = message.pop(0)
        if tag in (m.OK, m.REFUSED):  # its own reply, echoed by the line
            return 0
        kind = tag & ~m.TRIAL or tag if type(tag) is int else None
        first = self._version == FIRST_VERSION
        if kind not in LAYOUTS or (first and (kind == m.NAMES or m.END < kind < m.TRIAL)):
            raise ValueError("unknown kind of message")
        fields = len(LAYOUTS[kind]) - (first and kind == m.STEM)  # which had no time
        if len(message) != fields:
            raise ValueError(f"message {tag} takes {fields} fields")
        for at in range(len(message)):
            check(message[at], LAYOUTS[kind][at])
        if kind == m.TRIAL:
            self._controller.erase_trial(*message)
            return self._put(m.OK, ())
        if kind == m.MEASURE:
            self._measure.fill(*message)
            return self._measured(tag != kind)
        if tag == m.STEM:
            self._controller.erase_trial(0, False)  # real work needs the room
        if tag == m.SEAL and self._controller.erasing:
            self._controller.erase_trial()
        self._controller.turn_to(tag != kind)
        if kind == m.NAMES:
            return self._put(m.OK, _operator(self._controller.harvester).names(*message))
        if kind < m.STEM:
            self._controller.ledger.catch_up()
            return self._put(m.OK, _HANDLERS[kind](self._office, *message))
        return self._work(kind, message)

    def _work(self, kind: int, fields: "list[Any]") -> int:
        harvester = self._controller.harvester
        harvester.note((kind, fields))
        if kind > m.END:
            _operator(harvester).handle(kind, *fields)
        else:
            _HANDLERS[kind](harvester, *fields)
        self.lull = kind == m.END
        if self.lull:
            return self._put(m.OK, ())
        return put_advice(harvester.advisor.advice, self._writer.body)

    def _put(self, kind: int, fields: "Sequence[object]") -> int:
        return self._writer.put(pack([kind] + list(fields)))

    def _refuse(self, error: Exception) -> int:
        if isinstance(error, RefusalError):
            cause, text = error.args
            older = cause == m.NOT_MEASURED and self._version == FIRST_VERSION
            return self._put(m.REFUSED, (m.SEND_STEM_AGAIN if older else cause, text))
        if isinstance(error, ValueError):
            return self._put(m.REFUSED, (m.BAD_MESSAGE, str(error)[:_TEXT_LETTERS]))
        if isinstance(error, OSError):
            text = f"storage is full or failing (errno {error.errno}), so this is not stored"
            return self._put(m.REFUSED, (m.STORAGE_FAILED, text))
        self._office.forget()
        self._controller.drop_memory()  # it may be half changed
        if isinstance(error, MemoryError):
            return self._put(m.REFUSED, (m.BAD_JOB, TOO_LARGE))
        text = describe(error)
        try:
            self._controller.crashed(text)
        except Exception:  # the next request tries to start again
            return self._put(m.REFUSED, (m.CRASHED, "the controller crashed, and cannot start"))
        # One crash costs the harvester only a resend. More in one stem would never end.
        once = self._controller.crashes == 1 and self._controller.ledger.place.stem_open
        cause = m.SEND_STEM_AGAIN if once else m.CRASHED
        return self._put(m.REFUSED, (cause, "the controller crashed: " + text[:_TEXT_LETTERS]))
