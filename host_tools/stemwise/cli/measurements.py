"""The commands for what was measured in the field: accuracy and taper."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options as o
from .output import finish, perform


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
    from ..services.accuracy import AccuracyRequest
    from ..views.accuracy.tables import accuracy_summary
    from ..views.terminal import show_accuracy

    request = AccuracyRequest(
        files, output, report=report, sheet=sheet, columns=o.pairs("--column", column),
        units=o.pairs("--unit", unit), same_machine=same_machine, readings=readings, force=force,
    )  # fmt: skip
    result = perform("Reading", request)
    written = " and ".join(str(path) for path in (result.output, result.report) if path)
    closing = "Add --report FILE for the plots, or -o machine.toml to keep the calibration too."
    closing = f"Wrote {written}." if written else closing
    finish(as_json, accuracy_summary(result), show_accuracy(result), "", closing)


def taper(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table of measured diameters, or harvesters' files.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="TOML", help="The file for --taper.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="HTML", help="The plots; beside the output, or taper.html.")
    ] = None,
    form: Annotated[
        str | None,
        Option(
            metavar="NAME", help="powers, max-burkhart, kozak-1988 or kozak-2002; else the best."
        ),
    ] = None,
    species: o.Species = None,
    under_bark: Annotated[bool, Option("--under-bark", help="So the table was measured.")] = False,
    stump: o.Stump = 0.3,
    sheet: o.Sheet = None,
    column: o.Columns = None,
    unit: o.Units = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Fit a taper curve for each species, and plot it with its error."""
    from ..services.taper_fitting import TaperRequest
    from ..views.tapers import caution, describe, taper_summary, trials_table
    from ..views.terminal import plain, show_notes, show_table

    report = report or (None if output else Path("taper.html"))
    request = TaperRequest(
        file, output, report=report, form=form, species=species, under_bark=under_bark,
        stump_m=stump, sheet=sheet, columns=o.pairs("--column", column),
        units=o.pairs("--unit", unit), force=force,
    )  # fmt: skip
    made = perform("Fitting", request)
    saved = f" and {output}, for --taper" if output else "; -o saves the curves"
    finish(
        as_json,
        taper_summary(made),
        *(plain(describe(fit), "bold") for fit in made.fits),
        *show_notes(filter(None, [caution(made), *made.notes])),
        *(show_table(trials_table(fit)) for fit in made.fits),
        f"\nWrote {made.report}{saved}.",
    )
