"""Serves the cab's screen from a process of its own, so that no browser can hold up advice."""

import asyncio
import ipaddress
import multiprocessing
import os
import secrets
import signal
import socket
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from ..analysis.cab import Cab
from ..controller.lookout import Glance, Lookout
from ..formats.disk.replacing import replacing
from ..model.messages import InputError, Place
from ..views.cab import aged, cab_view
from ..views.rendering import templates
from .guard import Guard
from .hosting import STATIC_FILES, listen, run

_KEY_NAME = "key-of-the-screen"
_LOOK_S, _WAIT_S, _RESTART_S = 0.03, 0.2, 1.0
_NICER = 5


class _Screen:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._shown: tuple[int, dict[str, Any], Glance] | None = None

    def follow(self) -> None:
        """Until the controller ends, however it does. Then the port must be free for the next."""
        cab, number = Cab(), 0
        try:
            while True:
                glance, logs = self._pipe.recv()
                while self._pipe.poll():
                    glance, more = self._pipe.recv()
                    logs += more
                cab.see(glance, logs)
                self._shown = (number := number + 1), cab_view(cab, glance), glance
        except EOFError:
            pass
        except Exception:
            traceback.print_exc()
        os._exit(0)

    async def view(self, request: Request) -> Response:
        """The browser asks again as soon as it has an answer, so a slow one only misses some."""
        seen, give_up = request.query_params.get("after"), time.monotonic() + _WAIT_S
        while (not self._shown or str(self._shown[0]) == seen) and time.monotonic() < give_up:
            await asyncio.sleep(_LOOK_S / 2)
        if not self._shown:
            return JSONResponse(None)
        number, view, glance = self._shown
        return JSONResponse(aged(view, glance) | {"number": number})


def _serve(listener: socket.socket, key: str | None, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICER)
    screen, page = _Screen(pipe), templates(__package__).get_template("cab.html").render()
    threading.Thread(target=screen.follow, daemon=True).start()
    routes = [Route("/", lambda _: HTMLResponse(page)), Route("/view", screen.view), STATIC_FILES]
    run(
        Guard(Starlette(routes=routes), key, listener.getsockname()[1], any_host=bool(key)),
        listener,
    )


def _feed(lookout: Lookout, listener: socket.socket, key: str | None) -> None:
    """If the screen's process stalls, only this thread waits. If it ends, another is started."""
    context = multiprocessing.get_context("spawn")
    while True:
        theirs, ours = context.Pipe(duplex=False)
        process = context.Process(target=_serve, args=(listener, key, theirs), daemon=True)
        process.start()
        theirs.close()
        sent, due = None, 0.0
        with ours, suppress(OSError):
            while True:
                if (glance := lookout.latest) and (glance is not sent or time.monotonic() > due):
                    ours.send((sent := glance, lookout.take_logs()))
                    due = time.monotonic() + _RESTART_S
                time.sleep(_LOOK_S)
        process.kill()
        process.join()
        time.sleep(_RESTART_S)


def _key_in(store: Path) -> str:
    """It lasts, so that a tablet's address still works after a restart."""
    if not (path := store / _KEY_NAME).is_file():
        with replacing(path) as draft:
            draft.touch(0o600)
            draft.write_text(secrets.token_urlsafe(16), "utf-8")
    return path.read_text("utf-8").strip() or secrets.token_urlsafe(16)


def start_screen(where: str, store: Path) -> tuple[Lookout, str]:
    """`where` is a port, or HOST:PORT. Returns what the controller must feed, and the address."""
    host, _, port = where.rpartition(":")
    at, host = Place.of(screen=where), host.replace("localhost", "") or "127.0.0.1"
    try:
        own = ipaddress.IPv4Address(host)
        listener = listen(host, int(port))
    except (ValueError, OverflowError):
        raise InputError("give a port such as 8080, or 0.0.0.0:8080 for a tablet", at=at) from None
    except OSError as error:
        raise InputError(f"cannot listen there: {error.strerror}", at=at) from None
    key, lookout = None if host == "127.0.0.1" else _key_in(store), Lookout()
    threading.Thread(target=_feed, args=(lookout, listener, key), daemon=True).start()
    name = socket.gethostname() if own.is_unspecified else host
    return lookout, f"http://{name}:{listener.getsockname()[1]}/" + (f"?key={key}" if key else "")
