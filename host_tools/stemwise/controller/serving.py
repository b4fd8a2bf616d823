"""Runs the controller on CPython, on one or more ports."""

import os
import secrets
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from stemwise_head.service.controller import DEFAULT_CAPACITY_BYTES, Controller
from stemwise_head.service.line import Line
from stemwise_head.storage.files import Files

from ..model.messages import InputError, MachineError
from .link.ports import DEFAULT_BAUD, SerialPort, SocketPort
from .lookout import Lookout


def _sync(target: Any) -> None:
    if not isinstance(target, str):
        target.flush()
        os.fsync(target.fileno())
    elif os.name == "posix":  # a new file lasts only once its folder is on the disk
        folder = os.open(target, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _lock(store: Path) -> IO[bytes]:
    """Two controllers on one storage would overwrite each other's records."""
    file = (store / "lock").open("wb")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise MachineError("another controller is using this storage", at=store) from None
    return file


def _open(name: str, baud: int) -> SerialPort | SocketPort:
    kind, _, number = name.partition(":")
    return (
        SocketPort(int(number)) if kind == "listen" and number.isdigit() else SerialPort(name, baud)
    )


def serve(
    names: Sequence[str],
    store: Path,
    capacity_bytes: int = DEFAULT_CAPACITY_BYTES,
    baud: int = DEFAULT_BAUD,
    durable: bool = True,
    ready: Callable[[list[str]], None] | None = None,
    lookout: Lookout | None = None,
) -> None:
    """Serve until interrupted. Without `durable`, writes outlast the process but not the power."""
    ports = [_open(name, baud) for name in names]
    store.mkdir(parents=True, exist_ok=True)
    turn = threading.Lock()
    failed = threading.Event()

    def attend(port: SerialPort | SocketPort) -> None:
        line = Line(controller)
        try:
            while True:
                if data := port.read(0.5):
                    with turn:
                        reply = bytes(line.receive(data, int(time.monotonic() * 1000)))
                    if reply:
                        port.write(reply)
                        if lookout:
                            with turn:
                                lookout.look(controller, port)
                elif data is None and lookout:
                    lookout.lose(port)
        finally:
            failed.set()

    with _lock(store):
        try:
            files = Files(str(store), _sync if durable else None)
            controller = Controller(files, secrets.randbits(30), capacity_bytes)
        except ValueError as error:
            raise InputError(error, at=store) from None
        if lookout:
            lookout.look(controller, lookout)
        for port in ports:
            threading.Thread(target=attend, args=(port,), daemon=True).start()
        if ready:
            ready([port.name for port in ports])
        while not failed.wait(0.5):
            pass
    raise MachineError("the controller failed")


def _end_with_the_simulator(_: object) -> None:
    """Standard input closes when the simulator is gone, however it ended."""
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()


if __name__ == "__main__":  # as the simulator starts it: a folder, a capacity, then ports
    folder, capacity, *names = sys.argv[1:]
    serve(names, Path(folder), int(capacity), durable=False, ready=_end_with_the_simulator)
