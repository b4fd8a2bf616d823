"""What the searches share: when to stop, and the record of a run."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.messages import InputError
from .problem import Problem

THESIS_EVALUATIONS = 500
MOST_EVALUATIONS = 10_000_000
_EVALUATIONS_A_FEASIBLE = 2_000  # a market may have no feasible rule-set to count


@dataclass(frozen=True)
class Stop:
    """A search ends at whichever limit comes first. With none, each method has its own."""

    evaluations: int | None = None
    feasible: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name in ("evaluations", "feasible", "seconds"):
            value = getattr(self, name)
            if value is not None and not 0 < value <= MOST_EVALUATIONS:
                raise InputError(f"{name} must be above 0 and at most {MOST_EVALUATIONS:,}")


@dataclass
class Outcome:
    choice: Ints
    value: float = -math.inf
    shortfall: float = math.inf  # 0 if the choice is feasible
    evaluations: int = 0
    best_at_evaluation: int = 0
    best_at_feasible: int = 0
    feasible_values: list[float] = field(default_factory=list)
    feasible_choices: list[Ints] = field(default_factory=list)

    def offer(self, choice: Ints, value: float, shortfall: float) -> bool:
        """Keep the choice if it is the best so far."""
        if (shortfall, -value) >= (self.shortfall, -self.value - 1e-12 * abs(value)):
            return False
        self.choice, self.value, self.shortfall = choice, value, shortfall
        return True

    def offer_best(self, problem: Problem, choices: Ints, totals: Floats) -> bool:
        shortfall = problem.shortfall(totals)
        best = int(np.where(shortfall == shortfall.min(), totals[:, 0], -np.inf).argmax())
        return self.offer(choices[best].copy(), float(totals[best, 0]), float(shortfall[best]))


class Run:
    """Counts evaluations one by one, as the thesis does."""

    def __init__(self, problem: Problem, stop: Stop) -> None:
        self.outcome = Outcome(problem.space.nothing)
        self._feasible = stop.feasible or math.inf
        self._deadline = time.monotonic() + (stop.seconds or math.inf)
        if stop.evaluations or stop.seconds:
            self._evaluations = stop.evaluations or MOST_EVALUATIONS
        elif stop.feasible:
            self._evaluations = min(stop.feasible * _EVALUATIONS_A_FEASIBLE, MOST_EVALUATIONS)
        else:
            self._evaluations = THESIS_EVALUATIONS

    @property
    def over(self) -> bool:
        outcome = self.outcome
        return outcome.evaluations > 0 and (
            outcome.evaluations >= self._evaluations
            or len(outcome.feasible_values) >= self._feasible
            or time.monotonic() > self._deadline
        )

    def count(self, choice: Ints, value: float, shortfall: float) -> bool:
        """Record one evaluation. True if it is feasible and the best so far."""
        outcome = self.outcome
        outcome.evaluations += 1
        if not shortfall:
            outcome.feasible_values.append(value)
            outcome.feasible_choices.append(choice)
        if not outcome.offer(choice, value, shortfall):
            return False
        outcome.best_at_evaluation = outcome.evaluations
        outcome.best_at_feasible = len(outcome.feasible_values)
        return not shortfall
