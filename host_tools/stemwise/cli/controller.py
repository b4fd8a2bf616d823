"""The commands for a controller: ports, load, status, pull, head and firmware."""

import contextlib
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from ..model.messages import InputError
from ..model.wording import counted
from . import options as o
from .output import finish, live_view, perform, warn

_BAUD = 115_200


def ports(as_json: o.Json = False) -> None:
    """List this computer's serial ports."""
    from serial.tools.list_ports import comports

    found = [{"port": port.device, "description": port.description} for port in sorted(comports())]
    lines = [f"{row['port']}  {row['description']}" for row in found]
    finish(as_json, {"ports": found}, *(lines or ["No serial ports found."]))


def load(
    plan: o.PlanFile,
    port: o.Port,
    strategy: o.Strategy = "auto",
    job_stems: Annotated[
        int | None,
        Option(metavar="N", help="Spread a volume of the job over so many; by default as planned."),
    ] = None,
    prediction: o.Predict = True,
    look_ahead: o.LookAhead = 0,
    machine: o.Machine = None,
    baud: o.Baud = _BAUD,
    as_json: o.Json = False,
) -> None:
    """Put a plan on the controller, as a new job.

    It starts a new tally, unless it is for the same site of the same order.
    """
    from ..formats.plan.reader import read_plan
    from ..services.controller import LoadRequest

    made = read_plan(plan)
    request = LoadRequest(
        made, port, strategy=strategy, predict=prediction, look_ahead_m=look_ahead, baud=baud,
        job_stems=job_stems, machine=machine,
    )  # fmt: skip
    loaded = perform("Loading", request)
    for note in (*made.notes, *loaded.notes):
        warn(note)
    if not made.feasible and not made.share:
        warn(f"this plan does not meet its market ({made.status}); the controller does its best")
    when = "It is active." if loaded.active else "It starts with the next stem."
    what = f"{made.market.name} ({loaded.strategy}, {loaded.size_bytes:,} bytes)"
    finish(as_json, asdict(loaded), f"Loaded and read back job {loaded.job}: {what}. {when}")


def status(
    port: o.Port,
    watch: Annotated[bool, Option("--watch", help="Keep showing it, until Ctrl-C.")] = False,
    baud: o.Baud = _BAUD,
    as_json: o.Json = False,
) -> None:
    """Show the active job, its mix so far and the free storage."""
    from ..controller.link.status import Status
    from ..services.controller import StatusRequest
    from ..views.job.live import show_status, status_summary

    if watch and as_json:
        raise InputError("--json prints one object, so it does not go with --watch")
    if not watch:
        now = StatusRequest(port, baud=baud).run()
        finish(as_json, status_summary(now), show_status(now))
        return
    stems = None

    def look(now: Status) -> None:
        nonlocal stems
        if sys.stdout.isatty():
            show(show_status(now, watching=True))
        elif now.stems != stems:  # when piped, once for each stem
            stems = now.stems
            finish(False, {}, show_status(now), "")

    with contextlib.suppress(KeyboardInterrupt), live_view() as show:
        StatusRequest(port, baud=baud, watch=look).run()


def pull(
    port: o.Port,
    output: o.Folder,
    keep: Annotated[bool, Option("--keep", help="Do not free the controller's space.")] = False,
    baud: o.Baud = _BAUD,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Add the controller's production log to a folder."""
    from ..services.controller import PullRequest

    pulled = perform("Pulling", PullRequest(port, output, keep=keep, baud=baud, force=force))
    for warning in pulled.warnings:
        warn(warning)
    result = {
        "new_logs": pulled.new_logs,
        "logs": pulled.total_logs,
        "missing_logs": pulled.missing_logs,
        "warnings": pulled.warnings,
    }
    finish(
        as_json,
        result,
        f"Pulled {counted(pulled.new_logs, 'new log')}. {output} now holds {pulled.total_logs:,}."
        + (
            f" {counted(pulled.missing_logs, 'log', 'is', 'are')} missing."
            if pulled.missing_logs
            else ""
        ),
    )


def head(
    port: Annotated[
        list[str],
        Option(
            "--port",
            metavar="PORT",
            help="A port, or listen:7000 for this computer; may be repeated.",
        ),
    ],
    store: Annotated[Path, Option(metavar="DIR", help="Where jobs and the journal are kept.")],
    capacity: Annotated[
        int, Option(min=4, max=1_000_000, metavar="KIB", help="Room for the journal.")
    ] = 65536,
    baud: o.Baud = _BAUD,
    screen: Annotated[
        str | None,
        Option(metavar="PORT", help="Serve the cab's screen there; 0.0.0.0:PORT for a tablet."),
    ] = None,
) -> None:
    """Run the controller, until Ctrl-C."""
    from ..controller.serving import serve

    def ready(names: list[str]) -> None:
        print(
            f"The controller is serving {', '.join(names)}, with its storage in {store}.",
            flush=True,
        )
        if address:
            print(f"The cab's screen is at {address}", flush=True)

    lookout, address = None, ""
    if screen:
        from ..web.cab import start_screen

        lookout, address = start_screen(screen, store)
    with contextlib.suppress(KeyboardInterrupt):
        serve(port, store, capacity * 1024, baud, ready=ready, lookout=lookout)


def firmware(
    output: o.Folder,
    board: Annotated[
        str,
        Option(
            metavar="NAME",
            help="rp2040, rp2350, esp32, esp32s3 or imxrt for fast native code; any for bytecode.",
        ),
    ] = "any",
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Write the controller for a MicroPython board."""
    from ..services.controller import FirmwareRequest

    built = perform("Building", FirmwareRequest(output, board, force))
    for warning in built.warnings:
        warn(warning)
    main = "Your main.py is kept" if built.kept_main else "Check the UART in main.py"
    size = f"{built.size_bytes / 1024:.1f} KiB"
    finish(
        as_json,
        {"module": built.modules[0], "modules": built.modules, "bytes": built.size_bytes},
        f"Wrote {output / 'lib'} for {built.board} ({size}). {main}, then:",
        f"  mpremote mip install {(output / 'package.json').as_posix()}",
        f"  mpremote cp {(output / 'main.py').as_posix()} :main.py + reset",
    )
