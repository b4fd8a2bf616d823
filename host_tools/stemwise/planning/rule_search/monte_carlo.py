"""The thesis's Monte-Carlo searches: MC-1, MC-2 and MC-3 (Laroze, 1994)."""

from collections.abc import Sequence

import numpy as np

from ...bucking.many_rule_sets.rule_space import COUNT, DIAMETER, LENGTHS, QUALITY, Space
from ...model.arrays import Floats, Ints
from .problem import Problem
from .search import Outcome, Run, Stop

_BATCH = 100
_NEAR_EVALUATIONS = 10
_NEAR_FEASIBLE = 5
_PILOT_RUNS = 5
_PERCENT_STEPS = 20  # MC-2's frequencies are multiples of 5%

Distribution = Sequence[Floats]  # for each searched type, the chance of each least diameter


def _draw(space: Space, rng: np.random.Generator, diameters: Distribution | None) -> Ints:
    choices = space.random(rng, _BATCH)
    for attribute in (QUALITY, LENGTHS):
        # Half of the ranges start at the first class, and half end at the last.
        middle = space.shape[:, attribute] // 2
        size = choices.shape[:2]
        choices[..., attribute] = rng.integers(0, middle + 1, size) + middle * rng.integers(
            0, 2, size
        )
    if space.types and space.shape[0, COUNT] > 1:  # the first type is always allowed one log
        choices[:, 0, COUNT] = rng.integers(1, space.shape[0, COUNT], _BATCH)
    for place, chances in enumerate(diameters or ()):
        choices[:, place, DIAMETER] = rng.choice(len(chances), _BATCH, p=chances)
    return choices


def _evaluate(problem: Problem, choices: Ints) -> list[tuple[Ints, float, float]]:
    totals = problem.totals(choices)
    shortfalls = problem.shortfall(totals).tolist()
    return list(zip(choices, totals[:, 0].tolist(), shortfalls, strict=True))


def monte_carlo(
    problem: Problem,
    stop: Stop,
    seed: int,
    diameters: Distribution | None = None,
    neighbourhood: bool = False,
) -> Outcome:
    """MC-1; or MC-2 given `diameters`; or MC-3 with `neighbourhood`."""
    space = problem.space
    rng = np.random.default_rng(seed)
    run = Run(problem, stop)
    for opening in _evaluate(problem, np.array([space.nothing, space.loosest])):
        if not run.over:
            run.count(*opening)
    while not run.over:
        for drawn in _evaluate(problem, _draw(space, rng, diameters)):
            if run.over:
                break
            improved = run.count(*drawn)
            while improved and neighbourhood:
                improved = _search_near(problem, run, rng)
    return run.outcome


def _search_near(problem: Problem, run: Run, rng: np.random.Generator) -> bool:
    """Draw within one unit of the best rule-set. True as soon as that finds a better one."""
    best = run.outcome.choice
    low, high = np.maximum(best - 1, 0), np.minimum(best + 2, problem.space.shape)
    feasible = 0
    for drawn in _evaluate(problem, rng.integers(low, high, (_NEAR_EVALUATIONS, *best.shape))):
        if run.over or feasible == _NEAR_FEASIBLE:
            break
        if run.count(*drawn):
            return True
        feasible += not drawn[2]
    return False


def diameter_distribution(space: Space, runs: Sequence[Outcome]) -> Distribution:
    """MC-2's frequencies: those among the feasible rule-sets of MC-1 runs, to the nearest 5%."""
    # The first evaluation of a run cuts none of the searched logs, and says nothing of diameters.
    found = [c for run in runs for c in run.feasible_choices if c[:, COUNT].any()]
    distribution = []
    for place, size in enumerate(space.shape[:, DIAMETER]):
        counts = np.bincount([c[place, DIAMETER] for c in found] or range(size), minlength=size)
        shares = counts / counts.sum() * _PERCENT_STEPS
        steps = np.floor(shares)
        short = int(_PERCENT_STEPS - steps.sum())
        steps[np.argsort(steps - shares, kind="stable")[:short]] += 1
        distribution.append(steps / _PERCENT_STEPS)
    return distribution


def pilot_distribution(problem: Problem, seed: int) -> Distribution:
    """For one stand on its own: from MC-1 runs on that stand."""
    seeds = np.random.SeedSequence(seed).generate_state(_PILOT_RUNS).tolist()
    return diameter_distribution(problem.space, [monte_carlo(problem, Stop(), s) for s in seeds])
