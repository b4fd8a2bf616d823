"""Plans what is left of an order, and writes its instructions and its report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from ...controller.production_database.schema import transaction
from ...formats.disk.overwriting import REPORT, RESULTS, check_replaceable
from ...formats.disk.replacing import Drafts, make_folder
from ...formats.order.reader import read_order
from ...model.messages import ANY, InputError, Place, note, say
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
from ...views.answer import warnings_of
from ...views.card.cards import site_cards
from ...views.order.page import order_page
from ..controller import REPORT_NAME
from ..output_formats import check_workbook, names_a_spreadsheet
from ..request import Progress, Request, Source, as_function
from ..sources import stand_from
from ..workers import executor_or_cores
from .instructions import (
    PLAN_STEMS,
    Task,
    card_of,
    check_instructions,
    instruction_for,
    instruction_of,
    withdraw,
)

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
            raise InputError(error, at=Place(source, f"site {number} ({site.name})")) from None
    return order


def check_folder(folder: Path, order: Order, force: bool, workbook: Source | None = None) -> None:
    if names_a_spreadsheet(folder) and not folder.is_dir():
        cause = "an order needs a folder here, for its record and its instructions"
        raise InputError(cause, say("writes a workbook as well", workbook=ANY), at=folder)
    check_workbook(workbook, force)
    check_instructions(folder, order.sites, force)
    check_replaceable(folder / REPORT_NAME, REPORT, force)


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator[Record]:
    """For this program alone, and in today's format."""
    with open_record(folder, create) as record:
        with transaction(record.database):
            bring_in(record)
        yield record


@contextmanager
def changing(record: Record, force: bool) -> Iterator[Drafts]:
    """The record and the folder's files change together, or not at all.

    The record does so first, so that no instruction is ever out that it does not know of.
    """
    with Drafts(force) as drafts, transaction(record.database):
        yield drafts


def revised(
    record: Record,
    order: Order,
    *,
    site: str = "",
    now: datetime | None = None,
    workers: int | None = 1,
    progress: Progress | None = None,
) -> tuple[OrderPlan, list[str]]:
    """The plan, and the text of each of its sites' instructions.

    `site` is the one that was updated, if only one was. `now` is on the machines' clock.
    """
    cut, folder = so_far(record, order), record.path.parent
    record.note_counted_stems(len(cut.site))
    number, date = record.next_revision((now or datetime.now()).replace(microsecond=0), cut.basis)
    sharing = share_out(cut, number)
    plan = sharing.plan
    tasks = [
        Task(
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
        )
        for place, allotment in sharing.allotments.items()
    ]
    if tasks:
        record.add_revision(number, date, plan.prices, cut.basis, site)
    sites, texts, faults = {}, [], []
    made = each(instruction_for, tasks, workers if len(tasks) > _FEW_SITES else 1)
    for place, (text, outlook) in zip(sharing.allotments, made, strict=True):
        name = order.sites[place].name
        instruction, card = (of(folder, order.sites[place])[0] for of in (instruction_of, card_of))
        sites[place] = replace(outlook, instruction=instruction, card=card)
        texts.append(text)
        record.add_instruction(number, name, Sent(int(date.timestamp()), [*outlook.dated_ids]))
        warnings = (n.removeprefix(WARNING) for n in outlook.notes if n.startswith(WARNING))
        faults += [Remark(Kind.INSTRUCTION_FAULT, name, names=(own,)) for own in warnings]
        if progress:
            progress(len(sites), len(tasks))
    verdict = plan.verdict.with_remarks(faults)
    plan = replace(plan, sites=sites, revision=record.revisions, date=date, verdict=verdict)
    return replace(plan, warnings=tuple(warnings_of(verdict))), texts


def revise(record: Record, order: Order, drafts: Drafts, **options: Any) -> OrderPlan:
    """As `revised`, and it writes the instructions and the cut cards."""
    (plan, texts), folder = revised(record, order, **options), record.path.parent
    for (place, card), text in zip(site_cards(plan).items(), texts, strict=True):
        for of, content in ((instruction_of, text), (card_of, card.html)):
            path, kind = of(folder, order.sites[place])
            drafts.write(path, content, kind)
    withdraw(drafts, folder, order.sites, plan.sites.values())
    return plan


def reported(plan: OrderPlan, folder: Path, drafts: Drafts, workbook: Source | None) -> OrderPlan:
    plan = replace(plan, report=folder / REPORT_NAME)
    drafts.write(folder / REPORT_NAME, order_page(plan), REPORT)
    if workbook:
        from ...views.workbook.order import order_workbook

        plan = replace(plan, workbook=Path(workbook))
        drafts.write(Path(workbook), order_workbook(plan), RESULTS)
    return plan


@dataclass(frozen=True, kw_only=True)
class OrderRequest(Request[OrderPlan]):
    workers: int | None = 1  # processes for many sites or files; None is one for each core
    workbook: Source | None = None
    force: bool = False


@dataclass(frozen=True)
class OrderPlanRequest(OrderRequest):
    """Plan all sites together. A folder that has the order's production keeps it.

    With `rename`, that holds even if the order has another name than before.
    """

    order: Source
    folder: Source
    _: KW_ONLY
    rename: bool = False

    def run(self) -> OrderPlan:
        terms, folder = order_at(self.order), Path(self.folder)
        check_folder(folder, terms, self.force, self.workbook)
        make_folder(folder)
        notes: list[str] = [
            note(text, at=site.name)
            for site in terms.sites
            for text in (*site.stand.notes, *pairings(site.stand, terms.market))
        ]
        with opened(folder, create=True) as record, changing(record, self.force) as drafts:
            before = record.order().sites if record.market_text else ()
            if record.is_office_run and not record.has_real_stems:
                record.erase()
                notes.append("The folder held a simulated order, whose record is now erased.")
            record.make_way_for(terms, self.rename)
            record.set_terms(terms, office_run=False)
            order = record.order()
            plan = revise(record, order, drafts, workers=self.workers, progress=self.progress)
            withdraw(drafts, folder, before, plan.sites.values())
            return reported(replace(plan, notes=tuple(notes)), folder, drafts, self.workbook)


plan_order = as_function(OrderPlanRequest, "plan_order")
