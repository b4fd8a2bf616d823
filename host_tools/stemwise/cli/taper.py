"""taper."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options as o
from .output import check_apart, finish, progress_bar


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
    import stemwise

    from ..views.tapers import caution, describe, taper_summary, trials_table
    from ..views.terminal import plain, show_notes, show_table

    report = report or (None if output else Path("taper.html"))
    for path in (output, report):
        check_apart(path, file)
    with progress_bar("Fitting"):
        made = stemwise.fit_taper(
            file, output, report=report, form=form, species=species, under_bark=under_bark,
            stump_m=stump, sheet=sheet, columns=o.pairs("--column", column),
            units=o.pairs("--unit", unit), force=force,
        )  # fmt: skip
    saved = f" and {output}, for --taper" if output else "; -o saves the curves"
    finish(
        as_json,
        taper_summary(made),
        *(plain(describe(fit), "bold") for fit in made.fits),
        *show_notes(filter(None, [caution(made), *made.notes])),
        *(show_table(trials_table(fit)) for fit in made.fits),
        f"\nWrote {made.report}{saved}.",
    )
