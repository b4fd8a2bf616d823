"""Reads a plan file. Its mix is worked out again from its rules, so it holds after an edit."""

import json
import math
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from stemwise_link.limits import MAX_QUALITY

from ...bucking.grading import Starts, grade
from ...bucking.priority_list import buck_by_rules
from ...model.logs import Logs
from ...model.markets.length_distribution import TradeOff
from ...model.markets.market import Market
from ...model.markets.rules import Rule, RuleSet
from ...model.messages import ANY, InputError, run_task
from ...model.mix import Mix
from ...model.order import Account, Share
from ...model.plan import Barrier, Control, Outlook, Patterns, Plan, Risk, Sale, Steering
from ...model.trees.profiles import Profiles
from ...model.trees.stand import Defect, Inventory, Stand, StemClass
from ...model.trees.stems import Stem, settle
from ...model.trees.taper_curves import Taper
from ...model.yields import Yield
from ..disk.text import MB, decode, read_bytes
from ..machine.reader import head_of
from ..market.reader import market_from
from ..schema import validate
from ..taper.reader import curve_of
from .format_1 import from_format_1
from .schema import (
    ControlKeys,
    OutlookKeys,
    PatternKeys,
    PlanKeys,
    RuleKeys,
    ShareKeys,
    StandKeys,
    SteeringKeys,
)

PLAN_KIND = "stemwise plan"
PLAN_FORMAT = 3


def read_plan(source: str | PathLike[str]) -> Plan:
    """Read a plan that `save_plan` or `stemwise plan -o` wrote."""
    name = str(source)
    text = decode(read_bytes(Path(source), 200 * MB), name)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not a plan, or is damaged: {error}", at=name) from None
    if not isinstance(document, dict) or document.get("kind") != PLAN_KIND:
        raise InputError(
            "is not a Stemwise plan", run_task("plan", "writes one", output=ANY), at=name
        )
    if document.get("format") not in range(1, PLAN_FORMAT + 1):
        raise InputError(
            f"has plan format {document.get('format')!r:.20}, and this version reads "
            f"formats up to {PLAN_FORMAT}; update Stemwise",
            at=name,
        )
    keys = validate(PlanKeys, document, name)
    market = market_from(keys.market, f"{name}: market")
    if keys.format == 1:
        market = from_format_1(keys, market)
    head = head_of(keys.machine, f"{name}: machine") if keys.machine else None
    try:
        share = _share(keys.share, market) if keys.share else None
        market = market.with_dues(share.dues) if share else market
        market = market.with_kerf(head.kerf_cm if head else 0)
        return replace(_plan(keys, market), head=head, share=share)
    except ValueError as error:
        raise InputError(error, at=name) from None


def _share(keys: ShareKeys, market: Market) -> Share:
    lists = keys.dues, keys.in_hand, keys.before.parts, keys.before.wholes
    if {len(own) for own in lists} != {len(market.constraints)}:
        raise ValueError("its constraints are not those of its order; plan the order again")
    dues, in_hand, parts, wholes = map(tuple, lists)
    before = Account(keys.before.stems, parts, wholes)
    return Share(keys.order, keys.site, keys.revision, keys.stems, dues, in_hand, before)


def _plan(keys: PlanKeys, market: Market) -> Plan:
    stand = replace(stand_of(keys.stand).in_market(market), job_stems=keys.stand.job_stems)
    rules = None if keys.rules is None else _rules(keys.rules, market)
    if rules:
        patterns = Patterns.one_each(stand, buck_by_rules(stand.stems, market, rules))
    else:
        patterns = _patterns(keys.patterns or [], stand, market)
    solution, size = keys.solution, len(market.constraints)
    lists: list[object] = [len(solution.shadow_prices), len(solution.constraint_costs)]
    if keys.steering:
        lists += [len(keys.steering.adaptive), len(keys.steering.priced)]
    if set(lists) != {size} or max(solution.conflict, default=-1) >= size:
        raise ValueError("its constraints are not those it was planned for; plan again")
    plan = Plan(
        stand=stand,
        market=market,
        method=solution.method,
        patterns=patterns,
        rules=rules,
        proven=solution.proven,
        lp_bound=solution.lp_bound,
        shadow_prices=tuple(solution.shadow_prices),
        constraint_costs=tuple(solution.constraint_costs),
        evaluations=solution.evaluations,
        seed=solution.seed,
        conflict=tuple(solution.conflict),
        steering=_steering(keys.steering, market) if keys.steering else None,
        risk=Risk(**dict(solution.risk)) if solution.risk else None,
        notes=tuple(solution.notes),
        trades=tuple(TradeOff(*pair) for pair in solution.trades),
        sale=Sale(**dict(keys.sale)) if keys.sale else None,
    )
    stated = keys.summary.get("value_per_ha")
    if isinstance(stated, int | float) and math.isclose(stated, plan.value, rel_tol=1e-6):
        return plan
    note = (
        "The plan was edited. Its mix is worked out anew, but its LP bound and steering are those "
        "of the original; edited rules are followed only by the fixed strategy."
    )
    return replace(
        plan, method="edited", evaluations=0, proven=False, risk=None, notes=(*plan.notes, note)
    )


def stand_of(keys: StandKeys) -> Stand:
    if keys.taper and keys.classes:
        classes = tuple(
            StemClass(
                c.dbh_cm,
                c.height_m,
                c.quality,
                c.trees,
                c.species,
                tuple(sorted(c.sections)),
                tuple(Defect(*own) for own in c.defects),
                tuple(c.by_plot),
            )
            for c in keys.classes
        )
        curves = tuple(curve_of(curve, checked=False) for curve in keys.taper.curves)
        taper = Taper(**keys.taper.model_dump(exclude={"curves"}), curves=curves)
        inventory = Inventory(
            classes,
            taper,
            keys.class_width_cm,
            tuple(keys.qualities),
            keys.ranked,
            plots=keys.plots,
        )
        if any(plot >= keys.plots for own in classes for plot, _ in own.by_plot):
            raise ValueError("stand: a class is in a plot that it does not have")
        return Stand.from_inventory(keys.name, inventory, keys.per_hectare, keys.notes)
    if not keys.stems:
        raise ValueError("stand: has neither classes with a taper, nor stems")
    stems = []
    for number, row in enumerate(keys.stems, 1):
        qualities = tuple((height // 10, quality) for height, quality in row.qualities)
        samples = [sample for sample, _ in qualities]
        known = all(1 <= quality <= MAX_QUALITY for _, quality in qualities)
        if not known or samples[0] or samples != sorted(set(samples)):
            raise ValueError(f"stand, stem {number}: its qualities must start at 0 cm and ascend")
        stems.append(Stem(settle(row.diameters_mm), qualities, row.species))
    weights = np.array([row.trees for row in keys.stems])
    return Stand(keys.name, tuple(stems), weights, keys.per_hectare, None, tuple(keys.notes))


def _rules(rows: list[RuleKeys], market: Market) -> RuleSet:
    if [row.log for row in rows] != [kind.name for kind in market.logs]:
        raise ValueError("rules: must name every log type of the market, in its order")
    rules = []
    for row, kind in zip(rows, market.logs, strict=True):
        top = round(row.min_diameter_cm * 10)
        lengths = [round(m * 100) for m in row.length_m or ()] or [*kind.lengths_cm]
        allowed = top >= kind.min_top_mm and set(row.qualities) <= set(kind.qualities)
        if not allowed or not set(lengths) <= set(kind.lengths_cm) or lengths != sorted(lengths):
            raise ValueError(
                f"rules: the rule for {row.log} goes beyond the market's specification"
            )
        span = kind.lengths_cm.index(lengths[0]), kind.lengths_cm.index(lengths[-1])
        rules.append(Rule(top, tuple(sorted(set(row.qualities))), row.max_count, span))
    return tuple(rules)


def _patterns(rows: list[PatternKeys], stand: Stand, market: Market) -> Patterns:
    stem = np.array([row.stem for row in rows], dtype=int)
    if (stem >= len(stand.stems)).any():
        raise ValueError("patterns: name a stem that the stand does not have")
    profiles = Profiles(stand.stems, market)
    parts = []
    for number, kind in enumerate(market.logs):
        own = [
            (pattern, start, kind.lengths_cm.index(length))
            for pattern, row in enumerate(rows)
            for name, start, length in row.logs
            if name == kind.name and length in kind.lengths_cm
        ]
        pattern, start, index = np.array(own, dtype=int).reshape(-1, 3).T
        logs, fits = grade(Starts(profiles, stem[pattern], start), number, index)
        parts.append(replace(logs, stem=pattern)[fits])
    logs = Logs.join(parts).in_order()
    if len(logs) != sum(len(row.logs) for row in rows):
        raise ValueError("patterns: hold a log that is outside the market's specification")
    return Patterns(logs, stem, np.array([row.trees for row in rows]))


def _control(keys: ControlKeys) -> Control:
    barrier = Barrier(**dict(keys.barrier)) if keys.barrier else None
    return replace(Control(**dict(keys)), barrier=barrier)


def _outlook(keys: OutlookKeys, market: Market) -> Outlook:
    yields, sizes = tuple(map(Yield._make, keys.yields)), (len(keys.logs), len(keys.constraints))
    known = all(own.kind < len(market.logs) for own in yields)
    if not known or sizes != (len(market.logs), len(market.constraints)):
        raise ValueError("its market is not the one that it was planned for; plan again")
    return Outlook(
        Mix.from_figures(market, keys.logs, keys.constraints), keys.apportionment, yields
    )


def _steering(keys: SteeringKeys, market: Market) -> Steering:
    if keys.outlooks and not {"adaptive", "priced"} <= set(keys.outlooks):
        raise ValueError("steering, outlooks: must have both adaptive and priced")
    if len(keys.limits) not in (0, len(market.constraints)):
        raise ValueError("steering, limits: must have one for each constraint")
    if len(keys.losses) not in (0, len(market.logs)):
        raise ValueError("steering, losses: must have one for each log type")
    return Steering(
        tuple(_rules(rows, market) for rows in keys.book),
        tuple(map(_control, keys.adaptive)),
        tuple(map(_control, keys.priced)),
        keys.joint_gain,
        {name: _outlook(row, market) for name, row in keys.outlooks.items()},
        keys.sample_bound,
        tuple(keys.limits),
        tuple(keys.losses),
    )
