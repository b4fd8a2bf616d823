"""The thesis's Tabu Search (Laroze, 1994): two phases, tabu lists and aspiration.

The restarts are our own. The thesis leaves a local optimum by one step, and the next step often
leads back.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...bucking.many_rule_sets.rule_space import DIAMETER, QUALITY, Space
from ...model.arrays import Bools, Floats, Ints
from .penalty import penalties, reweighed
from .problem import Problem
from .search import Outcome, Run, Stop

_PROFIT_DECIMALS = 6  # so that equal bucking gives equal profits


class Restarts:
    """Draws the rule-sets to start from, and remembers where the search has already ended."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space = space
        self._rng = rng
        self._made = 0
        self._explored: set[float] = set()

    def draw(self, base: Ints, count: int) -> Ints:
        """By turns, rule-sets from anywhere and copies of `base` with one log type drawn anew.

        The first kind leaves a poor region. The second keeps what is good, and crosses gaps that
        unit steps cannot: for one, from a type that is switched off to a rule for it that pays.
        """
        self._made += 1
        drawn = self._space.random(self._rng, count)
        if self._made % 2:
            return drawn
        redrawn = np.arange(len(base)) == self._rng.integers(0, len(base), (count, 1))
        return np.where(redrawn[..., np.newaxis], drawn, base)

    def mark_explored(self, profit: float) -> None:
        """Many rule-sets buck alike, so a place is known by its profit, not by its rules."""
        self._explored.add(round(profit, _PROFIT_DECIMALS))

    def is_new(self, profit: float) -> bool:
        return round(profit, _PROFIT_DECIMALS) not in self._explored


_CANDIDATES = 20
_VALUE_TENURE = 10
# Evaluations without a feasible rule-set before a restart. With many log types some neighbour is
# nearly always a little better, so a search can drift to its end and meet no local optimum.
_PATIENCE = 4 * _CANDIDATES
# Phase 1 changes a log's diameter, qualities or count, or nothing. A type with several lengths,
# which the thesis does not have, may change those as often as its count.
_ATTRIBUTE_ODDS = (0.4, 0.2, 0.2, 0.2)
_UNCHANGED_ODDS = 0.2


class FrequencyList:
    """An attribute that has been seen `often` times is tabu for `tenure` iterations."""

    def __init__(self, often: int, tenure: int) -> None:
        self._often = often
        self._tenure = tenure
        self._seen: dict[Hashable, int] = {}
        self._until: dict[Hashable, int] = {}

    def is_tabu(self, attribute: Hashable, iteration: int) -> bool:
        return self._until.get(attribute, -1) >= iteration

    def see(self, attribute: Hashable, iteration: int) -> None:
        if self.is_tabu(attribute, iteration):
            return
        self._seen[attribute] = (self._seen.get(attribute, 0) + 1) % self._often
        if not self._seen[attribute]:
            self._until[attribute] = iteration + self._tenure


Changes = list[tuple[FrequencyList, Hashable]]


class Candidate(NamedTuple):
    choice: Ints
    profit: float
    shortfall: float
    value: float  # profit less penalty, rounded so that equal bucking gives equal values
    attributes: list[Hashable]  # the diameters jointly, then each log type's quality range
    missed: Bools  # for each constraint


class TabuLists:
    """The frequency lists apply to what a move changes.

    The thesis does not say so. But every neighbour shares most of the incumbent's attributes, so
    counting those too would make nearly the whole neighbourhood tabu after two candidates.
    """

    def __init__(self, types: int) -> None:
        self.iteration = 0
        self._lists = [FrequencyList(often=3, tenure=5)]
        self._lists += [FrequencyList(often=2, tenure=3) for _ in range(types)]
        self._optima = FrequencyList(often=1, tenure=_VALUE_TENURE)

    def changes(self, old: Candidate, new: Candidate) -> Changes:
        rows = zip(self._lists, old.attributes, new.attributes, strict=True)
        return [(held, after) for held, before, after in rows if after != before]

    def is_tabu(self, value: float, changes: Changes) -> bool:
        now = self.iteration
        if self._optima.is_tabu(value, now):
            return True
        return len(changes) >= 2 and sum([held.is_tabu(new, now) for held, new in changes]) >= 2

    def see(self, changes: Changes) -> None:
        for held, new in changes:
            held.see(new, self.iteration)

    def mark_optimum(self, candidate: Candidate) -> None:
        self._optima.see(candidate.value, self.iteration)


class TabuSearch:
    def __init__(self, problem: Problem, stop: Stop, seed: int) -> None:
        """The problem must have been made with `wholes`."""
        self._problem = problem
        self._rng = np.random.default_rng(seed)
        self._run = Run(problem, stop)
        self._lists = TabuLists(len(problem.space.types))
        self._known: set[bytes] = set()
        self._free_repeats = 0
        self._restarts = Restarts(problem.space, self._rng)
        self._weights: Floats = np.ones(len(problem.needs))
        self._impatient_after = _PATIENCE
        self._shape = problem.space.shape
        steps = np.eye(self._shape.size, dtype=np.int64).reshape(
            self._shape.size, *self._shape.shape
        )
        self._single_steps = np.concatenate([steps, -steps])
        odds = np.where(self._shape > 1, _ATTRIBUTE_ODDS, 0)
        self._odds = np.cumsum(odds, axis=1) / (odds.sum(axis=1, keepdims=True) + _UNCHANGED_ODDS)
        openings = np.array([problem.space.nothing, problem.space.loosest])
        lowest, highest = problem.totals(openings)[:, 0]
        self._differential = max(abs(highest - lowest), 1e-3 * abs(highest))
        self._openings = self._evaluate(openings)
        self._incumbent = self._openings[1]
        self._admissible: Candidate | None = None

    def search(self) -> Outcome:
        run = self._run
        for opening in self._openings:
            if not run.over:
                self._count(opening)
        outcome = run.outcome
        self._restarts.mark_explored(self._openings[0].profit)
        last_optimum_at = outcome.evaluations
        while not run.over and self._shape.max(initial=1) > 1:
            self._admissible = None
            if outcome.evaluations > self._impatient_after:
                self._restart()
            elif not (
                self._examine(self._wide_neighbours()) or self._examine(self._near_neighbours())
            ):
                self._leave_optimum(gaining=outcome.best_at_evaluation > last_optimum_at)
                last_optimum_at = outcome.evaluations
        return outcome

    def _leave_optimum(self, gaining: bool) -> None:
        """By the thesis's step while the region is feasible and still gives better rule-sets."""
        self._lists.mark_optimum(self._incumbent)
        self._restarts.mark_explored(self._incumbent.profit)
        if gaining and self._admissible and not self._incumbent.shortfall:
            self._incumbent = self._admissible
        else:
            self._restart()

    def _restart(self) -> None:
        """Move to the best of a list of far candidates, however it compares with the incumbent."""
        run, restarts = self._run, self._restarts
        self._weights = reweighed(self._weights, self._incumbent.missed)
        restarts.mark_explored(run.outcome.value)
        # A near miss has more that is worth keeping than the rule-set that cuts nothing.
        base = self._incumbent if self._cuts_nothing(run.outcome.value) else run.outcome
        candidates = self._evaluate(restarts.draw(base.choice, _CANDIDATES))
        for candidate in candidates:
            if run.over:
                return
            self._count(candidate)
        self._incumbent = max(candidates, key=lambda c: (restarts.is_new(c.profit), c.value))
        self._impatient_after = run.outcome.evaluations + _PATIENCE

    def _cuts_nothing(self, profit: float) -> bool:
        return math.isclose(profit, self._openings[0].profit)

    def _evaluate(self, choices: Ints) -> list[Candidate]:
        totals = self._problem.totals(choices)
        values = totals[:, 0] - penalties(self._problem, totals, self._differential) @ self._weights
        rows = zip(
            choices,
            totals[:, 0].tolist(),
            self._problem.shortfall(totals).tolist(),
            np.round(values / (self._differential or 1), 9).tolist(),
            choices[:, :, DIAMETER].tolist(),
            choices[:, :, QUALITY].tolist(),
            self._problem.slacks(totals) < 0,
            strict=True,
        )
        return [Candidate(c, p, s, v, [tuple(d), *q], m) for c, p, s, v, d, q, m in rows]

    def _count(self, candidate: Candidate) -> bool:
        """True if it meets the aspiration criterion: feasible, and the best so far.

        A rule-set that was evaluated before tells nothing new, and is not counted again unless
        the search has stalled.
        """
        key = candidate.choice.tobytes()
        if key not in self._known:
            self._known.add(key)
            self._free_repeats += 1
        elif self._free_repeats:
            self._free_repeats -= 1
            return False
        if not candidate.shortfall:
            self._impatient_after = self._run.outcome.evaluations + _PATIENCE
        return self._run.count(candidate.choice, candidate.profit, candidate.shortfall)

    def _wide_neighbours(self) -> Ints:
        """Phase 1: each log type may change one attribute by one unit."""
        draws = self._rng.random((2, _CANDIDATES, len(self._shape), 1))
        changed = (draws[0] > self._odds).sum(axis=2, keepdims=True) == np.arange(4)
        steps = changed * np.where(draws[1] < 0.5, -1, 1)
        choice = self._incumbent.choice
        outside = (choice + steps < 0) | (choice + steps >= self._shape)
        neighbours: Ints = choice + np.where(outside, -steps, steps)
        return neighbours

    def _near_neighbours(self) -> Ints:
        """Phase 2: every change of one attribute of one log type, in a random order."""
        choices = self._incumbent.choice + self._single_steps
        inside = ((choices >= 0) & (choices < self._shape)).all(axis=(1, 2))
        return self._rng.permutation(choices[inside])

    def _examine(self, choices: Ints) -> bool:
        """One iteration. True if a candidate replaced the incumbent."""
        lists = self._lists
        lists.iteration += 1
        for candidate in self._evaluate(choices):
            if self._run.over:
                break
            aspires = self._count(candidate)
            changes = lists.changes(self._incumbent, candidate)
            # Cutting nothing meets every mean and share, so it would draw in any near miss.
            tabu = lists.is_tabu(candidate.value, changes) or self._cuts_nothing(candidate.profit)
            if aspires if tabu else candidate.value > self._incumbent.value:
                self._incumbent = candidate
                return True
            lists.see(changes)
            best = self._admissible.value if self._admissible else -math.inf
            if not tabu and best < candidate.value < self._incumbent.value:
                self._admissible = candidate
        return False
