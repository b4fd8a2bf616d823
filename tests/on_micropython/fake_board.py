"""Runs the firmware's main.py on a real file system, with stand-ins for the rest of a board.

Arguments: the firmware's folder, the bytes that the UART gets, the file system, the reset's cause.
"""

import io
import json
import os
import sys
import time

import vfs
from ram_flash import RamFlash

_POLL = 3
folder, incoming, system, cause = sys.argv[1:]
said = []


class Uart(io.IOBase):
    def __init__(self, *arguments, **options):
        self.incoming = bytes.fromhex(incoming)

    def ioctl(self, request, events):
        return events & bool(self.incoming) if request == _POLL else -1

    def readinto(self, buffer):
        data, self.incoming = self.incoming[:3], self.incoming[3:]
        buffer[: len(data)] = data
        return len(data)

    def write(self, data):
        if data:
            said.append(bytes(data).hex())
        if not self.incoming:
            raise SystemExit


class Watchdog:
    feeds = 0

    def __init__(self, timeout):
        pass

    def feed(self):
        Watchdog.feeds += 1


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
    print(json.dumps({"said": said, "feeds": Watchdog.feeds}))
