"""Fits a plan to one head: to its kerf, and with margins for what its calibration leaves open."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.bucking import buck_by_rules
from ...model.machine import Calibration, Head
from ...model.market import Market
from ...model.mill import Shipment, outcomes
from ...model.plan import Outlook, Patterns, Plan
from ..patterns.linear import Columns
from ..rules.problem import Problem
from .derive import BLOCKS, SAMPLE_STEMS, steering_for_book
from .sample import varied_sample

SURE = 0.975  # for each constraint; the slack that steering keeps in hand comes on top
_SHARES_OF_THE_MARGIN = (1, 0.5, 0.25, 0)
_LEAST_VALUE = 0.85  # a margin that leaves less of the value, or
_LEAST_SERVED = 0.25  # of a buyer's logs, would rather end the order than secure it
NO_ROOM = "The order has no room for the whole margin that this head's calibration calls for"
REVERSING = "This head's limits on reversing cost"


def _wholes(columns: Columns) -> Floats:
    """What each ratio is divided by."""
    patterns, market = columns.best(), columns.market
    weights = patterns.trees[patterns.logs.stem]
    return np.array(
        [
            c.extent(1.0, columns.stand.jobs) + weights @ patterns.logs.sums(c, len(market.logs))[1]
            for c in market.constraints
        ]
    )


def _shipment(columns: Columns) -> Shipment:
    patterns, market, sample = columns.best(), columns.market, columns.stand
    logs = patterns.logs
    weights = patterns.trees[logs.stem] / sample.jobs
    logs = replace(logs, stem=patterns.stem[logs.stem], end_cm=logs.end_cm - market.kerf_cm)
    return Shipment(market, sample.stems, logs, weights)


def slack_at_risk(shipment: Shipment, truth: Calibration, applied: Head, seed: int) -> Floats:
    """For each constraint, the slack that the mill's scale is unlikely to take more than."""
    found = outcomes(shipment.as_ordered(), truth, applied, seed)
    at_risk: Floats = np.maximum(-np.quantile(found.slacks, 1 - SURE, axis=0), 0)
    return at_risk


def _margins(columns: Columns, head: Head, seed: int) -> Floats:
    """In the units of each limit."""
    assert head.calibration
    lost = slack_at_risk(_shipment(columns), head.calibration, head, seed) * columns.stand.jobs
    wholes = _wholes(columns) * [c.kind.units for c in columns.market.constraints]
    margins: Floats = np.divide(lost, wholes, out=np.zeros_like(lost), where=wholes > 1e-9)
    return margins


def _tightened(market: Market, margins: Floats) -> Market:
    limits = [
        min(max(c.limit + c.sign * margin, 0), c.kind.highest) if c.limit or not c.least else 0
        for c, margin in zip(market.constraints, margins.tolist(), strict=True)
    ]
    return market.with_limits([float(f"{limit:.6g}") for limit in limits])


def _affordable(columns: Columns, margins: Floats) -> tuple[Market, float]:
    for share in _SHARES_OF_THE_MARGIN[:-1]:
        market = _tightened(columns.market, margins * share)
        tight = Columns(columns.stand, market, BLOCKS, columns.network).solve()
        served = (_wholes(tight) >= _LEAST_SERVED * _wholes(columns)).all()
        if served and not tight.missing.any() and tight.bound >= _LEAST_VALUE * columns.bound:
            return market, share
    return columns.market, 0


def _against(outlook: Outlook, market: Market) -> Outlook:
    pairs = zip(market.constraints, outlook.mix.constraints, strict=True)
    standings = tuple(own if c.due else replace(own, constraint=c) for c, own in pairs)
    return replace(outlook, mix=replace(outlook.mix, constraints=standings))


def fit_to_head(plan: Plan, head: Head, job_stems: int | None = None) -> Plan:
    """It keeps its rule-sets. `job_stems`, by default the plan's, is what the margins are for."""
    market, old = plan.market.with_kerf(head.kerf_cm), plan.steering
    new_kerf = market is not plan.market
    notes = tuple(note for note in plan.notes if not note.startswith((NO_ROOM, REVERSING)))
    if plan.head and plan.head.calibration and not head.calibration:
        notes += ("This machine has no calibration, so the plan's own is dropped.",)
    rehearsed = bool(plan.head and plan.head.minds_reversing)
    plan = replace(plan, market=market, head=head, notes=notes)
    if new_kerf and plan.rules:
        logs = buck_by_rules(plan.stand.stems, market, plan.rules)
        plan = replace(plan, patterns=Patterns.one_each(plan.stand, logs))
    if not old or not (new_kerf or head.calibration or old.losses or rehearsed):
        return plan
    steered = market
    losses: Floats = np.zeros(0)
    if head.calibration:
        sample = varied_sample(plan.stand, SAMPLE_STEMS, plan.seed)
        sample = replace(sample, job_stems=job_stems or sample.job_stems)
        columns = Columns(sample, market, BLOCKS).solve()
        losses = outcomes(_shipment(columns), head.calibration, head, plan.seed).losses
        # An order keeps the margins for all its sites.
        margins = np.zeros(0) if plan.share else _margins(columns, head, plan.seed)
        steered, share = _affordable(columns, margins) if margins.any() else (market, 1)
        if share < 1:
            kept = f"{share:.0%} of it is kept" if share else "none is kept"
            plan = replace(plan, notes=(*notes, f"{NO_ROOM}; {kept}."))
    shared = np.array(plan.shadow_prices) if plan.share else None
    steering = steering_for_book(
        Problem(plan.stand, steered), old.book, plan.seed, plan.fixed_rules, shared
    )
    steering = replace(
        steering,
        outlooks={name: _against(own, market) for name, own in steering.outlooks.items()},
        sample_bound=columns.bound if head.calibration else steering.sample_bound,
        limits=() if steered is market else tuple(c.limit for c in steered.constraints),
        losses=tuple(losses.round(3).tolist()),
    )
    return replace(plan, steering=steering)
