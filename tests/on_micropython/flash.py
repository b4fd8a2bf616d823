"""Counts the erases that a file of requests costs on littlefs, set up as on an RP2040."""

import json
import sys

import vfs
from stemwise_head.service.controller import Controller
from stemwise_head.service.line import Line
from stemwise_head.storage.files import LittlefsFiles, make_folder
from stemwise_link import messages as m
from stemwise_link.frames import encode_frame
from stemwise_link.pack import pack, unpack

BLOCK = 4096
BLOCKS = 352
COUNT, SIZE, ERASE = 4, 5, 6
counts = {"erases": 0, "statvfs": 0}


class Flash:
    image = bytearray(b"\xff" * BLOCK * BLOCKS)

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        buffer[:] = self.image[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        at = block * BLOCK + offset
        self.image[at : at + len(data)] = data

    def ioctl(self, operation, block):
        if operation == ERASE:
            counts["erases"] += 1
            self.writeblocks(block, b"\xff" * BLOCK)
        return {COUNT: BLOCKS, SIZE: BLOCK}.get(operation, 0)


class Watched(vfs.VfsLfs2):
    def statvfs(self, path):
        counts["statvfs"] += 1
        return super().statvfs(path)


vfs.VfsLfs2.mkfs(Flash(), progsize=256)
vfs.mount(Watched(Flash(), progsize=256), "/flash")
make_folder("/flash/stemwise")
controller = Controller(LittlefsFiles("/flash/stemwise"), 7)
line = Line(controller)
with open(sys.argv[1], "rb") as file:
    requests = unpack(file.read())
office = {}
for request in requests:
    if request[0] == m.STEM and not office:
        office, counts = counts, {"erases": 0, "statvfs": 0}
    line.receive(encode_frame(1, pack(request)), 0)
place = controller.ledger.place
assert not controller.ledger.full
print(json.dumps({"office": office, "work": counts, "stems": place.stem, "logs": place.logs}))
