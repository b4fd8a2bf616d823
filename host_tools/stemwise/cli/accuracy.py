"""The command for control measurements: accuracy."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from . import options as o
from .output import finish, progress_bar

if TYPE_CHECKING:
    from ..model.heads.accuracy import Accuracy


def accuracy(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="One machine's .hqc or .ktr files, or spreadsheets."),
    ],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="TOML", help="The machine file for the calibration."),
    ] = None,
    report: Annotated[
        Path | None,
        Option(metavar="HTML", help="The report, with plots; by default beside the machine file."),
    ] = None,
    sheet: o.Sheet = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="WHAT=HEADER", help="Say which column holds what, like caliper_length=L2."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(metavar="WHAT=UNIT", help="Say the unit of diameter, length or position."),
    ] = None,
    same_machine: Annotated[
        bool, Option("--same-machine", help="The files name one machine in different ways.")
    ] = False,
    readings: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="A table's machine values are raw, or corrected by the machine file of -o.",
        ),
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Judge a head by control measurements, and calibrate it."""
    import stemwise

    from ..views.terminal import show_accuracy

    with progress_bar("Reading"):
        result = stemwise.accuracy(
            files,
            output,
            report=report,
            sheet=sheet,
            columns=o.pairs("--column", column),
            units=o.pairs("--unit", unit),
            same_machine=same_machine,
            readings=readings,
            force=force,
        )
    written = " and ".join(str(path) for path in (result.output, result.report) if path)
    closing = "Add --report FILE for the plots, or -o machine.toml to keep the calibration too."
    closing = f"Wrote {written}." if written else closing
    finish(as_json, _facts(result), show_accuracy(result), "", closing)


def _facts(result: "Accuracy") -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for errors, pairs, blunders in (
        (result.diameters, result.controls.diameters, result.diameter_blunders),
        (result.lengths, result.controls.lengths, result.length_blunders),
    ):
        noun, unit = errors.norm.noun, errors.norm.unit
        facts |= {
            f"{noun}s": errors.count,
            f"{noun}_stems": len({pair.stem for pair in pairs}),
            f"{noun}_bias_{unit}": errors.bias,
            f"{noun}_sd_{unit}": errors.sd,
            f"{noun}_within_percent": errors.within_percent,
            f"{noun}_far_off_percent": errors.far_off_percent,
            f"{noun}_level": None if errors.level is None else errors.level.words,
            f"{noun}_levels": {name: level.words for name, level in errors.levels.items()},
            f"{noun}_blunders": [pair.place for pair in blunders],
        }
    return facts | {
        "enough": result.enough,
        "machines": result.machines,
        "calibration": result.calibration and asdict(result.calibration),
        "output": result.output,
        "report": result.report,
        "notes": result.notes,
    }
