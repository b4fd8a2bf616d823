"""Standard output holds the result; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..services.request import Request, Result

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

_PIPED_WIDTH = 400
Workbook = Annotated[
    Path | None, Option(metavar="XLSX", help="Also write the results as a workbook.")
]
Card = Annotated[
    Path | None, Option(metavar="HTML", help="Also write the plan's one-page cut card.")
]


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    width = _PIPED_WIDTH if piped else None
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def finish(as_json: bool, result: dict[str, Any], *shown: "RenderableType") -> None:
    if as_json:
        print(json.dumps(result, indent=2, default=str))
        return
    console = _console()
    for part in shown:
        if isinstance(part, str):
            part = "".join(c if c.isprintable() or c == "\n" else " " for c in part)
        console.print(part, soft_wrap=isinstance(part, str))


def wrote(*paths: Path | None) -> list[str]:
    """A line that names the files, or none."""
    names = ", ".join(str(path) for path in paths if path)
    return [f"\nWrote {names}"] if names else []


def warn(message: str) -> None:
    print("stemwise:", message, file=sys.stderr, flush=True)


@contextmanager
def if_interrupted(consequence: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        warn(f"interrupted; {consequence}")
        raise


def perform(label: str, request: Request[Result]) -> Result:
    """Runs the task under a bar, which pulses until there is progress to show."""
    if not sys.stderr.isatty():
        return request.run()
    from rich.progress import Progress

    with Progress(console=_console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        return replace(
            request, progress=lambda done, total: bar.update(task, completed=done, total=total)
        ).run()


@contextmanager
def live_view(
    stderr: bool = False, transient: bool = False
) -> Iterator[Callable[["RenderableType"], None]]:
    from rich.live import Live

    with Live(console=_console(stderr), auto_refresh=False, transient=transient) as live:
        yield lambda shown: live.update(shown, refresh=True)
