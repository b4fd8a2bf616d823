"""Builds what a MicroPython board needs."""

import json
import subprocess
from importlib import metadata
from pathlib import Path

import stemwise_head
import stemwise_link

from ..model.errors import MachineError

_HOST_ONLY = {"stemwise_link/requester.py"}

_MAIN = """\
# Starts the Stemwise controller. Set the UARTs and their pins for your board.
import time

import machine

# The harvester is on UART 1. For an office port, add a second UART to the list.
# Never use the REPL's port: there, a byte 0x03 would stop the program.
PORTS = [machine.UART(1, baudrate=115200, rxbuf=1024, timeout=0)]
FOLDER = "stemwise"
CAPACITY_BYTES = 1024 * 1024

# A running watchdog cannot be stopped, so leave time for mpremote to break in first.
time.sleep(2)
watchdog = machine.WDT(timeout=8000)

from stemwise_head.board import serve  # noqa: E402

# If this fails, the watchdog restarts the board.
serve(PORTS, FOLDER, watchdog.feed, CAPACITY_BYTES)
"""


def build_firmware(folder: Path) -> list[Path]:
    """Writes lib/, package.json and, unless one is there to keep, main.py. Returns the modules."""
    import mpy_cross

    compiled = []
    for package in (stemwise_link, stemwise_head):
        for source in sorted(Path(package.__path__[0]).glob("*.py")):
            name = f"{package.__name__}/{source.name}"
            if name in _HOST_ONLY:
                continue
            target = (folder / "lib" / name).with_suffix(".mpy")
            target.parent.mkdir(parents=True, exist_ok=True)
            arguments = ["-s", source.name, "-o", str(target), str(source)]
            compiler = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
            _, complaint = compiler.communicate()
            if compiler.returncode:
                raise MachineError(f"mpy-cross failed on {name}: {complaint.decode()}")
            compiled.append(target)
    paths = [path.relative_to(folder).as_posix() for path in compiled]
    manifest = {
        "version": metadata.version("stemwise"),
        "urls": [[path.removeprefix("lib/"), path] for path in paths],
    }
    (folder / "package.json").write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")
    if not (folder / "main.py").exists():  # it holds the technician's pins
        (folder / "main.py").write_text(_MAIN, "utf-8", newline="\n")
    return compiled
