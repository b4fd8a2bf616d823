"""plan, batch and study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..model.errors import InputError
from . import options as o
from .output import check_apart, finish, if_interrupted, progress_bar, warn


def plan(
    stand: Annotated[
        str,
        Argument(
            metavar="STAND",
            help=(
                "An inventory, harvesters' files, a pulled job's folder, or thesis:1 to thesis:23."
            ),
        ),
    ],
    market: Annotated[str, Option(metavar="M", help="A TOML file, a workbook, or thesis:m6p1.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PLAN", help="Save the plan.")
    ] = None,
    method: o.Method = "auto",
    seed: o.Seed = 0,
    evaluations: o.Evaluations = None,
    feasible: Annotated[
        int | None, Option(metavar="N", help="Stop tabu or mc after N feasible rule-sets.")
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="S", help="Stop a search after this long.")
    ] = None,
    confidence: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="Find a fixed rule-set that meets the market in this share of jobs.",
        ),
    ] = None,
    job_stems: Annotated[
        int | None, Option("--job-stems", "--stems", metavar="N", help="The size of a job; 1000.")
    ] = None,
    job_area: Annotated[
        float | None, Option(parser=o.hectares, metavar="AREA", help="Its size as an area instead.")
    ] = None,
    machine: o.Machine = None,
    area: o.Area = None,
    species: o.Species = None,
    first: Annotated[
        int | None, Option(metavar="N", help="Use the first N measured stems only.")
    ] = None,
    skip: o.Skip = 0,
    taper: o.Tapers = None,
    stump: o.Stump = 0.3,
    class_width: Annotated[
        float | None,
        Option(parser=o.centimetres, metavar="WIDTH", help="Of a DBH class: cm, or as 2in."),
    ] = None,
    quality: o.Quality = None,
    pruned: o.Pruned = None,
    baf: o.Baf = None,
    plot_area: o.PlotArea = None,
    sheet: o.Sheet = None,
    column: o.Columns = None,
    unit: o.Units = None,
    only: o.Only = None,
    plots: o.Plots = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Find the best rule-set for a stand and a market.

    The exit status is 1 if the plan does not meet the market.
    """
    import stemwise

    from ..formats.disk.kinds import PLAN, check_replaceable
    from ..formats.plan.writer import patterns_document
    from ..views.json_summaries import plan_document
    from ..views.terminal import show_plan
    from ..views.verdicts import plan_answer

    if job_stems is not None and job_area is not None:
        raise InputError("give either --job-stems or --job-area")
    check_apart(output, stand, market, machine)
    if output:
        check_replaceable(output, PLAN, force)
    with progress_bar("Planning"):
        terms = stemwise.read_market(market)
        stems = stemwise.read_stand(
            stand,
            area_ha=area,
            species=species,
            taper=stemwise.read_taper(taper or (), stump_m=stump),
            class_width_cm=class_width,
            quality=o.quality(quality),
            pruned=o.quality(pruned),
            baf=baf,
            plot_area_ha=plot_area,
            sheet=sheet,
            columns=o.pairs("--column", column),
            units=o.pairs("--unit", unit),
            only=o.pairs("--only", only),
            plots=plots,
            skip=skip,
            first=first,
        )
        made = stemwise.plan(
            stems,
            terms,
            method=method,
            seed=seed,
            evaluations=evaluations,
            feasible=feasible,
            seconds=seconds,
            confidence=confidence,
            job_stems=1000 if job_stems is None else job_stems,
            job_area_ha=job_area,
            machine=machine,
        )
    if output:
        stemwise.save_plan(made, output, force=force)
    result = plan_document(made) | ({} if made.rules else {"patterns": patterns_document(made)})
    finish(as_json, result, show_plan(made), *([f"\nWrote {output}"] if output else []))
    if not (made.feasible and made.verdict.holds):
        if as_json:
            answer = plan_answer(made)
            warn(" ".join([answer.headline, *answer.warnings]))
        raise Exit(1)


def batch(
    stands: Annotated[list[str], Argument(metavar="STAND...", help="Stands, or thesis:all.")],
    market: Annotated[
        list[str], Option(metavar="M", help="A market, or thesis:all; may be repeated.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="CSV", help="Written, or resumed.")],
    method: o.Method = "auto",
    seed: o.Seed = 0,
    evaluations: o.Evaluations = None,
    taper: o.Tapers = None,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Plan many stands for many markets, into one CSV.

    Run it again to resume. The exit status is 1 if a stand or a market could not be planned.
    """
    import stemwise

    from ..services.workers import executor_or_cores

    check_apart(output, *stands, *market)
    with (
        if_interrupted(f"the finished rows are in {output}; run it again to resume"),
        executor_or_cores(None, workers) as executor,
        progress_bar("Planning") as progress,
    ):
        rows = stemwise.batch(
            stands, market, output, method=method, seed=seed, evaluations=evaluations,
            taper=stemwise.read_taper(taper or ()), executor=executor, progress=progress,
            force=force,
        )  # fmt: skip
    errors = [row["error"] for row in rows if row["status"] == "error"]
    for error in dict.fromkeys(errors):
        warn(error)
    result = {"rows": len(rows), "errors": len(errors), "output": output}
    finish(
        as_json,
        result,
        f"Wrote {output}: {len(rows) - len(errors):,} planned, {len(errors):,} failed.",
    )
    if errors:
        raise Exit(1)


def study(
    output: o.Folder = Path("study"),
    stand: Annotated[
        list[int] | None,
        Option(min=1, max=23, metavar="N", help="Use this stand only; may be repeated."),
    ] = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Recompute the tables and figures of Laroze (1994)."""
    from stemwise_data import STANDS

    from ..services.study import run_study
    from ..services.workers import executor_or_cores

    with executor_or_cores(None, workers) as executor, progress_bar("Recomputing") as progress:
        paths = run_study(output, sorted(set(stand or STANDS)), seed, executor, progress, force)
    finish(as_json, {"files": paths}, *(f"Wrote {path}" for path in paths))
