"""The command that opens the app."""

import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def app(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Where your files are kept.")
    ] = Path(),
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="To listen on; by default a free one.")
    ] = 0,
    browser: Annotated[bool, Option(help="Open the address in your browser.")] = True,
) -> None:
    """Open the whole office in your browser, until Ctrl-C."""
    import webbrowser
    from threading import Thread

    from ..web.server import serve

    def ready(address: str) -> None:
        print(f"Stemwise is open at {address}\nKeep this window open while you work.", flush=True)
        if browser:
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with contextlib.suppress(KeyboardInterrupt):
        serve(folder, port, ready)
