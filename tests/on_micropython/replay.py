"""Serves the file `requests` as a board would serve its UART, and measures each request.

It runs today's firmware or the first release's. What the storage takes is not counted. It shares
the controller's heap, so it is kept small.
"""

import gc
from struct import pack_into
from time import ticks_us

from micropython import mem_total

gc.threshold(2048)
from stemwise_controller import Controller, Files, Line  # noqa: E402

stored = [0, 0]  # microseconds and bytes


def uncounted(method):
    def call(*values):
        start, size = ticks_us() - stored[0], mem_total() - stored[1]
        values = method(*values)
        stored[0], stored[1] = ticks_us() - start, mem_total() - size
        return values

    return call


def main(line, read, write):
    first = not hasattr(line, "lull")  # the first release
    head, data = bytearray(14), bytearray(520)
    while read(head, 2):
        count = read(data, head[0] << 8 | head[1])
        stored[0] = stored[1] = 0
        size, start = mem_total(), ticks_us()
        if first:
            reply = line.receive(bytes(memoryview(data)[:count]), 0)
        else:
            reply = line.receive(data, 0, count)
        if first or line.lull:
            gc.collect()
        start, size = ticks_us() - start - stored[0], mem_total() - size - stored[1]
        used = not first and line.lull and gc.mem_alloc()
        pack_into("<IIIH", head, 0, start, size, used, len(reply))
        write(head)
        write(reply)


for name in ("read", "write", "size", "remove", "free_bytes"):
    setattr(Files, name, uncounted(getattr(Files, name)))
with open("requests", "rb") as a, open("results", "wb") as b:
    main(Line(Controller(Files("store"), 7)), a.readinto, b.write)
