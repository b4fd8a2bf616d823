"""Derives all that the controller needs to hold the order, and what each strategy should give.

Everything comes from a sample of the plan's own stems, so it holds in any currency and market.
"""

from dataclasses import replace

import numpy as np
from stemwise_link.job import STEMS

from ...model.arrays import Floats, Ints
from ...model.bucking import buck_profiles
from ...model.plan import Barrier, Control, Patterns, Plan, Steering
from ...model.profiles import Profiles
from ...model.rules import RuleSet
from ..patterns.linear import Columns
from ..rules.problem import Problem
from .barriers import barriers
from .book import Book, fallback
from .book_ways import BookWays
from .controls import Responses, Scales, controls, joint_gain
from .outlooks import outlook_of, steered_outlook
from .owing import Owing, owing
from .sample import varied_sample

SAMPLE_STEMS = 300
_BOOK_STEMS = 150
BLOCKS = 30


class _Derivation:
    def __init__(self, problem: Problem, seed: int, shared: Floats | None = None) -> None:
        """An order's `shared` prices take the place of the site's own, which are ill defined."""
        self._shared = shared
        self._problem, self._seed = problem, seed
        self._market = market = problem.market
        self._sample = varied_sample(problem.stand, SAMPLE_STEMS, seed)
        self._profiles = Profiles(self._sample.stems, market)
        self._columns = Columns(self._sample, market, BLOCKS).solve()
        self._best = Responses(self._columns)
        self._scales = Scales(self._best, self._prices(self._columns))
        harmless = problem.space.rule_set(fallback(problem))
        self._has_fallback = len(buck_profiles(self._profiles, harmless)) > 0
        self.mixes = bool(self._owing(self._columns).may_stall.any())
        # No rule-set may suit such a constraint at the prices of the LP, so the book has its own.
        self._mixed_book = self.mixes or any(
            c.by_top or c.kind.per > STEMS or not c.guarded for c in market.constraints
        )

    def _prices(self, columns: Columns) -> Floats:
        return columns.prices if self._shared is None else self._shared

    def _owing(self, columns: Columns) -> Owing:
        patterns = columns.best()
        return owing(self._market, patterns, self._has_fallback)

    def book(self, first: Ints) -> tuple[RuleSet, ...]:
        stand = varied_sample(self._problem.stand, _BOOK_STEMS, self._seed + 1)
        few = Problem(stand, self._market, self._problem.space)
        book = Book(few, first, np.random.default_rng(self._seed))
        book.cover(self._scales.prices, self._scales.steps)
        if self._mixed_book:
            book.complete_the_mix(self._scales.steps)
        return book.rule_sets

    def _controls(self, columns: Columns, own: Responses, owes: Owing) -> tuple[Control, ...]:
        scales = Scales(own, self._prices(columns)) if self._mixed_book else self._scales
        found: list[Barrier | None] = [None] * len(self._market.constraints)
        if self.mixes:
            patterns = columns.best()
            free = own.logs(np.zeros_like(scales.prices))
            found = list(barriers(self._market, self._prices(columns), patterns, free, owes))
        return tuple(controls(own, scales, found, self._has_fallback))

    def steering(self, book: tuple[RuleSet, ...], fixed: RuleSet | None) -> Steering:
        sample, market = self._sample, self._market
        by_book = Columns(sample, market, BLOCKS, BookWays(self._profiles, book)).solve()
        outlooks, found = {}, []
        if fixed:
            patterns = Patterns.one_each(sample, buck_profiles(self._profiles, fixed))
            outlooks["fixed"] = outlook_of(patterns.mix(market, sample.jobs))
        strategies = (
            ("adaptive", by_book, Responses(by_book)),
            ("priced", self._columns, self._best),
        )
        for name, columns, own in strategies:
            owes = self._owing(columns)
            found.append(self._controls(columns, own, owes))
            outlooks[name] = steered_outlook(columns, found[-1], owes.unserved & self.mixes)
        joint = 0.0 if self.mixes else joint_gain(self._best, self._scales)
        return Steering(book, found[0], found[1], joint, outlooks, self._columns.bound)


def derive_steering(
    problem: Problem, first: Ints, seed: int, fixed: RuleSet | None, shared: Floats | None = None
) -> Steering:
    """`first` is the choice of the book's first rule-set."""
    derivation = _Derivation(problem, seed, shared)
    return derivation.steering(derivation.book(first), fixed)


def steering_for_book(
    problem: Problem,
    book: tuple[RuleSet, ...],
    seed: int,
    fixed: RuleSet | None,
    shared: Floats | None,
) -> Steering:
    return _Derivation(problem, seed, shared).steering(book, fixed)


def with_outlooks(plan: Plan) -> Plan:
    """A plan of format 1 has none. It keeps its steering, unless that could stall."""
    old = plan.steering
    if not old or old.outlooks:
        return plan
    problem = Problem(plan.stand, plan.market)
    derivation = _Derivation(problem, plan.seed)
    if derivation.mixes:
        new = derivation.steering(derivation.book(problem.space.loosest), plan.rules)
    else:
        found = derivation.steering(old.book, plan.rules)
        new = replace(old, outlooks=found.outlooks, sample_bound=found.sample_bound)
    return replace(plan, steering=new)
