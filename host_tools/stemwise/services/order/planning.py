"""Plans what is left of an order, and writes its instructions and its report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from ...controller.production_database.schema import transaction
from ...formats.disk.kinds import REPORT, check_replaceable
from ...formats.disk.replacing import make_folder, write_text
from ...formats.order.reader import read_order
from ...model.errors import InputError
from ...model.order import Order
from ...model.remarks import Kind, Remark
from ...orders.order_plan import WARNING, OrderPlan
from ...orders.record.counting import so_far
from ...orders.record.database import Record, Sent, open_record
from ...orders.record.format_1 import bring_in
from ...orders.sharing.joint_lp import site_stand
from ...orders.sharing.shares import share_out
from ...planning.planner import check_stand
from ...planning.warnings import pairings
from ..controller import REPORT_NAME, Progress
from ..sources import Source, stand_from
from ..workers import executor_or_cores
from .instructions import PLAN_STEMS, Task, check_instructions, withdraw, write_instruction

Item = TypeVar("Item")
Result = TypeVar("Result")
_FEW_SITES = 12  # for these, starting other processes takes longer than it saves


def each(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int | None
) -> Iterator[Result]:
    """In order; with `workers` of 1, in this process."""
    if workers == 1:
        yield from map(function, items)
        return
    with executor_or_cores(None, workers) as executor:
        yield from executor.map(function, items)


def order_at(source: Source) -> Order:
    order = read_order(Path(source), stand_from)
    for number, site in enumerate(order.sites, 1):
        try:
            check_stand(site.stand, order.market)
        except InputError as error:
            raise InputError(f"{source}: site {number} ({site.name}): {error}") from None
    return order


def check_folder(folder: Path, order: Order, force: bool) -> None:
    check_instructions(folder, order.sites, force)
    check_replaceable(folder / REPORT_NAME, REPORT, force)


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator[Record]:
    """For this program alone, and in today's format."""
    with open_record(folder, create) as record:
        with transaction(record.database):
            bring_in(record)
        yield record


def revise(
    record: Record,
    order: Order,
    *,
    site: str = "",
    now: datetime | None = None,
    workers: int | None = 1,
    progress: Progress | None = None,
    force: bool = False,
) -> OrderPlan:
    """`site` is the one that was updated, if only one was. `now` is on the machines' clock."""
    with transaction(record.database):
        cut = so_far(record, order)
        record.note_counted_stems(len(cut.site))
    number, date = record.next_revision((now or datetime.now()).replace(microsecond=0), cut.basis)
    sharing = share_out(cut, number)
    plan = sharing.plan
    tasks = [
        Task(
            folder=record.path.parent,
            site=order.sites[place],
            market=order.market,
            stand=site_stand(cut, place, PLAN_STEMS),
            allotment=allotment,
            outlook=plan.sites[place],
            prices=plan.prices,
            identity=record.identity,
            revision=number,
            date=date.astimezone(),
            left=int(cut.left[place]),
            account=cut.accounts[place],
            force=force,
        )
        for place, allotment in sharing.allotments.items()
    ]
    if tasks:  # first, so that no instruction is ever out that the record does not know of
        with transaction(record.database):
            record.add_revision(number, date, plan.prices, cut.basis, site)
    sites = {}
    written = each(write_instruction, tasks, workers if len(tasks) > _FEW_SITES else 1)
    for place, outlook in zip(sharing.allotments, written, strict=True):
        sites[place] = outlook
        if progress:
            progress(len(sites), len(tasks))
    withdraw(record.path.parent, order.sites, [own.instruction for own in sites.values()])
    faults = []
    with transaction(record.database):
        for name, own in ((order.sites[place].name, own) for place, own in sites.items()):
            record.add_instruction(number, name, Sent(int(date.timestamp()), [*own.dated_ids]))
            warnings = (n.removeprefix(WARNING) for n in own.notes if n.startswith(WARNING))
            faults += [Remark(Kind.INSTRUCTION_FAULT, name, names=(text,)) for text in warnings]
    verdict = plan.verdict.with_remarks(faults)
    return replace(plan, sites=sites, revision=record.revisions, verdict=verdict)


def reported(plan: OrderPlan, folder: Path, force: bool) -> OrderPlan:
    """Call it while the record is open, or an older report might replace a newer."""
    from ...views.answer import warnings_of
    from ...views.order.page import order_page

    plan = replace(plan, report=folder / REPORT_NAME, warnings=tuple(warnings_of(plan.verdict)))
    write_text(folder / REPORT_NAME, order_page(plan), REPORT, force)
    return plan


def plan_order(
    order: Source,
    folder: Source,
    *,
    rename: bool = False,
    workers: int | None = 1,
    progress: Progress | None = None,
    force: bool = False,
) -> OrderPlan:
    """Plan all sites together. A folder that has the order's production keeps it.

    With `rename`, that holds even if the order has another name than before. `workers` is the
    number of processes for many sites; None is one for each core.
    """
    terms, folder = order_at(order), Path(folder)
    check_folder(folder, terms, force)
    make_folder(folder)
    notes = [
        f"{site.name}: {note}"
        for site in terms.sites
        for note in (*site.stand.notes, *pairings(site.stand, terms.market))
    ]
    with opened(folder, create=True) as record:
        before = record.order().sites if record.market_text else ()
        with transaction(record.database):
            if record.is_office_run and not record.has_real_stems:
                record.erase()
                notes.append("The folder held a simulated order, whose record is now erased.")
            record.make_way_for(terms, rename)
            record.set_terms(terms, office_run=False)
        plan = revise(record, record.order(), workers=workers, progress=progress, force=force)
        withdraw(folder, before, [own.instruction for own in plan.sites.values()])
        return reported(replace(plan, notes=tuple(notes)), folder, force)
