"""Writes each site's instruction: a plan to load, or a .pin. Its cut card goes with it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from ...formats.disk.overwriting import CARD, PIN, PLAN, FileKind, check_replaceable, is_of_kind
from ...formats.disk.replacing import Drafts
from ...formats.plan.writer import plan_json
from ...formats.stanford.steering.writer import PinTerms, steering_instruction
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market
from ...model.mix import Mix
from ...model.order import Account, Share, Site
from ...model.trees.stand import Stand
from ...model.yields import yields_of
from ...orders.order_plan import SiteOutlook
from ...orders.sharing.joint_lp import thinned
from ...orders.sharing.shares import Allotment
from ...orders.sharing.site_plans import site_market, site_plan
from ...planning.steering.fitting import fit_to_head
from ...simulation.commercial_harvester.forecast import buck_to_instruction

PLAN_STEMS = 300  # that a site's plan holds, once it rests on measured ones


@dataclass(frozen=True, eq=False)
class Task:
    """All that another process needs to make one instruction."""

    site: Site
    market: Market
    stand: Stand
    allotment: Allotment
    outlook: SiteOutlook
    prices: tuple[float, ...]
    identity: str
    revision: int
    date: datetime
    left: int
    account: Account


def instruction_of(folder: Path, site: Site) -> tuple[Path, FileKind]:
    return (
        (folder / f"{site.name}.pin", PIN)
        if site.commercial
        else (folder / f"{site.name}.json", PLAN)
    )


def card_of(folder: Path, site: Site) -> tuple[Path, FileKind]:
    return folder / f"{site.name}-card.html", CARD


def check_instructions(folder: Path, sites: tuple[Site, ...], force: bool) -> None:
    for site in sites:
        check_replaceable(*instruction_of(folder, site), force)
        check_replaceable(*card_of(folder, site), force)


def withdraw(
    drafts: Drafts, folder: Path, sites: Iterable[Site], but: Iterable[SiteOutlook] = ()
) -> None:
    """So that nobody sends an outdated one."""
    current = {path for own in but for path in (own.instruction, own.card)}
    for path, kind in (of(folder, site) for site in sites for of in (instruction_of, card_of)):
        if path not in current and is_of_kind(path, kind):
            drafts.remove(path)


def _plan(task: Task) -> tuple[str, SiteOutlook]:
    own, site = task.allotment, task.site
    market = site_market(task.market, own.slacks)
    dues, in_hand = tuple(c.due for c in market.constraints), tuple(own.in_hand.tolist())
    share = Share(task.identity, site.name, task.revision, task.left, dues, in_hand, task.account)
    market = market.with_kerf(site.head.kerf_cm if site.head else 0)
    plan = site_plan(task.stand, market, share, np.array(task.prices))
    if site.head:
        plan = fit_to_head(plan, site.head)
    return plan_json(plan), replace(task.outlook, strategy=plan.strategy())


def _pin(task: Task) -> tuple[str, SiteOutlook]:
    site, market = task.site, task.market
    stems = thinned(task.allotment.sample.stems, PLAN_STEMS)
    slacks = zip(market.constraints, task.allotment.slacks.tolist(), strict=True)
    terms = PinTerms(
        prices=task.prices,
        date=task.date,
        grades=site.grades,
        start_grade=site.start_grade,
        caps_m3={k: max(-own / CL_PER_M3, 0) for k, (c, own) in enumerate(slacks) if c.is_cap},
        planned=task.allotment.planned,
    )
    text, notes, ids = steering_instruction(market, stems, terms)
    logs = buck_to_instruction(text, stems, market, site.grades)
    weights = np.full(len(logs), task.left / len(stems))
    expected = Mix.of(market, logs, weights, task.left / site.stand.trees)
    return text, replace(task.outlook, expected=expected, notes=tuple(notes), dated_ids=ids)


def instruction_for(task: Task) -> tuple[str, SiteOutlook]:
    text, outlook = _pin(task) if task.site.commercial else _plan(task)
    planned = task.allotment.planned
    return text, replace(outlook, yields=yields_of(task.market, planned.logs, planned.weights))
