"""Fits a plan to one job: its size, its head's kerf, and margins for the head's errors."""

from dataclasses import replace

import numpy as np

from ...bucking.priority_list import buck_by_rules
from ...model.arrays import Floats
from ...model.heads.head import Calibration, Head
from ...model.markets.market import Market
from ...model.plan import NO_ROOM, Outlook, Patterns, Plan
from ...production.at_the_mill import Shipment, outcomes
from ..lp.column_generation import Columns
from .derive import (
    BLOCKS,
    SAMPLE_STEMS,
    SMALL_SAMPLE_STEMS,
    Derivation,
    expected_stems,
    solved,
    steered_by,
)
from .expected_results import best_patterns

_SEED = 0  # of the trials at the mill's scale, which the plan's seed must not change
SURE = 0.975  # for each constraint; the slack that steering keeps in hand comes on top
_SHARES_OF_THE_MARGIN = (1, 0.5, 0.25, 0)
_LEAST_VALUE = 0.85  # a margin that leaves less of the value, or
_LEAST_SERVED = 0.25  # of a buyer's logs, would rather end the order than secure it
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


def _margins(columns: Columns, head: Head) -> Floats:
    """In the units of each limit."""
    assert head.calibration
    lost = slack_at_risk(_shipment(columns), head.calibration, head, _SEED) * columns.stand.jobs
    wholes = _wholes(columns) * [c.kind.units for c in columns.market.constraints]
    margins: Floats = np.divide(lost, wholes, out=np.zeros_like(lost), where=wholes > 1e-9)
    return margins


def _tightened(market: Market, margins: Floats) -> Market:
    limits = [
        min(max(c.limit + c.sign * margin, 0), c.kind.highest) if c.limit or not c.least else 0
        for c, margin in zip(market.constraints, margins.tolist(), strict=True)
    ]
    return market.with_limits([float(f"{limit:.6g}") for limit in limits])


def _again(columns: Columns, market: Market, job_stems: int | None = None) -> Columns:
    """The same stems, for other limits or a job of another size."""
    stand = replace(columns.stand, job_stems=job_stems or columns.stand.job_stems)
    if market is columns.market and stand.job_stems == columns.stand.job_stems:
        return columns
    return Columns(stand, market, BLOCKS, columns.network).solve()


def _affordable(columns: Columns, margins: Floats) -> tuple[Market, float]:
    for share in _SHARES_OF_THE_MARGIN[:-1]:
        market = _tightened(columns.market, margins * share)
        tight = _again(columns, market)
        served = (_wholes(tight) >= _LEAST_SERVED * _wholes(columns)).all()
        if served and not tight.missing.any() and tight.bound >= _LEAST_VALUE * columns.bound:
            return market, share
    return columns.market, 0


def _against(outlook: Outlook, market: Market) -> Outlook:
    pairs = zip(market.constraints, outlook.mix.constraints, strict=True)
    statuses = tuple(own if c.due else replace(own, constraint=c) for c, own in pairs)
    return replace(outlook, mix=replace(outlook.mix, constraints=statuses))


def _with_bound_of(plan: Plan, columns: Columns) -> Plan:
    """`columns` are solved on its own stems. Its patterns, if no rule-set cut them, follow."""
    if not plan.rules:
        patterns, trades = best_patterns(columns)
        plan = replace(plan, method="lp", patterns=patterns, trades=trades)
    return replace(plan, lp_bound=None if plan.lp_bound is None else columns.bound)


def fit_to_size(plan: Plan, job_stems: int) -> Plan:
    """The same volumes from another number of stems need other prices, and give another mix.

    It keeps its rule-sets. If so many stems cannot hold the volumes, it stays as it is.
    """
    stand = replace(plan.stand, job_stems=job_stems)
    columns = solved(sample := expected_stems(stand), plan.market)
    if not plan.steering or columns.missing.any():
        return plan
    steering = Derivation(stand, columns).steering(plan.steering.library, plan.fixed_rules)
    plan = replace(plan, stand=stand)
    return steered_by(_with_bound_of(plan, columns) if sample is stand else plan, steering)


def fit_to_head(plan: Plan, head: Head, job_stems: int | None = None) -> Plan:
    """It keeps its rule-sets. `job_stems`, by default the plan's, is what the margins are for."""
    market, old = plan.market.with_kerf(head.kerf_cm), plan.steering
    new_kerf = market is not plan.market
    notes = tuple(note for note in plan.notes if not note.startswith((NO_ROOM, REVERSING)))
    if plan.head and plan.head.calibration and not head.calibration:
        notes += ("This machine has no calibration, so the plan's own is dropped.",)
    was_tried = bool(plan.head and plan.head.minds_reversing)
    plan = replace(plan, market=market, head=head, notes=notes)
    if new_kerf and plan.rules:
        logs = buck_by_rules(plan.stand.stems, market, plan.rules)
        plan = replace(plan, patterns=Patterns.one_each(plan.stand, logs))
    if not old or not (new_kerf or head.calibration or old.losses or was_tried):
        return plan
    sample = expected_stems(plan.stand, SMALL_SAMPLE_STEMS if plan.share else SAMPLE_STEMS)
    columns = solved(sample, market)
    if new_kerf and sample is plan.stand:
        plan = _with_bound_of(plan, columns)
    steered = market
    losses: Floats = np.zeros(0)
    if head.calibration:
        job = _again(columns, market, job_stems)
        losses = outcomes(_shipment(job), head.calibration, head, _SEED).losses
        # An order keeps the margins for all its sites.
        margins = np.zeros(0) if plan.share else _margins(job, head)
        steered, share = _affordable(job, margins) if margins.any() else (market, 1)
        if share < 1:
            kept = f"{share:.0%} of it is kept" if share else "none is kept"
            plan = replace(plan, notes=(*notes, f"{NO_ROOM}; {kept}."))
    shared = np.array(plan.shadow_prices) if plan.share else None
    derivation = Derivation(plan.stand, _again(columns, steered), shared)
    steering = derivation.steering(old.library, plan.fixed_rules, columns.bound)
    steering = replace(
        steering,
        outlooks={name: _against(own, market) for name, own in steering.outlooks.items()},
        limits=() if steered is market else tuple(c.limit for c in steered.constraints),
        losses=tuple(losses.round(3).tolist()),
    )
    return steered_by(plan, steering)
