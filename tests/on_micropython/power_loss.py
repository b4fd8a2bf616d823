"""Cuts the power at every write to a block device, on MicroPython's own littlefs and FAT.

One run records the writes. Then for each write, whole or torn, the device is rebuilt as it stood,
the controller is started on it, work goes on, and everything is pulled.
"""

import json
import sys

import vfs
from ram_flash import RamFlash
from stemwise_head.service.controller import Controller
from stemwise_head.service.line import Line
from stemwise_head.storage import records
from stemwise_head.storage.files import Files, LittlefsFiles, make_folder
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

LITTLEFS = sys.argv[1] != "fat"
INLINE_BYTES = 512 if sys.argv[1] == "littlefs" else 128
BLOCK = 4096 if LITTLEFS else 512
PULL = ["pull"]
STEPS_AFTER = 4


class Device(RamFlash):
    def __init__(self, image):
        super().__init__(image, BLOCK)
        self.writes = None
        self.office = {}

    def writeblocks(self, block, data, offset=0):
        super().writeblocks(block, data, offset)
        if self.writes is not None:
            self.writes.append((block * BLOCK + offset, bytes(data), len(self.office)))


class Machine:
    def __init__(self, device, office):
        vfs.mount(vfs.VfsLfs2(device, progsize=256) if LITTLEFS else vfs.VfsFat(device), "/flash")
        make_folder("/flash/stemwise")
        folder = "/flash/stemwise"
        controller = Controller(
            LittlefsFiles(folder, INLINE_BYTES) if LITTLEFS else Files(folder), 7
        )
        self.ledger = controller.ledger
        self.line = Line(controller)
        self.office = office  # the logs that the office has stored, by number

    def ask(self, *message):
        frames = FrameReader().feed(bytes(self.line.receive(encode_frame(1, pack(message), 2), 0)))
        reply = unpack(frames[0][2])
        assert reply[0] == m.OK, (message, reply)
        return reply[1:]

    def do(self, step):
        if step is not PULL:
            self.ask(*step)
            return
        first, stop = self.ask(m.SEAL)
        for segment in range(first, stop):
            for record in records.scan(Files("/flash/stemwise").read("s" + str(segment), 0, 4096)):
                if type(record) is records.Header:
                    number = record.logs
                elif type(record) is records.Log:
                    number += 1
                    assert self.office.setdefault(number, record) == record
            self.ask(m.FREE, segment)

    def state(self):
        ledger = self.ledger
        assert not ledger.full and not ledger.damaged and (ledger.running or not ledger.place.job)
        return pack(
            [
                ledger.place.job,
                ledger.place.stem,
                ledger.place.position_cm,
                ledger.place.logs,
                ledger.progress(),
            ]
        )


def again(steps, failed, stem_open):
    """What the other end sends again before it repeats the request that got no answer."""
    first = failed
    if stem_open:
        while steps[first][0] != m.STEM:
            first -= 1
    while steps[first][0] == m.PUT_JOB and steps[first][2]:
        first -= 1
    return [step for step in steps[first:failed] if step is not PULL and step[0] != m.CUT]


def main():
    with open(sys.argv[2], "rb") as file:
        steps = unpack(file.read())
    last_cut = max(place for place, step in enumerate(steps) if step[0] == m.CUT)
    steps = steps[:last_cut] + [PULL] + steps[last_cut:] + [PULL]
    device = Device(bytearray(b"\xff" * 160 * 1024))
    if LITTLEFS:
        vfs.VfsLfs2.mkfs(device, progsize=256)
    else:
        vfs.VfsFat.mkfs(device)
    image = bytearray(device.image)
    writes = device.writes = []
    office = device.office
    machine = Machine(device, office)
    states, done_at = [machine.state()], []
    for step in steps:
        machine.do(step)
        done_at.append(len(writes))
        states.append(machine.state())
    vfs.umount("/flash")

    cuts = failed = 0
    for number, (at, data, pulled) in enumerate(writes):
        while done_at[failed] <= number:
            failed += 1
        for written in (0, 1 + number * 37 % (len(data) - 1)):
            torn = bytearray(image)
            torn[at : at + written] = data[:written]
            machine = Machine(Device(torn), {n: office[n] for n in range(1, pulled + 1)})
            assert machine.state() in states[failed : failed + 2], (number, written)
            stop = min(failed + STEPS_AFTER, len(steps))
            for step in (
                again(steps, failed, machine.ledger.place.stem_open) + steps[failed:stop] + [PULL]
            ):
                machine.do(step)
            assert machine.state() == states[stop], (number, written)
            logs = range(1, machine.ledger.place.logs + 1)
            assert machine.office == {n: office[n] for n in logs}, (number, written)
            vfs.umount("/flash")
            cuts += 1
        image[at : at + len(data)] = data
    print(json.dumps({"writes": len(writes), "cuts": cuts, "logs": len(office)}))


main()
