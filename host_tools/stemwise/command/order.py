"""order plan, order update and order simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..model.wording import counted
from . import options as o
from .output import finish, if_interrupted, progress_bar, warn

if TYPE_CHECKING:
    from ..model.outlook import OrderPlan

OrderFile = Annotated[Path, Argument(metavar="ORDER", help="An order: a market and its sites.")]


def _finish(as_json: bool, plan: "OrderPlan", first: str = "") -> None:
    from ..report.order.terminal import order_summary, show_order
    from ..report.order.verdicts import verdict

    written = f", and beside it {counted(len(plan.sites), 'instruction')}" * bool(plan.sites)
    shown = [*filter(None, [first]), show_order(plan), f"\nWrote {plan.report}{written}."]
    finish(as_json, order_summary(plan), *shown)
    if as_json and not plan.feasible:
        warn(" ".join([verdict(plan), *plan.remedies]))


def plan(
    order: OrderFile,
    output: o.Folder,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Plan all sites together, and write each one's instruction.

    Run it again after changing the order; what has been cut is kept. The exit status is 1 if the
    order cannot be met.
    """
    import stemwise

    with progress_bar("Planning") as progress:
        made = stemwise.plan_order(order, output, workers=workers, progress=progress, force=force)
    _finish(as_json, made)
    if not made.feasible:
        raise Exit(1)


def update(
    folder: Annotated[Path, Argument(metavar="DIR", help="The order's folder.")],
    site: Annotated[str, Option(metavar="NAME", help="The site that was cut.")],
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="Pulled folders; .hpr, .stm or .pri files, or folders."),
    ] = None,
    finished: Annotated[bool, Option("--finished", help="The site has no more stems.")] = False,
    anew: Annotated[
        bool, Option("--anew", help="First forget all that was taken in for the site.")
    ] = False,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Take production in, plan what is left, and write new instructions."""
    import stemwise

    with if_interrupted("run it again; no stem counts twice"), progress_bar("Updating") as progress:
        made = stemwise.update_order(
            folder, site, sources or [],
            finished=finished, anew=anew, workers=workers, progress=progress, force=force,
        )  # fmt: skip
    _finish(as_json, made, f"Took in {counted(made.new_stems, 'new stem')}.\n")


def simulate(
    order: OrderFile,
    output: o.Folder,
    every: Annotated[
        int | None,
        Option(min=1, metavar="STEMS", help="Update after so many; by default as the order says."),
    ] = None,
    seed: o.Seed = 0,
    dbh_bias: o.DbhBias = 1.0,
    overrides: Annotated[
        float, Option(metavar="SHARE", help="Of the cuts, that operators make otherwise.")
    ] = 0.0,
    runtime: o.Runtime = "cpython",
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Run the whole order in the office, through real files and controllers."""
    import stemwise

    with progress_bar("Simulating") as progress:
        made = stemwise.simulate_order(
            order, output, every=every, seed=seed, variation=stemwise.Variation(dbh_bias=dbh_bias),
            overrides=overrides, runtime=runtime, progress=progress, force=force,
        )  # fmt: skip
    _finish(as_json, made)
