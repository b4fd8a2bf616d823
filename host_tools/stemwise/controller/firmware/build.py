"""Builds what a MicroPython board needs."""

import json
import subprocess
from dataclasses import asdict
from importlib import metadata, resources
from pathlib import Path
from string import Template

from ...model.messages import MachineError
from .boards import ANY, BOARDS, Board
from .linker import link

MODULE = "stemwise_controller"


def script(name: str) -> str:
    return resources.files(str(__package__)).joinpath(name).read_text("utf-8")


def _compile(folder: Path, name: str, source: str, board: Board) -> None:
    import mpy_cross

    (folder / f"{name}.txt").write_text(source, "utf-8", newline="\n")
    # On Windows it reads its arguments in the legacy code page, so they hold no folder's name.
    # Level 3 leaves out the line numbers, which would cost 4 KiB of heap.
    arguments = ["-O3", "-o", f"lib/{name}.mpy", f"{name}.txt"]
    arguments += [f"-march={board.architecture}"] if board.architecture else []
    compiler = mpy_cross.run(*arguments, cwd=folder, stderr=subprocess.PIPE)
    _, complaint = compiler.communicate()
    if compiler.returncode:
        raise MachineError(f"mpy-cross failed: {complaint.decode(errors='replace')}")


def build_firmware(folder: Path, board: Board = BOARDS[ANY]) -> list[Path]:
    """Writes the modules, package.json and, unless one is there, main.py. Returns the modules."""
    (folder / "lib").mkdir(parents=True, exist_ok=True)
    native = board.architecture is not None
    sources = link(
        "stemwise_head.service.board", MODULE, native, ("LogType", "Constraint", "Predictor")
    )
    for name, source in sources.items():
        _compile(folder, name, source, board)
    manifest = {
        "version": metadata.version("stemwise"),
        "urls": [[f"{name}.mpy", f"lib/{name}.mpy"] for name in sources],
    }
    (folder / "package.json").write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")
    if not (folder / "main.py").exists():  # it holds the technician's pins
        main = Template(script("main.txt")).substitute(asdict(board))
        (folder / "main.py").write_text(main, "utf-8", newline="\n")
    return [folder / "lib" / f"{name}.mpy" for name in sources]
