"""Derives what the controller needs to hold the order. docs/strategies.md gives the method.

Everything comes from a sample of the plan's own stems, so it holds in any currency and market.
"""

import math
from collections.abc import Callable

import numpy as np
from stemwise_head.steering.prices import FIRST_HORIZON
from stemwise_link.job import VOLUME

from ...model.arrays import Bools, Floats, Ints
from ...model.constraints import CL_PER_M3
from ...model.logs import Logs, add_by
from ...model.market import Market
from ...model.plan import Control, Steering
from ...model.stand import Stand
from ...model.variation import Variation, draw_stems
from ..patterns.linear import Columns
from ..rules.problem import Problem
from .book import build_book

_SAMPLE = 300
_BOOK_SAMPLE = 150
_STEP = 0.04  # a price step moves a stem's adjusted value by about this share of its value
_MARGIN = 1.8  # in standard deviations of the slack under steering
_UNGUARDED_MARGIN = 4.0  # for a least volume, which no guard can hold
_LEAST_RESPONSE = 0.1
_JOINT_GAIN = 0.7
_LEAST_JOINT_RESPONSE = 0.02


def varied_sample(stand: Stand, size: int, seed: int, variation: Variation | None = None) -> Stand:
    """Stems as they will turn out, weighted to stand for the whole."""
    stems = draw_stems(stand, size, seed, variation or Variation(), evenly=True)
    weights = np.full(size, stand.trees / size)
    return Stand(stand.name, tuple(stems), weights, stand.per_hectare, job_stems=stand.job_stems)


def derive_steering(problem: Problem, first: Ints, seed: int) -> Steering:
    """`first` is the book's first rule-set."""
    market = problem.market
    sample = varied_sample(problem.stand, _SAMPLE, seed)
    columns = Columns(sample, market, blocks=30).solve()
    network = columns.network
    solved: dict[bytes, Logs] = {}  # the LP's prices, and none at all, are asked for many times

    def optimal_logs(prices: Floats) -> Logs:
        if (key := prices.tobytes()) not in solved:
            solved[key] = network.best_logs(network.cuts.pricing(market, prices))
        return solved[key]

    def optimal_terms(prices: Floats) -> Floats:
        logs = optimal_logs(prices)
        return add_by(logs.stem, logs.terms(market), _SAMPLE)

    terms = optimal_terms(columns.prices)
    free = optimal_terms(np.zeros(len(market.constraints)))
    spreads = np.maximum(terms[:, 1:].std(axis=0), free[:, 1:].std(axis=0) / 4)
    # No stem of the sample may move a constraint. Then one step of its limit on one log stands in.
    stand_ins = [
        c.kind.step * c.kind.units * (CL_PER_M3 if c.kind.per == VOLUME else 1)
        for c in market.constraints
    ]
    spreads = np.where(spreads > 1e-6, spreads, stand_ins)
    steps = _STEP * max(free[:, 0].mean(), 1e-6) / spreads
    prices = np.minimum(columns.prices, 30 * steps)

    few = Problem(varied_sample(problem.stand, _BOOK_SAMPLE, seed + 1), market, problem.space)
    book = build_book(few, first, prices, steps, np.random.default_rng(seed))
    everyone = np.arange(_SAMPLE)
    table = Problem(sample, market, problem.space).per_stem(book)

    def book_terms(prices: Floats) -> Floats:
        chosen: Floats = table[everyone, (table[..., 0] + table[..., 1:] @ prices).argmax(axis=1)]
        return chosen

    guarded = np.array([c.guarded for c in market.constraints])
    overdrafts = _overdrafts(market, optimal_logs(prices), has_fallback=bool(table[:, -1, 0].any()))
    rule_sets = tuple(dict.fromkeys(problem.space.rule_set(choice) for choice in book))
    return Steering(
        rule_sets,
        _controls(market, book_terms, prices, steps, spreads, overdrafts),
        _controls(market, optimal_terms, prices, steps, spreads, overdrafts),
        joint_gain=_joint_gain(optimal_terms, prices * guarded, prices, spreads),
    )


def _controls(
    market: Market,
    terms_at: Callable[[Floats], Floats],
    prices: Floats,
    steps: Floats,
    spreads: Floats,
    overdrafts: Bools,
) -> tuple[Control, ...]:
    controls = []
    for k, c in enumerate(market.constraints):
        shift = steps * (np.arange(len(steps)) == k)
        low, high = np.maximum(prices - shift, 0), prices + shift
        gained = (terms_at(high) - terms_at(low))[:, 1 + k].mean()
        response = max(gained / (high[k] - low[k]), _LEAST_RESPONSE * spreads[k] / steps[k])
        margin = _MARGIN if c.guarded else _UNGUARDED_MARGIN
        margin *= spreads[k] * math.sqrt(FIRST_HORIZON / 2)
        price, response, spread, margin = (
            float(f"{x:.6g}") for x in (prices[k], response, spreads[k], margin)
        )
        controls.append(Control(price, response, spread, margin, bool(overdrafts[k])))
    return tuple(controls)


def _joint_gain(
    terms_at: Callable[[Floats], Floats], joint: Floats, prices: Floats, spreads: Floats
) -> float:
    """The inverse of the worth of the slack that a stem gains when these prices rise together."""
    worth = float(joint @ spreads)
    if not worth:
        return 0.0
    gained = (terms_at(prices + 0.4 * joint) - terms_at(prices - 0.4 * joint))[:, 1:].mean(axis=0)
    return round(_JOINT_GAIN / max(float(gained @ joint) / 0.8 / worth, _LEAST_JOINT_RESPONSE), 3)


def _overdrafts(market: Market, logs: Logs, has_fallback: bool) -> Bools:
    """The constraints whose guard could stall the start of a job, and which can be repaid."""
    ratios = np.array([not c.is_volume for c in market.constraints], dtype=bool)
    slacks = logs.terms(market)[:, 1:] * ratios
    enough = _SAMPLE / 20
    # Start with the logs that harm nothing. They earn slack, which lets others in.
    earned = np.zeros(len(ratios), dtype=bool)
    for _ in ratios if has_fallback else ():
        allowed = ((slacks >= 0) | earned).all(axis=1)
        earned |= (slacks[allowed] > 0).sum(axis=0) > enough
    stalled: Bools = (slacks < 0).any(axis=0) & ~earned & ((slacks > 0).sum(axis=0) > enough)
    return stalled
