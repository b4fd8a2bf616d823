"""Ports with the two methods that the link needs, and none of pyserial's surprises."""

import contextlib
import os
import select
import socket
import time

import serial

from ...model.messages import MachineError, run_task

DEFAULT_BAUD = 115_200
_POLL_S = 0.02
_REOPEN_S = 0.2
_WRITE_S = 2


class SerialPort:
    """Anything that pyserial opens. Once open, it opens itself again after it is unplugged."""

    def __init__(self, name: str, baud: int = DEFAULT_BAUD) -> None:
        self.name = name
        self._baud = baud
        # Waiting in select() and then taking all there is, is much faster than pyserial's timeout.
        self._selectable = name.startswith("socket://") or (
            os.name == "posix" and "://" not in name
        )
        try:
            self._serial: serial.Serial | None = self._open()
        except Exception as error:  # pyserial raises OSError, ValueError, termios.error and more
            cause = error.__context__ or error
            reason = getattr(cause, "strerror", None) or str(error)
            ways = [
                run_task("head", "must be running")
                if "://" in name
                else run_task("ports", "lists them")
            ]
            if isinstance(cause, BlockingIOError) or "Access is denied" in str(error):
                reason, ways = "another program is using it; stop that one first", []
            raise MachineError(f"cannot open the port: {reason}", *ways, at=name) from None

    def _open(self) -> serial.Serial:
        timeout = 0 if self._selectable else _POLL_S
        # Two programs on one port would each get half of what arrives. Windows never allows it.
        port = serial.serial_for_url(
            self.name, self._baud, timeout=timeout, exclusive=True, do_not_open=True
        )
        if not self.name.lower().startswith("rfc2217://"):  # which has a time limit of its own
            port.write_timeout = _WRITE_S
        port.open()
        return port

    def write(self, data: bytes) -> None:
        try:
            self._serial = self._serial or self._open()
            self._serial.write(data)
        except Exception:  # the request is sent again, on a port that is opened again
            self.close()

    def read(self, wait_s: float) -> bytes | None:
        try:
            port = self._serial = self._serial or self._open()
            if not self._selectable:
                return port.read(max(1, port.in_waiting))
            return port.read(4096) if select.select([port.fileno()], [], [], wait_s)[0] else b""
        except Exception:
            self.close()
            time.sleep(_REOPEN_S)
            return None

    def close(self) -> None:
        port, self._serial = self._serial, None
        with contextlib.suppress(Exception):
            if port:
                port.close()


class TerminalPort:
    """The master end of a new pseudo-terminal. A controller opens the other end by `name`."""

    def __init__(self) -> None:
        import tty

        # The other end stays open here too, so that the terminal outlives a killed controller.
        self._master, self._other = os.openpty()
        tty.setraw(self._other)
        self.name = os.ttyname(self._other)

    def write(self, data: bytes) -> None:
        while data and select.select([], [self._master], [], 1)[1]:
            data = data[os.write(self._master, data) :]

    def read(self, wait_s: float) -> bytes | None:
        return (
            os.read(self._master, 4096) if select.select([self._master], [], [], wait_s)[0] else b""
        )

    def close(self) -> None:
        os.close(self._master)
        os.close(self._other)


class SocketPort:
    """A socket on this computer only. Of several peers, a write goes to the last one heard."""

    def __init__(self, number: int = 0) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", number))
        except (OSError, OverflowError) as error:
            raise MachineError(f"listen:{number}: cannot listen: {error}") from None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._peers: list[socket.socket] = []
        self._speaker: socket.socket | None = None

    def write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            if self._speaker:
                self._speaker.sendall(data)

    def read(self, wait_s: float) -> bytes | None:
        for ready in select.select([self._listener, *self._peers], [], [], wait_s)[0]:
            if ready is self._listener:
                self._speaker, _ = ready.accept()
                self._speaker.settimeout(2)
                self._speaker.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._peers.append(self._speaker)
                continue
            # The peer that has waited longest goes first next time.
            self._peers.remove(ready)
            with contextlib.suppress(OSError):
                if data := ready.recv(4096):
                    self._peers.append(ready)
                    self._speaker = ready
                    return data
            ready.close()
        return b""

    def close(self) -> None:
        for open_socket in (self._listener, *self._peers):
            open_socket.close()
