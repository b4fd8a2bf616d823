"""Builds the adaptive strategy's book: a few rule-sets that between them suit every stem.

The controller takes the rule-set that is best for the stem at its running prices. So each new
rule-set is the one that adds most to that best, over a sample of stems and a spread of prices.
"""

import numpy as np

from ...model.arrays import Floats, Ints
from ..rules.anneal import move
from ..rules.problem import Problem
from ..rules.space import COUNT

BOOK_SIZE = 10
_POOL = 600
_TRIES = 120
_ROUNDS = 3
_WORTHWHILE = 1e-4  # of the stand's value
_OFF_CENTRE_WEIGHT = 0.3


def fallback(problem: Problem) -> Ints:
    """The choice that cuts no log that could take a constraint's slack down."""
    risky = {number for c in problem.market.constraints if c.guarded for number in c.part + c.whole}
    choice = problem.space.loosest.copy()
    choice[[number in risky for number in problem.space.types], COUNT] = 0
    return choice


def build_book(
    sample: Problem, first: Ints, prices: Floats, steps: Floats, rng: np.random.Generator
) -> Ints:
    """`steps` is how far each price is likely to move."""
    shifts = np.concatenate([np.diag(steps), -np.diag(steps), [prices / 2, -prices / 2]])
    scenarios = np.maximum(np.concatenate([[prices], prices + shifts]), 0)
    scenarios = np.column_stack([np.ones(len(scenarios)), scenarios]).astype(np.float32)
    weights = np.full(len(scenarios), _OFF_CENTRE_WEIGHT, dtype=np.float32)
    weights[0] = 1
    weights /= weights.sum()

    def scores(choices: Ints) -> Floats:
        """[stem, rule-set, scenario]"""
        scored: Floats = sample.per_stem(choices).astype(np.float32) @ scenarios.T
        return scored

    def worth(scored: Floats) -> Floats:
        total: Floats = np.maximum(scored, best).sum(axis=0) @ weights
        return total

    book = [first]
    last = fallback(sample)
    best = scores(np.array([first, last])).max(axis=1, keepdims=True)
    pool = sample.space.random(rng, _POOL)
    pool[0] = sample.space.loosest
    pool_scores = scores(pool)
    while len(book) < BOOK_SIZE - 1 and sample.space.types:
        choices, scored = pool, pool_scores
        for _ in range(_ROUNDS):
            choice = choices[worth(scored).argmax()]
            near = move(sample.space, np.repeat([choice], _TRIES, axis=0), rng)
            choices = np.concatenate([[choice], near])
            scored = scores(choices)
        worths = worth(scored)
        winner = int(worths.argmax())
        before = float(worth(best)[0])
        if worths[winner] - before <= _WORTHWHILE * abs(before):
            break
        book.append(choices[winner])
        best = np.maximum(best, scored[:, winner : winner + 1])
    return np.array([*book, last])
