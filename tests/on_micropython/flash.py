"""Counts the erases that a file of requests costs on littlefs, set up as on a board.

Arguments: the file, and the progsize.
"""

import json
import sys

import vfs
from ram_flash import RamFlash
from stemwise_head.service.controller import Controller
from stemwise_head.service.line import Line
from stemwise_head.storage.files import LittlefsFiles, make_folder
from stemwise_link import messages as m
from stemwise_link.frames import encode_frame
from stemwise_link.pack import pack, unpack

flash = RamFlash(bytearray(b"\xff" * 1408 * 1024), 4096)
PROGSIZE = int(sys.argv[2])
counts = {"statvfs": 0}


class Watched(vfs.VfsLfs2):
    def statvfs(self, path):
        counts["statvfs"] += 1
        return super().statvfs(path)


vfs.VfsLfs2.mkfs(flash, progsize=PROGSIZE)
vfs.mount(Watched(flash, progsize=PROGSIZE), "/flash")
make_folder("/flash/stemwise")
controller = Controller(LittlefsFiles("/flash/stemwise", min(512, 4 * PROGSIZE)), 7)
line = Line(controller)
with open(sys.argv[1], "rb") as file:
    requests = unpack(file.read())
office = {}
for request in requests:
    if request[0] == m.STEM and not office:
        office, counts = counts, {"statvfs": 0}
        flash.erases = 0
    line.receive(encode_frame(1, pack(request), 2), 0)
counts["erases"] = flash.erases
place = controller.ledger.place
assert not controller.ledger.full
print(json.dumps({"office": office, "work": counts, "stems": place.stem, "logs": place.logs}))
