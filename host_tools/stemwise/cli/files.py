"""The commands for files: init, inspect, import and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..model.messages import InputError
from ..model.wording import counted
from . import options as o
from .output import finish, perform

if TYPE_CHECKING:
    from ..formats.options import StandOptions


def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="The same.")
    ] = None,
    region: Annotated[
        str, Option(metavar="NAME", help="radiata-export, us-west or nordic.", show_default=False)
    ] = "",
    xlsx: Annotated[bool, Option("--xlsx", help="Write the market as an Excel workbook.")] = False,
    as_json: o.Json = False,
) -> None:
    """Write a commented stand and market to start from."""
    from ..services.starter_files import StarterRequest

    paths = StarterRequest(output or folder, region, xlsx).run()
    typed = {what: f'"{path}"' if " " in str(path) else str(path) for what, path in paths.items()}
    *first, last = paths.values()
    taper = f" --taper {typed['taper']}" if "taper" in paths else ""
    finish(
        as_json,
        paths,
        f"Wrote {', '.join(map(str, first))} and {last}. Edit them, then:",
        f"  stemwise plan {typed['stand']} --market {typed['market']}{taper} -o plan.json",
        "  stemwise simulate plan.json -o run",
    )


@o.reads_a_stand
def inspect(
    file: Annotated[
        str,
        Argument(
            metavar="FILE", help="A stand, a market, a plan, a machine file or harvesters' files."
        ),
    ],
    reading: "StandOptions",
    save: Annotated[
        bool, Option("--save", help="Keep these options beside the inventory, for every later use.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Say what an input file holds, and how an inventory is read.

    The exit status is 2 while there are open questions.
    """
    from ..services.inspection import InspectionRequest
    from ..views.stand import reading_document
    from ..views.terminal import show_inspection

    facts, table, warnings, saved = perform("Reading", InspectionRequest(file, reading, save))
    more = (
        {"warnings": warnings, "reading": reading_document(table), "saved": saved} if table else {}
    )
    closing = [f"\nSaved the answers in {saved}."] if saved else []
    if not table or table.columns:
        finish(as_json, facts | more, show_inspection(facts, table, warnings), *closing)
    if table and table.questions:
        raise InputError(table.questions[0])


def import_market(
    file: Annotated[Path, Argument(metavar="FILE", help="An .hpr or a .pin.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A .toml or an .xlsx.")],
    species: o.Species = None,
    force: Annotated[bool, Option("--force", help="Replace a market that is there.")] = False,
    as_json: o.Json = False,
) -> None:
    """Make a market of a harvester's products."""
    import stemwise

    from ..formats.disk.overwriting import OVERWRITE
    from ..formats.disk.replacing import check_apart

    if output.is_file() and not force:
        check_apart([file], output)
        raise InputError("already exists and may hold your edits", OVERWRITE, at=output)
    notes = stemwise.import_market(file, output, species=species, force=force)
    names = [kind.name for kind in stemwise.read_market(output).logs]
    finish(
        as_json,
        {"output": output, "log_types": names, "not_carried": notes},
        f"Wrote {output}, with {counted(len(names), 'log type')}: {', '.join(names)}.",
        *(["Not carried over:"] if notes else []),
        *(f"- {note}" for note in notes),
    )


def export(
    source: Annotated[
        str, Argument(metavar="SOURCE", help="A plan or a market, or a job's folder.")
    ],
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .pin or an .hpr; for a market, also .toml or .xlsx.",
        ),
    ],
    job: o.Job = None,
    steer: Annotated[
        bool, Option("--steer", help="Build the plan's constraints into the .pin's prices.")
    ] = False,
    grade: Annotated[
        list[str] | None,
        Option(metavar="CLASS=N", help="With --steer: the machine's grade for a quality class."),
    ] = None,
    start_grade: Annotated[
        int | None,
        Option(min=1, metavar="N", help="With --steer: the grade at which it starts a stem."),
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Write a plan as a StanForD .pin, or production as an .hpr."""
    from ..services.import_export import ExportRequest

    grades = o.pairs("--grade", grade)
    if not all(map(str.isdecimal, grades.values())):
        raise InputError("--grade: write it as CLASS=NUMBER, like pruned=1")
    request = ExportRequest(
        source, output, job=job, steer=steer, start_grade=start_grade, force=force,
        grades={name: int(own) for name, own in grades.items()},
    )  # fmt: skip
    account = perform("Exporting", request)
    heading = "Before you send it:" if steer else "What the format cannot carry:"
    lines = [f"Wrote {output}. {heading}", *(f"- {line}" for line in account)]
    finish(as_json, {"output": output, "not_carried": account}, *lines)
