"""A harvester's side of protocol 2, on nothing but pyserial and msgpack.

See docs/reference/protocol.md.
    python harvester_client.py /dev/ttyUSB0

Each line of its input stands for an event in the head, and it answers with the cab's display:

    stem spruce     a stem is gripped, with the saw at its butt and the encoder at 0
    at 4120 1236    the encoder's pulses, and the diameter sensor's counts
    quality 2       the operator's grade, from the sensor up
    force 1 0       the operator chooses the next log's type (255: any) and length in cm (0: any)
    top             the top has passed the sensor
    saw             the saw has gone through
    end             the head lets go
"""

import calendar
import random
import sys
import time
import zlib
from typing import Any

import msgpack
import serial

PULSES_A_CM = 10
MM_A_COUNT = 0.25
SENSOR_CM = 60  # above the saw
ON_THE_MARK_CM = 5

HELLO, NAMES, STEM, MEASURE, CUT, END, FORCE, OK = 1, 8, 16, 17, 18, 19, 20, 64
FEED, SAW, DONE, NO_ADVICE = 1, 2, 3, 4
SEND_STEM_AGAIN, FORCED, REJECT, NO_TYPE, NO_RULE_SET = 7, 32, 254, 255, 31
ADVISED, OVERRIDE = 0, 1


def stuffed(body: bytes) -> bytes:
    """COBS. This client's frames are too short for a run of 254 bytes."""
    return b"".join(bytes([len(run) + 1]) + run for run in body.split(b"\0"))


def unstuffed(data: bytes) -> bytes:
    body = b""
    while data:
        code = data[0]
        body += data[1:code] + b"\0" * (code < 255 and len(data) > code)
        data = data[code:]
    return body


class Link:
    def __init__(self, name: str) -> None:
        self.port = serial.serial_for_url(name, 115200, timeout=0.4)
        self.sequence = random.randrange(65536)

    def ask(self, *message: Any) -> list[Any]:
        self.sequence = (self.sequence + 1) % 65536
        head = b"\2" + self.sequence.to_bytes(2, "big")
        body = head + msgpack.packb(message)
        for _ in range(25):
            self.port.write(b"\0" + stuffed(body + zlib.crc32(body).to_bytes(4, "big")) + b"\0")
            while (data := self.port.read_until(b"\0")).endswith(b"\0"):
                reply = unstuffed(data[:-1])
                if reply[:3] == head and reply[-4:] == zlib.crc32(reply[:-4]).to_bytes(4, "big"):
                    return list(msgpack.unpackb(reply[3:-4]))
        raise TimeoutError("the controller does not answer")


class Head:
    def __init__(self, link: Link) -> None:
        self.link, self.number = link, link.ask(HELLO)[2]
        self.advice, self.names = [NO_ADVICE] + [0] * 7, {}

    def tell(self, *message: Any) -> None:
        reply = self.link.ask(*message)
        if reply[0] != OK and reply[1] == SEND_STEM_AGAIN:
            reply = [self.link.ask(*again) for again in (*self.told, message)][-1]
        if reply[0] != OK:
            print("The controller refused:", reply[2], file=sys.stderr)
        elif message[0] in (STEM, MEASURE, FORCE):
            self.told.append(message)
        self.advice = reply[1:] if reply[0] == OK and reply[1:] else [NO_ADVICE] + [0] * 7

    def stem(self, species: str = "") -> None:
        self.number = self.number % (2**30 - 1) + 1
        self.told: list[tuple[Any, ...]] = []  # what a controller forgets if it restarts
        self.samples, self.saw_cm, self.cut_cm, self.grade = 0, 0, 0, 1
        self.tell(STEM, self.number, species, 0, calendar.timegm(time.localtime()))

    def measure(self, diameters: list[int], top: int = 0) -> None:
        self.tell(MEASURE, self.number, self.samples, self.grade, diameters, top)
        self.samples += len(diameters)

    def at(self, pulses: str, counts: str) -> None:
        """A sample that the sensor never saw, as at the butt, is 0. Reversing sends nothing."""
        self.saw_cm = round(int(pulses) / PULSES_A_CM)
        while (due := min((self.saw_cm + SENSOR_CM) // 10 + 1, 641) - self.samples) > 0:
            here = [round(int(counts) * MM_A_COUNT)] if due <= 64 else [0]
            self.measure([0] * (min(due, 64) - 1) + here)

    def quality(self, grade: str) -> None:
        self.grade = int(grade)

    def force(self, log_type: str, length_cm: str) -> None:
        self.tell(FORCE, self.number, int(log_type), int(length_cm))

    def top(self) -> None:
        self.measure([], top=1)

    def saw(self) -> None:
        action, log_type, rule_set, start, end, _, flags, _ = self.advice
        if action == SAW and start > self.cut_cm and abs(self.saw_cm - start) <= ON_THE_MARK_CM:
            self.cut_cm = max(self.saw_cm, start)  # that was waste
            return
        reason = OVERRIDE if flags & FORCED else ADVISED
        if not flags & FORCED and (action != SAW or abs(self.saw_cm - end) > ON_THE_MARK_CM):
            log_type, rule_set, reason = NO_TYPE, NO_RULE_SET, OVERRIDE
        self.told = [message for message in self.told if message[0] != FORCE]
        self.tell(CUT, self.number, self.cut_cm, self.saw_cm, log_type, rule_set, reason)
        self.cut_cm = self.saw_cm

    def end(self) -> None:
        self.tell(END, self.number, 0 if self.advice[0] == DONE else 2, 0)

    def display(self) -> str:
        action, log_type, _, start, end, _, _, job = self.advice
        if action != SAW:
            return {FEED: "FEED", DONE: "DONE", NO_ADVICE: "NO ADVICE"}[action]
        if start > self.cut_cm or log_type >= REJECT:
            return f"SAW at {start if start > self.cut_cm else end} cm: waste"
        if (job, log_type) not in self.names:
            self.names[job, log_type] = self.link.ask(NAMES, 1, log_type)[3]
        return f"SAW at {end} cm: {self.names[job, log_type]}"


if __name__ == "__main__":
    head = Head(Link(sys.argv[1]))
    for line in filter(str.strip, sys.stdin):
        event, *values = line.split()
        getattr(head, event)(*values)
        print(head.display(), flush=True)
