"""The commands under `order`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..model.wording import counted, listed
from . import options as o
from .output import Workbook, finish, if_interrupted, perform, warn

if TYPE_CHECKING:
    from ..orders.order_plan import OrderPlan

OrderFile = Annotated[Path, Argument(metavar="ORDER", help="An order: a market and its sites.")]
OrderFolder = Annotated[Path, Argument(metavar="DIR", help="The order's folder.")]
HandedIn = Annotated[
    str, Argument(metavar="FILE", help="Its path, or its number in 'stemwise order files'.")
]


def _finish(as_json: bool, plan: "OrderPlan", first: str = "") -> None:
    from ..views.order.terminal import order_summary, show_order

    instructions = counted(
        len(plan.sites), "instruction", "and its cut card", "and their cut cards"
    )
    written = f", and beside it {instructions}" if plan.sites else ""
    shown = [*filter(None, [first]), show_order(plan), f"\nWrote {plan.report}{written}."]
    shown += [f"Wrote {plan.workbook}."] if plan.workbook else []
    summary = order_summary(plan)
    finish(as_json, summary, *shown)
    if as_json and not plan.feasible:
        warn(" ".join([summary["verdict"], *plan.remedies]))


def plan(
    order: OrderFile,
    output: o.Folder,
    rename: Annotated[
        bool, Option("--rename", help="It is the folder's own order, under a new name.")
    ] = False,
    workbook: Workbook = None,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Plan all sites together, and write each one's instruction.

    Run it again after changing the order; what has been cut is kept. The exit status is 1 if the
    order cannot be met.
    """
    from ..services.order.planning import OrderPlanRequest

    request = OrderPlanRequest(
        order, output, rename=rename, workbook=workbook, workers=workers, force=force
    )
    made = perform("Planning", request)
    kept = f"Kept the {counted(made.stems, 'stem')} that the folder holds.\n"
    _finish(as_json, made, kept if made.stems else "")
    if not made.feasible:
        raise Exit(1)


def update(
    folder: OrderFolder,
    site: Annotated[str, Option(metavar="NAME", help="The site that was cut.")],
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="Pulled folders; .hpr, .stm or .pri files, or folders."),
    ] = None,
    finished: Annotated[bool, Option("--finished", help="The site has no more stems.")] = False,
    anew: Annotated[
        bool, Option("--anew", help="First forget all that was taken in for the site.")
    ] = False,
    admit: Annotated[
        list[str] | None, Option(metavar="KEY", help="This object or job belongs to the site.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, Option(metavar="KEY", help="This object or job does not.")
    ] = None,
    confirm: Annotated[
        bool, Option("--confirm", help="The site's files are all in, whatever seems to be missing.")
    ] = False,
    workbook: Workbook = None,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Take production in, plan what is left, and write new instructions."""
    from ..services.order.updating import OrderUpdateRequest

    request = OrderUpdateRequest(
        folder, site, sources or [], finished=finished, anew=anew, admit=admit or (),
        leave_out=leave_out or (), confirm=confirm, workbook=workbook, workers=workers,
        force=force,
    )  # fmt: skip
    with if_interrupted("run it again before you send any instruction; no stem counts twice"):
        made = perform("Updating", request)
    _finish(as_json, made, f"Took in {counted(made.new_stems, 'new stem')}.\n")


def files(folder: OrderFolder, as_json: o.Json = False) -> None:
    """List the files that have been handed in."""
    import stemwise

    from ..views.tables import Table
    from ..views.terminal import show_table

    found = stemwise.order_files(folder)
    header = ["File", "Site", "Path", "Handed in", "Objects or jobs", "Stems", "Counted"]
    rows = [
        [
            str(f.number),
            f.site,
            f.path,
            f.handed_in,
            listed(f.objects),
            f"{f.stems:,}",
            f"{f.counted_stems:,}",
        ]
        for f in found
    ]
    note = "A stem that is in several files counts by the latest."
    table = Table(f"The files of {folder}", header, rows, text_columns=5, notes=[note])
    shown = show_table(table) if found else "No file has been handed in."
    finish(as_json, {"files": list(map(asdict, found))}, shown)


def move(
    folder: OrderFolder,
    file: HandedIn,
    site: Annotated[str, Option(metavar="NAME", help="The site that it belongs to.")],
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Move a file that was handed in to another site."""
    _moved(folder, file, site, workers, force, as_json)


def take_back(
    folder: OrderFolder,
    file: HandedIn,
    workers: o.Workers = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Take back a file that was handed in, as if it never had been."""
    _moved(folder, file, None, workers, force, as_json)


def _moved(
    folder: Path, file: str, site: str | None, workers: int | None, force: bool, as_json: bool
) -> None:
    from ..services.order.files import OrderMoveRequest

    made = perform("Updating", OrderMoveRequest(folder, file, site, workers=workers, force=force))
    _finish(as_json, made, made.notes[0] + "\n")


def simulate(
    order: OrderFile,
    output: o.Folder,
    every: Annotated[
        int | None,
        Option(min=1, metavar="STEMS", help="Update after so many; by default as the order says."),
    ] = None,
    seed: o.Seed = 0,
    dbh_bias: o.DbhBias = 1.0,
    dbh_patches: Annotated[
        float,
        Option(metavar="SHARE", help="How much the trees' size varies along a site; try 0.19."),
    ] = 0.0,
    replay: Annotated[
        list[str] | None,
        Option(metavar="SITE=FILE", help="Give a site a harvester's stems, in the order cut."),
    ] = None,
    overrides: Annotated[
        float, Option(metavar="SHARE", help="Of the cuts, that operators make at random.")
    ] = 0.0,
    manual_cuts: Annotated[
        float,
        Option(metavar="SHARE", help="Of the cuts, that operators shorten as real ones do."),
    ] = 0.0,
    favourite_length_m: Annotated[
        float, Option(metavar="METRES", help="The length that those operators favour.")
    ] = 4.9,
    runtime: o.Runtime = "cpython",
    workbook: Workbook = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Run the whole order in the office, through real files and controllers."""
    from ..model.trees.variation import Variation
    from ..services.order.simulating import OrderSimulationRequest

    request = OrderSimulationRequest(
        order, output, every=every, seed=seed, manual_cuts=manual_cuts,
        variation=Variation(dbh_bias=dbh_bias, dbh_patches=dbh_patches),
        favourite_length_m=favourite_length_m,
        replay=o.pairs("--replay", replay), overrides=overrides, runtime=runtime,
        workbook=workbook, force=force,
    )  # fmt: skip
    _finish(as_json, perform("Simulating", request))
