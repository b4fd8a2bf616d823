"""A controller in a process of its own, on a pseudo-terminal or a loopback socket."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from stemwise_link.messages import HELLO
from stemwise_link.requester import LinkError, Requester

from ...model.errors import InputError, MachineError
from ..firmware.boards import this_computer
from ..firmware.build import build_firmware, script
from ..link.ports import SocketPort, TerminalPort

RUNTIMES = ("cpython", "micropython")
_START_S = 60
_CAPACITY_BYTES = (1 << 30) - 1


def find_micropython() -> str:
    path = os.pathsep.join([os.environ.get("PATH", ""), sysconfig.get_path("scripts")])
    found = shutil.which("micropython", path=path)
    if not found or os.name != "posix":
        raise InputError(
            "the micropython runtime needs a 'micropython' command, and Linux; "
            "install Stemwise with its [micropython] extra"
        )
    return found


class LocalController:
    def __init__(
        self,
        runtime: str,
        folder: Path,
        capacity_bytes: int = _CAPACITY_BYTES,
        heap_kib: int | None = None,
        sockets: bool = os.name != "posix",
    ) -> None:
        """The controller keeps its storage, and any firmware, under `folder`."""
        if runtime not in RUNTIMES:
            raise InputError(f"unknown runtime {runtime!r}; known: {', '.join(RUNTIMES)}")
        self._environment = dict(os.environ)
        if runtime == "cpython":
            program = [sys.executable, "-P", "-m", "stemwise.machine.running.head"]
        else:
            (folder / "run.py").write_text(script("terminals.txt"), "utf-8")
            heap = ["-X", f"heapsize={heap_kib}k"] if heap_kib else []
            program = [find_micropython(), *heap, str(folder / "run.py")]
            if not (folder / "package.json").exists():  # it is only switched on again
                build_firmware(folder, this_computer())
            self._environment["MICROPYPATH"] = str(folder / "lib")
        self.port = SocketPort() if sockets else TerminalPort()
        self._command = [*program, str(folder / "store"), str(capacity_bytes), self.port.name]
        self._complaints = folder / "controller.log"
        try:
            self._start()
        except MachineError:
            self.port.close()
            raise

    def _start(self) -> None:
        with self._complaints.open("ab") as log:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=self._environment
            )
        greeter = Requester(self.port, time.monotonic, patience_s=0.1, retry_s=0.02)
        give_up = time.monotonic() + _START_S
        while self._process.poll() is None and time.monotonic() < give_up:
            try:
                greeter.ask(HELLO)
                return
            except LinkError:
                continue
        self._kill()
        raise MachineError(f"the controller did not start: {self.complaints()}")

    def complaints(self) -> str:
        """The last thing that the controller printed, which is why it stopped if it has."""
        return self._complaints.read_text("utf-8", "replace").strip().rpartition("\n")[2]

    def _kill(self) -> None:
        self._process.kill()
        if self._process.stdin:
            self._process.stdin.close()
        self._process.wait()

    def cut_power(self) -> None:
        self._kill()
        self._start()

    def close(self) -> None:
        self._kill()
        self.port.close()
