"""A plan as the bytes of a job. stemwise_link.job is the controller's reading of them."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any, NamedTuple

import msgpack
import numpy as np
from stemwise_head.bucking.scales import JAS, JAS_WHOLE_METRES
from stemwise_head.loading import parse_job
from stemwise_head.steering.prices import JOINT_ONE, PRICE_ONE, VOLUME_FINER
from stemwise_link import job as wire
from stemwise_link import layouts, limits
from stemwise_link.fields import laid_out
from stemwise_link.job_reading import price_scaling, read_log_type

from ...model.markets.constraints import CL_PER_M3, Constraint
from ...model.markets.market import NEVER, ONLY, LogType, Market, Species
from ...model.markets.rules import Rule, open_rule, quality_bits
from ...model.messages import InputError
from ...model.mix import LogTotal
from ...model.plan import AUTO, Control, Plan
from ...model.trees.bark import BarkTable
from ...model.trees.stand import check_job_stems
from ...production.job import Forecast
from .heads import look_ahead_cm, pack_head, wire_head
from .measures import Tables, pack_measures

FORECAST_STEMS = 10_000  # the planned mix travels in whole numbers, for this many stems
FORECAST_FINER = 10_000
FORECAST_A_M3 = 100
_USUAL_LOG_M3 = 0.2  # where the plan cuts none
_TARGET_ROOTS = 1.2  # of the loss, as a share of the price
_MOST_TARGET = 0.5


class WireForecast(NamedTuple):
    """The planned mix for FORECAST_STEMS stems. A controller only keeps it."""

    stems_per_ha: int  # in 1/FORECAST_FINER, like the actuals
    lp_bound: int | None
    counts: list[int]
    volumes: list[int]  # in 1/FORECAST_A_M3
    values: list[int]
    actuals: list[int | None]
    apportionment: int | None = None
    head: bytes | None = None
    share: bytes | None = None
    measures: bytes | None = None


def _decimals(market: Market) -> int:
    amounts = [p for k in market.logs for row in (*k.prices, (k.cost,)) for p in row if p]
    decimals = 0
    while decimals < 4 and max(amounts, default=0) * 10 ** (decimals + 1) <= limits.MAX_PRICE:
        if all(round(amount, decimals) == amount for amount in amounts):
            break
        decimals += 1
    return decimals


def _scale(kind: LogType) -> int:
    return JAS_WHOLE_METRES if kind.scale == JAS and kind.whole_metres_suffice else kind.scale


def _classes_at_lengths(kind: LogType) -> bool:
    return kind.window_cm[0] > 0 and not kind.classes_follow_window


def _format(plan: Plan, controls: Sequence[Control]) -> int:
    """The oldest that can hold it, so that a controller need not be updated for nothing."""
    market = plan.market
    tabled = any(isinstance(species.bark, BarkTable) for species in market.species)
    if tabled or any(kind.classes_by_mid for kind in market.logs):
        return 3
    newer = any(
        _scale(kind) >= JAS
        or kind.scaling
        or kind.trim_cm
        or _classes_at_lengths(kind)
        or kind.butt_log
        or kind.distribution
        for kind in market.logs
    )
    newer |= any(c.by_top or c.kind.per > wire.STEMS for c in market.constraints)
    newer |= bool(plan.head or plan.share)
    return 2 if newer or any(control.barrier for control in controls) else 1


def _species(species: Species) -> list[Any]:
    bark = species.bark
    if not isinstance(bark, BarkTable):
        return [species.name, *bark]
    return laid_out(
        layouts.SPECIES,
        name=species.name,
        bark=bark.function,
        first=bark.dbh_sample,
        second=0,
        classes_mm=bark.classes_mm,
        heights_cm=bark.heights_cm,
        bark_um=[um for row in bark.bark_um for um in row],
    )


def _target(kind: LogType, total: LogTotal) -> list[Any] | None:
    if not kind.distribution:
        return None
    shares = np.rint(kind.distribution.shares * wire.FULL_FACTOR).astype("<u2")
    usual_m3 = total.volume / total.count if total.count else _USUAL_LOG_M3
    return laid_out(
        layouts.TARGET,
        classes_mm=list(kind.distribution.classes_mm),
        shares=shares.tobytes(),
        log=min(max(1, round(usual_m3 * CL_PER_M3)), layouts.MOST_USUAL_CL),
    )


def _target_price(market: Market) -> float:
    """The most that a m³ in a cell may gain. The value that this costs goes with its square."""
    dearest = max((kind.top_price for kind in market.logs if kind.distribution), default=0)
    return dearest * min(_TARGET_ROOTS * math.sqrt(market.max_distribution_loss), _MOST_TARGET)


def _log_type(
    kind: LogType, market: Market, unit: int, total: LogTotal, tables: Tables
) -> list[Any]:
    prices = [
        wire.NOT_TAKEN if price is None else round(price * unit)
        for row in kind.prices
        for price in row
    ]
    factors = dict(kind.factors)
    takes = [market.takes(kind, species.name) for species in market.species]
    return laid_out(
        layouts.LOG_TYPE,
        name=kind.name,
        scale=_scale(kind),
        round_mm=kind.round_mm,
        length_basis=kind.length_basis,
        lengths_cm=list(kind.lengths_cm),
        min_top_mm=kind.min_top_mm,
        prices=prices if len(set(prices)) > 1 else prices[0],
        discounts=[
            wire.FULL_FACTOR - factors[quality] if quality in factors else wire.NOT_TAKEN
            for quality in range(1, max(factors) + 1)
        ],
        group=kind.group,
        window_low_cm=kind.window_cm[0],
        window_high_cm=kind.window_cm[1],
        cost=round(kind.cost * unit),
        max_top_mm=kind.max_top_mm,
        max_butt_mm=kind.max_butt_mm,
        flags=kind.limits_under_bark * wire.LIMITS_UNDER_BARK
        | kind.volume_under_bark * wire.VOLUME_UNDER_BARK
        | _classes_at_lengths(kind) * wire.CLASSES_AT_LENGTHS
        | kind.classes_by_mid * wire.CLASSES_BY_MID
        | (kind.butt_log == ONLY) * wire.ONLY_BUTT
        | (kind.butt_log == NEVER) * wire.NEVER_BUTT
        | bool(kind.distribution and kind.distribution.by_number) * wire.WISHED_BY_NUMBER,
        top_offset_cm=kind.top_offset_cm,
        species=sum(taken << bit for bit, taken in enumerate(takes)) if kind.species else 0,
        max_length_cm=kind.max_length_cm,
        classes_mm=None if kind.classes_mm == (0,) else list(kind.classes_mm),
        target=_target(kind, total),
        scaling=tables.scaling(kind),
    )


def _constraint(c: Constraint, trees: float, in_hand: float) -> list[Any]:
    limit = c.limit * c.kind.units * wire.LIMIT_SCALE / (trees if c.per_area else 1)
    shortest_cm, longest_cm = c.lengths_cm
    return laid_out(
        layouts.CONSTRAINT,
        least=int(c.least),
        measure=c.kind.measure,
        per=c.kind.per,
        limit=math.ceil(limit - 1e-6) if c.least else math.floor(limit + 1e-6),  # to the safe side
        part=list(c.part),
        whole=list(c.whole) if c.kind.is_share else [],
        shortest_cm=shortest_cm,
        longest_cm=longest_cm,
        tops_mm=[*c.tops_mm, *c.within_mm] if c.by_top else None,
        due=math.ceil(c.due),
        in_hand=math.floor(in_hand),
    )


def _rule(rule: Rule, kind: LogType) -> list[int] | None:
    if rule == open_rule(kind):
        return None
    first, last = rule.lengths
    return laid_out(
        layouts.RULE,
        min_top_mm=rule.min_top_mm,
        qualities=quality_bits(rule.qualities),
        max_count=wire.NO_LIMIT if rule.max_count is None else rule.max_count,
        first_length=first,
        last_length=limits.MAX_LENGTHS if last == len(kind.lengths_cm) - 1 else last,
    )


def _control(control: Control, c: Constraint, points_for_money: float) -> list[int]:
    unit = points_for_money * PRICE_ONE * (VOLUME_FINER if c.kind.measure == wire.VOLUME else 1)

    def whole(figure: float) -> int:
        return min(round(figure), layouts.HUGE)

    barrier = control.barrier
    if barrier:
        control = replace(control, price=0, response=math.inf, margin=0)
    return laid_out(
        layouts.CONTROL,
        price=whole(control.price * unit),
        gain=whole(unit / control.response),
        margin=whole(control.margin),
        spread=whole(control.spread),
        barrier=barrier
        and laid_out(
            layouts.BARRIER,
            price=whole(barrier.price * unit),
            width=max(1, whole(barrier.width)),
            log=max(1, whole(barrier.log)),
            reserve=whole(barrier.reserve),
            stems=whole(barrier.stems_a_log * wire.BARRIER_LOGS),
        ),
    )


def _forecast(
    forecast: Forecast, unit: int, head: bytes | None, plan: Plan, job_stems: int
) -> list[Any]:
    mix, money = forecast.mix.times(FORECAST_STEMS), FORECAST_STEMS * unit
    degree = forecast.apportionment
    sent = WireForecast(
        stems_per_ha=round((forecast.stems_per_ha or 0) * FORECAST_FINER),
        lp_bound=None if forecast.lp_bound is None else round(forecast.lp_bound * money),
        counts=[round(total.count) for total in mix.logs],
        volumes=[round(total.volume * FORECAST_A_M3) for total in mix.logs],
        values=[round(total.value * unit) for total in mix.logs],
        actuals=[
            None if s.actual is None else round(s.actual * FORECAST_FINER)
            for s in forecast.for_stems(job_stems).constraints
        ],
        apportionment=None if degree is None else round(degree * FORECAST_FINER),
        head=head,
        share=msgpack.packb(astuple(plan.share)) if plan.share else None,
        measures=pack_measures(plan.market),
    )
    fields = list(sent)
    while fields[-1] is None:  # as in format 1
        fields.pop()
    return fields


def encode_job(
    plan: Plan,
    strategy: str,
    predict: bool = True,
    look_ahead_m: float = 0,
    job_stems: int | None = None,
) -> bytes:
    """`job_stems` takes the place of the plan's, for a volume of the whole job."""
    strategy = plan.strategy(strategy)
    if job_stems is not None:
        check_job_stems(job_stems)
    head, ahead_cm = plan.head, look_ahead_cm(plan.head, look_ahead_m)
    if strategy not in wire.STRATEGIES:
        raise InputError(
            f"unknown strategy {strategy!r}; known: {', '.join((*wire.STRATEGIES, AUTO))}"
        )
    market, steering = plan.market, plan.steering
    if strategy == "fixed":
        if plan.fixed_rules is None:
            raise InputError(
                f"an {plan.method} plan has no rule-set; load it as adaptive or priced"
            )
        rule_sets, controls = [plan.fixed_rules], []
    elif steering is None:
        raise InputError("this plan has no steering; load it as fixed, or plan again")
    elif strategy == "adaptive":
        rule_sets, controls = list(steering.library), list(steering.adaptive)
    else:
        rule_sets, controls = [], list(steering.priced)
    steered = (
        market.with_limits(steering.limits) if controls and steering and steering.limits else market
    )
    losses = steering.losses if steering and steering.losses else (0,) * len(market.logs)
    carried = pack_head(head, [c.limit for c in market.constraints]) if head else None
    decimals = _decimals(market)
    unit = 10**decimals
    forecast = Forecast.of(plan, strategy)
    tables = Tables()
    types = [
        _log_type(kind, market, unit, total, tables)
        for kind, total in zip(market.logs, forecast.mix.logs, strict=True)
    ]
    times, shift = price_scaling([read_log_type(0, kind) for kind in types])
    points_for_money = unit * times / 2**shift * CL_PER_M3 / VOLUME_FINER
    targets = market.targets and strategy != "fixed"
    has_target = any(kind.distribution for kind in market.logs)
    paced = any(c.per_job for c in market.constraints) or any(own.barrier for own in controls)
    job_stems = job_stems or plan.stand.job_stems or round(plan.stand.trees)
    job_stems = plan.share.stems if plan.share else job_stems
    job = laid_out(
        layouts.JOB,
        format=_format(plan, controls),
        name=market.name,
        currency=market.currency,
        decimals=decimals,
        species=list(map(_species, market.species)),
        types=types,
        constraints=[
            _constraint(c, plan.stand.trees, plan.share.in_hand[k] if plan.share else 0)
            for k, c in enumerate(steered.constraints)
        ],
        strategy=wire.STRATEGIES.index(strategy),
        rule_sets=[
            [_rule(*pair) for pair in zip(rules, market.logs, strict=True)] for rules in rule_sets
        ],
        controls=[
            _control(*pair, points_for_money)
            for pair in zip(controls, market.constraints, strict=False)
        ],
        joint_gain=round(steering.joint_gain * JOINT_ONE) if steering and controls else 0,
        overdraft=sum(control.overdraft << k for k, control in enumerate(controls)),
        predict=int(predict),
        look_ahead_cm=ahead_cm,
        forecast=_forecast(forecast, unit, carried, plan, job_stems),
        stems=job_stems if plan.share or paced else 0,
        target_loss=round(market.max_distribution_loss * wire.FULL_FACTOR) if has_target else 0,
        target_price=min(
            math.ceil(_target_price(market) * unit * times / 2**shift), layouts.MOST_TARGET_PRICE
        )
        if targets
        else 0,
        head=head and wire_head(head, losses, points_for_money),
        tables=tables.data or None,
    )
    data: bytes = msgpack.packb(job)
    if len(data) > limits.MAX_JOB_BYTES:
        raise InputError(
            f"the job takes {len(data):,} bytes, and a controller takes at most "
            f"{limits.MAX_JOB_BYTES:,}; leave out log types or lengths that this site does not need"
        )
    try:
        parse_job(data)
    except ValueError as error:
        raise InputError(f"the plan does not fit a controller: {error}") from None
    return data
