"""Runs the firmware's main.py on a real file system, with stand-ins for the rest of a board.

Arguments: the firmware's folder, the file system, the reset's cause. The UART gets `incoming`.
"""

import io
import json
import os
import sys
import time

import vfs
from ram_flash import RamFlash

_POLL, _TAKEN_BYTES = 3, 40
folder, system, cause = sys.argv[1:]
with open(folder + "/incoming", "rb") as file:
    incoming = file.read()
said = []


class Uart(io.IOBase):
    def __init__(self, *arguments, **options):
        self.incoming, self.full = incoming, False

    def ioctl(self, request, events):
        return events & bool(self.incoming) if request == _POLL else -1

    def readinto(self, buffer):
        Watchdog.in_a_row = 0
        data, self.incoming = self.incoming[:3], self.incoming[3:]
        buffer[: len(data)] = data
        return len(data)

    def write(self, data):
        """It takes only a part, and every other time nothing, as an RP2's does when it is full."""
        self.full = not self.full
        if self.full:
            return None
        said.append(bytes(data[:_TAKEN_BYTES]).hex())
        if not self.incoming and len(data) <= _TAKEN_BYTES:
            raise SystemExit
        return min(len(data), _TAKEN_BYTES)


class Watchdog:
    feeds = in_a_row = most_in_a_row = 0  # a row ends when the UART is read

    def __init__(self, timeout):
        pass

    def feed(self):
        Watchdog.feeds += 1
        Watchdog.in_a_row += 1
        Watchdog.most_in_a_row = max(Watchdog.most_in_a_row, Watchdog.in_a_row)


class Machine:
    UART = Uart
    WDT = Watchdog
    WDT_RESET = "watchdog"

    @staticmethod
    def reset_cause():
        return cause


flash = RamFlash(bytearray(256 * 1024), 512 if system == "fat" else 4096)
kind = vfs.VfsFat if system == "fat" else vfs.VfsLfs2
kind.mkfs(flash)
vfs.mount(kind(flash), "/flash")
sys.modules["machine"] = Machine
with open(folder + "/main.py") as file:
    main = file.read().replace("time.sleep(2)", "")
os.chdir("/flash")
try:
    exec(main, {"time": time, "print": said.append})
except SystemExit:
    print(json.dumps({"said": said, "feeds": Watchdog.feeds, "in_one": Watchdog.most_in_a_row}))
