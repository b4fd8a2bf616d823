"""The commands that run and judge a job: demo, simulate and report."""

import re
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from stemwise_sim.faults import Faults
from typer import Argument, Option

from ..model.messages import InputError
from ..services.request import Request, Result
from . import options as o
from .output import Card, finish, if_interrupted, live_view, perform, warn, wrote

if TYPE_CHECKING:
    from ..production.job import Simulation

_FAULTS = {fault.name: fault.metadata["meaning"] for fault in fields(Faults)}
_FAULT_HELP = "Inject a fault; may be repeated. " + "; ".join(
    f"{k}: {v}" for k, v in _FAULTS.items()
)


def _faults(given: list[str]) -> Faults:
    rates = {}
    for item in (item for text in given for item in text.split(",")):
        name, _, rate = item.strip().partition("=")
        try:
            if name not in _FAULTS:
                raise ValueError(f"known: {', '.join(_FAULTS)}")
            if not re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+", rate):
                raise ValueError("the number is missing or malformed")
            rates[name] = float(rate)
            Faults(**rates)
        except ValueError as error:
            raise InputError(
                f"--fault {item}: write NAME=NUMBER, like frames=0.05; {error}"
            ) from None
    return Faults(**rates)


def _finish_run(as_json: bool, run: "Simulation") -> None:
    from ..views.json_summaries import simulation_summary
    from ..views.terminal import show_job

    fed, reversed_ = map(run.production.order.market.units.distance, (run.fed_m, run.reversed_m))
    finish(
        as_json,
        simulation_summary(run),
        show_job(run.production),
        f"\nThe head fed {fed} and reversed {reversed_}.",
        f"Wrote {run.report}, with logs.csv and production.sqlite beside it.",
    )


def demo(output: o.Folder = Path("demo"), force: o.Force = False, as_json: o.Json = False) -> None:
    """Run the whole loop on a bundled stand."""
    from ..services.demo import DEMO_STEMS, DemoRequest
    from ..views.terminal import show_plan

    with if_interrupted(f"any report in {output} is not of this run"):
        made = perform("Planning and feeding", DemoRequest(output, force))
    if not as_json:
        fed = f"\nIt was loaded over a serial link, and {DEMO_STEMS} stems were fed.\n"
        finish(False, {}, show_plan(made.plan), fed)
    _finish_run(as_json, made.simulation)
    if not as_json:
        finish(False, {}, f"Wrote {made.plan_page}, with the cut card, and plan.json.")


def simulate(
    plan: o.PlanFile,
    output: o.Folder,
    stems: Annotated[
        int | None, Option(metavar="N", help="How many; 1000, or all that are replayed.")
    ] = None,
    seed: o.Seed = 0,
    strategy: o.Strategy = "auto",
    compare: Annotated[
        bool, Option("--compare", help="Run the same stems under every strategy.")
    ] = False,
    sensing: Annotated[
        str, Option(metavar="NAME", help="live, or scan to see the whole stem first.")
    ] = "live",
    runtime: o.Runtime = "cpython",
    link: Annotated[
        str, Option(metavar="NAME", help="serial, or direct for the same cuts in less time.")
    ] = "serial",
    port: Annotated[
        str | None,
        Option(
            "--port",
            metavar="PORT",
            help="Try it on the controller there, which must be idle and pulled.",
        ),
    ] = None,
    dbh_bias: o.DbhBias = 1.0,
    dbh_drift: Annotated[
        float, Option(metavar="X", help="-0.2: from 10% thicker to 10% thinner.")
    ] = 0.0,
    height_sd: Annotated[float, Option(metavar="X", help="How much heights vary.")] = 0.06,
    taper_sd: Annotated[float, Option(metavar="X", help="How much the upper stem varies.")] = 0.06,
    class_stems: Annotated[
        bool, Option("--class-stems", help="Feed the plan's own stems once, with no variation.")
    ] = False,
    replay: Annotated[
        str | None, Option(metavar="FILE", help="Feed the stems of this file or folder.")
    ] = None,
    species: o.Species = None,
    skip: o.Skip = 0,
    fault: Annotated[list[str] | None, Option(metavar="NAME=X", help=_FAULT_HELP)] = None,
    machine: o.Machine = None,
    control_stems: Annotated[
        int, Option(min=0, metavar="N", help="Calibrate the head on so many stems first.")
    ] = 0,
    prediction: o.Predict = True,
    look_ahead: o.LookAhead = 0,
    speed: Annotated[
        float | None, Option(metavar="M/S", help="Feed at this speed, and show it.")
    ] = None,
    baud: Annotated[
        int | None, Option(metavar="N", help="Pace the link at this baud rate.")
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Load a plan, feed stems to the controller, pull the log and report."""
    import stemwise

    from ..services.controller import ready
    from ..services.simulation import SimulationRequest
    from ..services.strategy_comparison import ComparisonRequest
    from ..views.job.live import show_status
    from ..views.json_summaries import comparison_table, simulation_summary
    from ..views.terminal import show_table

    if (species or skip) and not replay:
        raise InputError("--species and --skip choose among the stems of --replay")
    if class_stems and replay:
        raise InputError("give either --class-stems or --replay")
    made = ready(stemwise.read_plan(plan), "auto" if compare else strategy)
    replayed = stemwise.read_stand(replay, species=species, skip=skip) if replay else None
    for note in (*made.notes, *(replayed.notes if replayed else ())):
        warn(note)
    request = SimulationRequest(
        made, output, stems=stems, seed=seed, strategy=strategy, sensing=sensing, runtime=runtime,
        link=link, port=port, replay=made.stand if class_stems else replayed,
        variation=stemwise.Variation(height_sd, taper_sd, dbh_bias, dbh_drift),
        faults=_faults(fault or []), predict=prediction, look_ahead_m=look_ahead, speed_m_s=speed,
        baud=baud, machine=machine, control_stems=control_stems, force=force, warn=warn,
    )  # fmt: skip

    def fed(task: Callable[[SimulationRequest], Request[Result]]) -> Result:
        with if_interrupted(f"any report in {output} is not of this run"):
            if not (speed and sys.stderr.isatty()):
                return perform("Feeding", task(request))
            with live_view(stderr=True, transient=True) as show:
                watched = replace(request, watch=lambda now: show(show_status(now, watching=True)))
                return task(watched).run()

    if not compare:
        _finish_run(as_json, fed(lambda own: own))
        return
    runs, chosen = fed(ComparisonRequest)
    summaries = {name: simulation_summary(run) for name, run in runs.items()}
    finish(
        as_json,
        summaries.get(chosen, {}) | {"strategies": summaries},
        show_table(comparison_table(runs)),
        "\nWrote " + ", ".join(str(run.report) for run in runs.values()) + ".",
    )


def report(
    source: Annotated[
        Path,
        Argument(
            metavar="SOURCE", help="A job's or an order's folder, a plan, or harvesters' files."
        ),
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="The .html or .xlsx to write.")
    ] = None,
    card: Card = None,
    plan: Annotated[
        Path | None,
        Option(
            "--plan",
            metavar="PLAN",
            help="Compare a harvester's file, or a damaged job, with this.",
        ),
    ] = None,
    market: Annotated[
        str | None, Option(metavar="M", help="Value a harvester's file in this market.")
    ] = None,
    job: o.Job = None,
    species: o.Species = None,
    area: o.Area = None,
    skip: o.Skip = 0,
    machine: Annotated[
        Path | None,
        Option("--machine", metavar="TOML", help="Judge the logs by this file's calibration."),
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Compare realized with planned, or describe a plan, in a page or a workbook."""
    import stemwise

    from ..formats.disk.replacing import check_apart
    from ..services.reporting import ReportRequest
    from ..views.json_summaries import job_summary, plan_document
    from ..views.order.terminal import order_summary, show_order
    from ..views.terminal import show_job, show_plan
    from ..views.verdicts import optimum_table

    if plan and market:
        raise InputError("give either --plan or --market; a plan holds its market")
    check_apart([plan, market], output, card)
    against = stemwise.read_plan(plan) if plan else stemwise.read_market(market) if market else None
    request = ReportRequest(
        source, output, against=against, job=job, species=species, area_ha=area, skip=skip,
        machine=machine, card=card, force=force,
    )  # fmt: skip
    made = perform("Reporting", request)
    if made.production:
        result = job_summary(made.production, made.appraisal)
        shown = show_job(made.production, optimum_table(made.appraisal) if made.appraisal else None)
    elif made.order:
        result, shown = order_summary(made.order), show_order(made.order)
    else:
        assert made.plan
        result, shown = plan_document(made.plan), show_plan(made.plan)
    finish(as_json, result | {"report": made.path}, shown, *wrote(made.path, card))
