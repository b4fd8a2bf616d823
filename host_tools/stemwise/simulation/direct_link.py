"""The controller in this process: its port, and requests that reach it without frames."""

import secrets
from pathlib import Path
from typing import Any

from stemwise_head.service.controller import Controller
from stemwise_head.service.line import Line
from stemwise_head.storage.files import Files
from stemwise_link.frames import PAYLOAD_AT
from stemwise_link.requester import Requester
from stemwise_sim.cable import Cable

CAPACITY_BYTES = (1 << 30) - 1


class _DirectLine(Line):
    def answer(self, version: int, payload: bytes) -> bytearray:
        """The reply's payload, as if this one had just been taken from a sound frame."""
        reader = self._reader
        reader.payload_end = PAYLOAD_AT + len(payload)
        reader.body[0], reader.body[PAYLOAD_AT : reader.payload_end] = version, payload
        return self._writer.body[PAYLOAD_AT : next(self._answers)]


class DirectPort:
    """Behind it is a controller in this process, which takes the same frames as over a cable."""

    def __init__(self, store: Path, capacity_bytes: int = CAPACITY_BYTES) -> None:
        self.store, self.capacity_bytes = store, capacity_bytes
        store.mkdir(exist_ok=True)
        self.cut_power()

    def boot_number(self) -> int:
        return secrets.randbits(30)

    def cut_power(self) -> None:
        """The controller starts again from its storage, and any reply is lost."""
        files = Files(str(self.store))
        self.controller = Controller(files, self.boot_number(), self.capacity_bytes)
        self.line = _DirectLine(self.controller)
        self.replies = b""

    def write(self, data: bytes) -> None:
        self.replies += self.line.receive(data, 0)

    def read(self, wait_s: float) -> bytes | None:
        replies, self.replies = self.replies, b""
        return replies or None


class DirectRequester(Requester):
    """It makes a frame only for a cable that may delay or damage it."""

    def __init__(self, direct: DirectPort, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._direct = direct

    def ask(self, *message: object) -> list[Any]:
        cable = self._port if isinstance(self._port, Cable) else None
        if cable and not cable.is_perfect():
            return super().ask(*message)
        request = self._pack(message)
        reply = bytes(self._direct.line.answer(self._version, request))
        if cable:
            cable.count_unframed(request, reply)
        fields = self._fields(reply)
        assert fields is not None
        return fields
