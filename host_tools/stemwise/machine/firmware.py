"""Builds what a MicroPython board needs."""

import json
import subprocess
from importlib import metadata
from pathlib import Path

from ..model.errors import MachineError
from .linker import link

MODULE = "stemwise_controller"

PRELUDE = "import gc\n\ngc.threshold(2048)  # keeps the heap tidy while the controller loads\n"

_MAIN = f"""\
# Starts the Stemwise controller. Set the UARTs and their pins for your board.
import time

import machine
{PRELUDE}
# The harvester is on UART 1. For an office port, add a second UART to the list.
# Never use the REPL's port: there, a byte 0x03 would stop the program.
PORTS = [machine.UART(1, baudrate=115200, rxbuf=1024, timeout=0)]
FOLDER = "stemwise"
CAPACITY_BYTES = 1024 * 1024

# A running watchdog cannot be stopped, so leave time for mpremote to break in first.
time.sleep(2)
watchdog = machine.WDT(timeout=8000)

from stemwise_controller import serve  # noqa: E402

# If this fails, the watchdog restarts the board.
serve(PORTS, FOLDER, watchdog.feed, CAPACITY_BYTES)
"""


def build_firmware(folder: Path) -> Path:
    """Writes the module, package.json and, unless one is there, main.py. Returns the module."""
    import mpy_cross

    compiled = folder / "lib" / f"{MODULE}.mpy"
    compiled.parent.mkdir(parents=True, exist_ok=True)
    source = folder / f"{MODULE}.txt"  # a traceback's line numbers point into this
    source.write_text(link("stemwise_head.board"), "utf-8", newline="\n")
    # On Windows it reads its arguments in the legacy code page, so they hold no folder's name.
    arguments = ["-o", f"lib/{compiled.name}", source.name]
    compiler = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE)
    _, complaint = compiler.communicate()
    if compiler.returncode:
        raise MachineError(f"mpy-cross failed: {complaint.decode(errors='replace')}")
    manifest = {
        "version": metadata.version("stemwise"),
        "urls": [[compiled.name, f"lib/{compiled.name}"]],
    }
    (folder / "package.json").write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")
    if not (folder / "main.py").exists():  # it holds the technician's pins
        (folder / "main.py").write_text(_MAIN, "utf-8", newline="\n")
    return compiled
