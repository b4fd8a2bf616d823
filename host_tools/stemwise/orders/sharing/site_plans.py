"""A controller's plan for its share of an order."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.markets.constraints import KINDS
from ...model.markets.market import Market
from ...model.order import Share
from ...model.plan import Plan
from ...model.trees.stand import Stand
from ...planning.rule_search.anneal import move
from ...planning.rule_search.problem import Problem
from ...planning.steering.derive import SMALL_SAMPLE_STEMS, Derivation, expected_stems, solved

_OF_THE_JOB = next(kind for kind in KINDS if kind.key == "volume_m3")
_FIRST_TRIES, _TRIES, _ROUNDS = 400, 100, 6


def site_market(market: Market, slacks: Floats) -> Market:
    """A volume becomes the site's own. A ratio keeps its limit, with the site's slack as due."""
    constraints = [
        replace(c, kind=_OF_THE_JOB, limit=round(max(c.sign * slack / _OF_THE_JOB.units, 0), 3))
        if c.is_volume
        else replace(c, due=slack)
        for c, slack in zip(market.constraints, slacks.tolist(), strict=True)
    ]
    return replace(market, constraints=tuple(constraints))


def _best_at(problem: Problem, prices: Floats, rng: np.random.Generator) -> Ints:
    """The rule-set that is worth most to the order. With prices, none is infeasible."""
    space, worth = problem.space, np.concatenate([[1], prices])
    choices = np.concatenate([[space.loosest], space.random(rng, _FIRST_TRIES)])
    for _ in range(_ROUNDS if space.types else 1):
        best: Ints = choices[(problem.totals(choices) @ worth).argmax()]
        near = move(space, np.repeat([best], _TRIES, axis=0), rng) if space.types else choices
        choices = np.concatenate([[best], near])
    return best


def site_plan(stand: Stand, market: Market, share: Share, prices: Floats) -> Plan:
    """`market` is the site's."""
    stand = replace(stand, job_stems=share.stems)
    problem = Problem(stand, market)
    first = _best_at(problem, prices, np.random.default_rng(0))
    columns = solved(stand, market)
    sample = expected_stems(stand, SMALL_SAMPLE_STEMS)
    derivation = Derivation(stand, columns if sample is stand else solved(sample, market), prices)
    return Plan(
        stand=stand,
        market=market,
        method="lp",
        patterns=columns.best(),
        rules=None,
        proven=False,
        lp_bound=columns.bound,
        shadow_prices=tuple(prices.tolist()),
        constraint_costs=columns.constraint_costs(),
        steering=derivation.steering(derivation.library(first), problem.space.rule_set(first)),
        share=share,
    )
