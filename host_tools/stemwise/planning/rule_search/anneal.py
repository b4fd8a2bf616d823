"""The search for rule spaces too large to cover: many annealing chains, evaluated together.

Each chain weighs infeasibility by a factor of its own, which rises while the chain is infeasible
and falls while it is not, so the chains work along the edge of the constraints. Now and then the
worse chains restart from crosses of better ones. The best rule-set is polished at the end.
"""

import itertools
import math
import time
from typing import Any

import numpy as np

from ...bucking.many_rule_sets.rule_space import Space
from ...model.arrays import Floats, Ints
from .problem import Problem
from .search import Outcome, Stop

WORK_SECONDS = 5.0  # by Problem.cost, so that equal seeds give equal runs on any machine
_WALKED_SHARE = 0.2  # of that work, where stems are walked: more gains them next to nothing
_STEPS = 1200
_CULLS = 24
_HOT, _COLD = 4e-3, 5e-5  # as shares of the stand's value


def anneal(problem: Problem, stop: Stop, seed: int, work_seconds: float = WORK_SECONDS) -> Outcome:
    space = problem.space
    rng = np.random.default_rng(seed)
    started = time.monotonic()
    share = _WALKED_SHARE if problem.walked and not stop.seconds else 1
    each = problem.cost / share * problem.profiles.size + 1e-6
    budget = stop.evaluations or max(2_000, int((stop.seconds or work_seconds) / each))
    chains = int(np.clip(budget // _STEPS, min(12, max(2, budget // 4)), 512))
    outcome = Outcome(space.nothing)

    def evaluate(choices: Ints) -> Floats:
        totals = problem.totals(choices)
        outcome.evaluations += len(choices)
        outcome.offer_best(problem, choices, totals)
        return totals

    def spent() -> float:
        elapsed = (time.monotonic() - started) / (stop.seconds or math.inf)
        return max(outcome.evaluations / budget, elapsed)

    state = space.random(rng, chains)
    state[: chains // 3 + 1] = space.loosest
    state[-1] = space.nothing
    totals = evaluate(state)
    if not space.types:
        return outcome
    worth = np.abs(totals[:, 0]).max() + 1e-9
    scales = np.abs(problem.slacks(totals)).mean(axis=0) + 1e-9
    weights = np.full((chains, len(scales)), 0.02 * worth) / scales
    floor, ceiling = weights[0] * 1e-2, weights[0] * 1e3
    culls = 0
    while (progress := spent() / 0.9) < 1:
        heat = worth * _HOT * (_COLD / _HOT) ** progress
        moved = move(space, state, rng)
        moved_totals = evaluate(moved)
        score = _score(problem, totals, weights)
        taken = _score(problem, moved_totals, weights) - score > heat * np.log(rng.random(chains))
        state[taken], totals[taken] = moved[taken], moved_totals[taken]
        weights *= np.where(problem.slacks(totals) < 0, 1.05, 0.985)
        np.clip(weights, floor, ceiling, out=weights)
        if progress * _CULLS > culls + 1:
            culls += 1
            order = np.argsort(-_score(problem, totals, np.median(weights, axis=0) * 2))
            better, worse = order[: max(1, chains // 2)], order[-max(1, chains // 4) :]
            state[worse] = _cross(state[rng.choice(better, (2, len(worse)))], rng)
            state[worse[0]] = outcome.choice
            totals[worse] = evaluate(state[worse])

    pairs = list(itertools.combinations(range(len(space.types)), 2)) or [(0, 0)]
    for pair in itertools.cycle(pairs):
        room = min(budget - outcome.evaluations, max(64, budget // (20 * len(pairs))))
        if spent() >= 1:
            break
        evaluate(_redraw(problem, outcome.choice, pair, room, rng))
    _loosen(problem, outcome)
    return outcome


def _loosen(problem: Problem, outcome: Outcome) -> None:
    """Drop each restriction that gains nothing here: on other stems it could only do harm."""
    loosest = problem.space.loosest
    places: list[Any] = [
        *range(len(loosest)),
        *zip(*np.nonzero(outcome.choice != loosest), strict=True),
    ]
    for place in places:
        choice = outcome.choice.copy()
        choice[place] = loosest[place]
        totals = problem.totals(choice[np.newaxis])
        if (
            totals[0, 0] >= outcome.value - 1e-12 * abs(outcome.value)
            and problem.shortfall(totals)[0] <= outcome.shortfall
        ):
            outcome.choice = choice


def _score(problem: Problem, totals: Floats, weights: Floats) -> Floats:
    score: Floats = totals[:, 0] + (np.minimum(problem.slacks(totals), 0) * weights).sum(axis=1)
    return score


def move(space: Space, state: Ints, rng: np.random.Generator) -> Ints:
    """Change one to three attributes of each chain: mostly by a unit, sometimes to anything."""
    sizes = space.shape.ravel()
    free = np.flatnonzero(sizes > 1)
    moved = state.reshape(len(state), -1).copy()
    for odds in (1.0, 0.6, 0.25) if len(free) else ():
        rows = np.flatnonzero(rng.random(len(state)) < odds)
        columns = free[rng.integers(0, len(free), len(rows))]
        size, now = sizes[columns], moved[rows, columns]
        step = rng.integers(0, 2, len(rows)) * 2 - 1
        near = np.where((now + step < 0) | (now + step >= size), now - step, now + step)
        moved[rows, columns] = np.where(rng.random(len(rows)) < 0.7, near, rng.integers(0, size))
    return moved.reshape(state.shape)


def _cross(parents: Ints, rng: np.random.Generator) -> Ints:
    """The head of one priority list with the tail of another."""
    _, count, types, _ = parents.shape
    head = np.arange(types) < rng.integers(0, types + 1, (count, 1))
    crossed: Ints = np.where(head[..., np.newaxis], parents[0], parents[1])
    return crossed


def _redraw(
    problem: Problem, choice: Ints, types: tuple[int, int], count: int, rng: np.random.Generator
) -> Ints:
    """Copies of a choice in which about half the attributes of two log types are drawn anew."""
    redrawn = np.zeros((count, *choice.shape), dtype=bool)
    redrawn[:, types] = rng.random((count, 2, 4)) < 0.5
    return np.where(redrawn, problem.space.random(rng, count), choice)
