"""Runs the firmware's main.py with a stand-in for the board's UART and watchdog."""

import io
import json
import os
import sys
import time

_POLL = 3


class Uart(io.IOBase):
    def __init__(self, *arguments, **options):
        self.incoming = bytes.fromhex(sys.argv[2])

    def ioctl(self, request, events):
        return events & bool(self.incoming) if request == _POLL else -1

    def read(self, size):
        data, self.incoming = self.incoming[:3], self.incoming[3:]
        return data

    def write(self, data):
        if data:
            print(json.dumps({"reply": data.hex(), "feeds": Watchdog.feeds}))
            sys.exit(0)


class Watchdog:
    feeds = 0

    def __init__(self, timeout):
        pass

    def feed(self):
        Watchdog.feeds += 1


class Machine:
    UART = Uart
    WDT = Watchdog


sys.modules["machine"] = Machine
os.chdir(sys.argv[1])
with open("main.py") as file:
    exec(file.read().replace("time.sleep(2)", ""), {"time": time})
