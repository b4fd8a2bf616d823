"""plan, compare, batch and study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..model.messages import InputError
from . import options as o
from .output import Card, Workbook, finish, if_interrupted, perform, warn, wrote

if TYPE_CHECKING:
    from ..formats.options import StandOptions


@o.reads_a_stand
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
        Path | None,
        Option("--output", "-o", metavar="PLAN", help="Save the plan; or, as .xlsx, its results."),
    ] = None,
    workbook: Workbook = None,
    card: Card = None,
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
        int | None,
        Option("--job-stems", "--stems", metavar="N", help="The size of the job, or sale; 1000."),
    ] = None,
    job_area: Annotated[
        float | None, Option(parser=o.hectares, metavar="AREA", help="Its size as an area instead.")
    ] = None,
    machine: o.Machine = None,
    *,
    reading: "StandOptions",
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Find the best rule-set for a stand and a market.

    The exit status is 1 if the plan does not meet the market.
    """
    from ..formats.plan.writer import patterns_document
    from ..services.planning import PlanRequest
    from ..views.json_summaries import plan_document
    from ..views.terminal import show_plan
    from ..views.verdicts import plan_answer

    if job_stems is not None and job_area is not None:
        raise InputError("give either --job-stems or --job-area")
    request = PlanRequest(
        stand, market, reading=reading, method=method, seed=seed, evaluations=evaluations,
        feasible=feasible, seconds=seconds, confidence=confidence,
        job_stems=job_stems, job_area_ha=job_area,
        machine=machine, output=output, workbook=workbook, card=card, force=force,
    )  # fmt: skip
    made = perform("Planning", request)
    result = plan_document(made) | ({} if made.rules else {"patterns": patterns_document(made)})
    finish(as_json, result, show_plan(made), *wrote(output, workbook, card))
    if not (made.feasible and made.verdict.holds):
        if as_json:
            answer = plan_answer(made)
            warn(" ".join([answer.headline, *answer.warnings]))
        raise Exit(1)


@o.reads_a_stand
def compare(
    stand: Annotated[
        str, Argument(metavar="STAND", help="Harvesters' files, a job's folder, or an inventory.")
    ],
    market: Annotated[list[str], Option(metavar="M", help="Two or more; the first is the base.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="HTML", help="Write a page, with the stems.")
    ] = None,
    keep_manual: Annotated[
        bool, Option("--keep-manual", help="Leave the logs that operators chose as they were cut.")
    ] = False,
    job_stems: Annotated[
        int | None, Option(metavar="N", help="The job that a market's volumes are for; 1000.")
    ] = None,
    *,
    reading: "StandOptions",
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Buck the same stems under two or more markets."""
    from ..services.market_comparison import MarketComparisonRequest
    from ..views.market_comparison import comparison_summary, show_comparison

    request = MarketComparisonRequest(
        stand, market, output, keep_manual=keep_manual, job_stems=job_stems, reading=reading,
        force=force,
    )  # fmt: skip
    made = perform("Comparing", request)
    closing = f"Wrote {output}." if output else "Add -o FILE.html to see the stems that change."
    finish(as_json, comparison_summary(made), show_comparison(made), f"\n{closing}")


@o.reads_a_stand
def batch(
    stands: Annotated[list[str], Argument(metavar="STAND...", help="Stands, or thesis:all.")],
    market: Annotated[
        list[str], Option(metavar="M", help="A market, or thesis:all; may be repeated.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="CSV", help="Written, or resumed.")],
    method: o.Method = "auto",
    seed: o.Seed = 0,
    evaluations: o.Evaluations = None,
    *,
    reading: "StandOptions",
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Plan many stands for many markets, into one CSV.

    Run it again to resume. The exit status is 1 if a stand or a market could not be planned.
    """
    from ..services.batch import BatchRequest

    request = BatchRequest(
        stands, market, output, method=method, seed=seed, evaluations=evaluations,
        reading=reading, workers=workers, force=force,
    )  # fmt: skip
    with if_interrupted(f"the finished rows are in {output}; run it again to resume"):
        rows = perform("Planning", request)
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

    from ..services.study import StudyRequest

    stands = sorted(set(stand or STANDS))
    paths = perform("Recomputing", StudyRequest(output, stands, seed, workers, force))
    finish(as_json, {"files": paths}, *(f"Wrote {path}" for path in paths))
