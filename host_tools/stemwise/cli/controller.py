"""The commands for a controller: ports, load, status, pull, head and firmware."""

import contextlib
import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from ..model.errors import InputError
from ..model.wording import counted
from . import options as o
from .output import finish, live_view, progress_bar, warn

_BAUD = 115_200
_WATCH_S = 0.25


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
    import stemwise

    made = stemwise.read_plan(plan)
    loaded = stemwise.load(
        made,
        port,
        strategy=strategy,
        predict=prediction,
        look_ahead_m=look_ahead,
        baud=baud,
        job_stems=job_stems,
        machine=machine,
    )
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
    from ..controller.link.client import connect
    from ..controller.link.status import StatusReader
    from ..formats.plan.writer import mix_document
    from ..views.job.live import show_status, status_warnings

    if watch and as_json:
        raise InputError("--json prints one object, so it does not go with --watch")
    with connect(port, baud) as client:
        reader = StatusReader(client)
        now = reader.read()
        if watch:
            with contextlib.suppress(KeyboardInterrupt), live_view() as show:
                shown = None
                while True:
                    if sys.stdout.isatty():
                        show(show_status(now, watching=True))
                    elif now.stems != shown:  # when piped, once for each stem
                        shown = now.stems
                        finish(False, {}, show_status(now), "")
                    time.sleep(_WATCH_S)
                    now = reader.read()
            return
    result = {
        "job": now.job or None,
        "name": now.order and now.order.market.name,
        "strategy": now.order and now.order.strategy,
        "waiting_job": now.waiting_job,
        "stems": now.stems,
        "logs": round(now.mix.count) + now.rejects if now.mix else 0,
        "value": now.mix.value if now.mix else 0,
        "constraints_met": now.met,
        **(mix_document(now.mix) if now.mix else {"mix": [], "constraints": []}),
        "free_bytes": now.free_bytes,
        "storage_full": now.storage_full,
        "not_stored": now.not_stored,
        "unjournalled_logs": now.unjournalled,
        "warnings": list(status_warnings(now)),
    }
    finish(as_json, result, show_status(now))


def pull(
    port: o.Port,
    output: o.Folder,
    keep: Annotated[bool, Option("--keep", help="Do not free the controller's space.")] = False,
    baud: o.Baud = _BAUD,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Add the controller's production log to a folder."""
    import stemwise

    with progress_bar("Pulling") as progress:
        pulled = stemwise.pull(port, output, keep=keep, baud=baud, progress=progress, force=force)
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
) -> None:
    """Run the controller, until Ctrl-C."""
    from ..controller.serving import serve

    def ready(names: list[str]) -> None:
        print(
            f"The controller is serving {', '.join(names)}, with its storage in {store}.",
            flush=True,
        )

    with contextlib.suppress(KeyboardInterrupt):
        serve(port, store, capacity * 1024, baud, ready=ready)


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
    from ..controller.firmware.boards import board_named
    from ..controller.firmware.build import build_firmware
    from ..formats.disk.kinds import MANIFEST, check_replaceable
    from ..formats.disk.replacing import make_folder

    target = board_named(board)
    check_replaceable(output / "package.json", MANIFEST, force)
    make_folder(output)
    kept = (output / "main.py").exists()
    modules = build_firmware(output, target)
    size = sum(module.stat().st_size for module in modules)
    if kept and f"on {target.title}.".encode() not in (output / "main.py").read_bytes():
        warn(
            f"{output / 'main.py'} was not written for {target.title}, so its pins may be unsafe; "
            "delete it to have a new one written"
        )
    main = "Your main.py is kept" if kept else "Check the UART in main.py"
    finish(
        as_json,
        {"module": modules[0], "modules": modules, "bytes": size},
        f"Wrote {output / 'lib'} for {target.title} ({size / 1024:.1f} KiB). {main}, then:",
        f"  mpremote mip install {(output / 'package.json').as_posix()}",
        f"  mpremote cp {(output / 'main.py').as_posix()} :main.py + reset",
    )
