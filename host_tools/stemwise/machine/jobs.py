"""A plan as the bytes of a job. stemwise_link.job is the controller's reading of them."""

import math
from collections.abc import Sequence
from typing import Any

import msgpack
from stemwise_head.scales import JAS, JAS_WHOLE_METRES
from stemwise_head.shelf import parse_job
from stemwise_head.steering import PRICE_ONE
from stemwise_link import job as wire
from stemwise_link import limits

from ..model.bucking import rule_rows
from ..model.constraints import CL_PER_M3, Constraint
from ..model.errors import InputError
from ..model.market import LogType, Market
from ..model.plan import Control, Plan
from ..model.production import Forecast
from ..model.rules import Rule, open_rule

FORECAST_STEMS = 10_000  # the planned mix travels in whole numbers, for this many stems
_HUGE = 1 << 50


def _trimmed(items: list[Any], defaults: Sequence[Any]) -> list[Any]:
    for default in reversed(defaults):
        if items[-1] != default:
            break
        items.pop()
    return items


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


def _format(market: Market) -> int:
    """The oldest that can hold it, so that a controller need not be updated for nothing."""
    newer = any(_scale(kind) == JAS or _classes_at_lengths(kind) for kind in market.logs)
    return wire.JOB_FORMAT if newer else 1


def _log_type(kind: LogType, market: Market, unit: int) -> list[Any]:
    prices = [-1 if price is None else round(price * unit) for row in kind.prices for price in row]
    factors = dict(kind.factors)
    names = [species.name for species in market.species]
    items = [
        kind.name,
        _scale(kind),
        kind.round_mm,
        kind.length_basis,
        list(kind.lengths_cm),
        kind.min_top_mm,
        prices if len(set(prices)) > 1 else prices[0],
        [wire.FULL_FACTOR - factors[q] if q in factors else -1 for q in range(1, max(factors) + 1)],
        kind.group,
        *kind.window_cm,
        round(kind.cost * unit),
        kind.max_top_mm,
        kind.max_butt_mm,
        kind.limits_under_bark * wire.LIMITS_UNDER_BARK
        | kind.volume_under_bark * wire.VOLUME_UNDER_BARK
        | _classes_at_lengths(kind) * wire.CLASSES_AT_LENGTHS,
        kind.top_offset_cm,
        sum(1 << names.index(name) for name in set(kind.species)),
        kind.max_length_cm,
        None if kind.classes_mm == (0,) else list(kind.classes_mm),
    ]
    return _trimmed(items, wire.TYPE_DEFAULTS)


def _constraint(c: Constraint, trees: float) -> list[Any]:
    limit = c.limit * c.kind.units * wire.LIMIT_SCALE / (trees if c.per_area else 1)
    whole = math.ceil(limit - 1e-6) if c.least else math.floor(limit + 1e-6)  # to the safe side
    of = list(c.whole) if c.kind.per == c.kind.measure else []
    items = [int(c.least), c.kind.measure, c.kind.per, whole, list(c.part), of, *c.lengths_cm]
    return _trimmed(items, wire.CONSTRAINT_DEFAULTS)


def _rule(rule: Rule, kind: LogType) -> list[int] | None:
    if rule == open_rule(kind):
        return None
    items = rule_rows([rule])[0].tolist()
    if items[-1] == len(kind.lengths_cm) - 1:
        items[-1] = limits.MAX_LENGTHS
    return _trimmed(items, wire.RULE_DEFAULTS)


def _control(control: Control, c: Constraint, points_for_money: float) -> list[int]:
    # A price on volume is in the unit of a log's price, which is 1024 times finer than a point.
    unit = points_for_money * PRICE_ONE * (1024 if c.kind.measure == wire.VOLUME else 1)
    figures = (control.price * unit, unit / control.response, control.margin, control.spread)
    return [min(round(figure), _HUGE) for figure in figures]


def _forecast(plan: Plan, unit: int) -> list[Any]:
    forecast = Forecast.of(plan)
    mix, money = forecast.mix.times(FORECAST_STEMS), FORECAST_STEMS * unit
    return [
        round((forecast.stems_per_ha or 0) * 10_000),
        None if forecast.lp_bound is None else round(forecast.lp_bound * money),
        [round(total.count) for total in mix.logs],
        [round(total.volume_m3 * 100) for total in mix.logs],
        [round(total.value * unit) for total in mix.logs],
        [None if s.actual is None else round(s.actual * 10_000) for s in mix.constraints],
    ]


def encode_job(plan: Plan, strategy: str, predict: bool = True, look_ahead_m: float = 0) -> bytes:
    if not 0 <= look_ahead_m * 100 <= limits.MAX_LOOK_AHEAD_CM:
        raise InputError(f"the look-ahead must be from 0 to {limits.MAX_LOOK_AHEAD_CM // 100} m")
    if strategy not in wire.STRATEGIES:
        raise InputError(f"unknown strategy {strategy!r}; known: {', '.join(wire.STRATEGIES)}")
    market, steering = plan.market, plan.steering
    if strategy == "fixed":
        if plan.rules is None:
            raise InputError(
                f"an {plan.method} plan has no rule-set; load it as adaptive or priced"
            )
        rule_sets, controls = [plan.rules], []
    elif steering is None:
        raise InputError("this plan has no steering; load it as fixed, or plan again")
    elif strategy == "adaptive":
        rule_sets, controls = list(steering.book), list(steering.adaptive)
    else:
        rule_sets, controls = [], list(steering.priced)
    decimals = _decimals(market)
    unit = 10**decimals
    types = [_log_type(kind, market, unit) for kind in market.logs]
    times, shift = wire.price_scaling([wire.LogType(0, kind) for kind in types])
    points_for_money = unit * times / 2**shift * CL_PER_M3 / 1024
    data: bytes = msgpack.packb(
        [
            _format(market),
            market.name,
            market.currency,
            decimals,
            [[species.name, *species.bark] for species in market.species],
            types,
            [_constraint(c, plan.stand.trees) for c in market.constraints],
            wire.STRATEGIES.index(strategy),
            [
                [_rule(*pair) for pair in zip(rules, market.logs, strict=True)]
                for rules in rule_sets
            ],
            [
                _control(*pair, points_for_money)
                for pair in zip(controls, market.constraints, strict=False)
            ],
            round(steering.joint_gain * 1024) if steering and controls else 0,
            sum(control.overdraft << k for k, control in enumerate(controls)),
            int(predict),
            round(look_ahead_m * 100),
            _forecast(plan, unit),
        ]
    )
    if len(data) > limits.MAX_JOB_BYTES:
        raise InputError(
            f"the job takes {len(data):,} bytes, and a controller takes at most "
            f"{limits.MAX_JOB_BYTES:,}; leave out log types that this site does not need"
        )
    try:
        parse_job(data)
    except ValueError as error:
        raise InputError(f"the plan does not fit a controller: {error}") from None
    return data
