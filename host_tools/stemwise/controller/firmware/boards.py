"""The boards that the firmware is built for, and where on them to connect."""

import platform
from dataclasses import dataclass

from ...model.messages import InputError

ANY = "any"


@dataclass(frozen=True)
class Board:
    title: str
    architecture: str | None  # for mpy-cross; None is plain bytecode
    harvester: str  # the arguments of machine.UART
    office: str
    pins: str  # why those
    inline_bytes: int = 128  # the largest file that its littlefs keeps in a folder's log


_PICO = (
    "1, tx=4, rx=5",
    "0, tx=0, rx=1",
    "GP4 and GP5 are pins 6 and 7 of a Pico, and GP0 and GP1 are pins 1 and 2.",
    512,
)
BOARDS = {
    ANY: Board(
        "any board",
        None,
        "1",
        "2",
        "Add tx= and rx=: on an ESP32, UART 1's own pins are the flash's. An RP2 has no UART 2.",
    ),
    "rp2040": Board("an RP2040", "armv6m", *_PICO),
    "rp2350": Board("an RP2350, on its Arm cores", "armv7m", *_PICO),
    "esp32": Board(
        "an ESP32",
        "xtensawin",
        "1, tx=25, rx=26",
        "2, tx=32, rx=33",
        "GPIO 6 to 11 are the flash's, 16 and 17 may be the PSRAM's, and 1 and 3 are the REPL's.",
    ),
    "esp32s3": Board(
        "an ESP32-S3",
        "xtensawin",
        "1, tx=17, rx=18",
        "2, tx=15, rx=16",
        "GPIO 26 to 37 may be the flash's or the PSRAM's, 19 and 20 are USB, 43 and 44 the REPL's.",
    ),
    "imxrt": Board(
        "an i.MX RT",
        "armv7em",
        "1",
        "2",
        "The board fixes the pins. On a Teensy 4, UART 1 has RX 0 and TX 1, UART 2 RX 7 and TX 8.",
        512,
    ),
}
_SPELLINGS = {"mimxrt": "imxrt"}
_HOSTS = {"x86_64": "x64", "amd64": "x64"}


def board_named(name: str) -> Board:
    key = "".join(filter(str.isalnum, name.lower()))
    if board := BOARDS.get(_SPELLINGS.get(key, key)):
        return board
    raise InputError(f"unknown board {name!r}; known: {', '.join(BOARDS)}")


def this_computer() -> Board:
    """For MicroPython's unix interpreter, which has no native code for a 64-bit Arm."""
    plain = BOARDS[ANY]
    architecture = _HOSTS.get(platform.machine().lower())
    return Board("this computer", architecture, plain.harvester, plain.office, plain.pins)
