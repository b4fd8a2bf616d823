"""Derives all that the controller needs to hold the order, and what each strategy should give.

Everything comes from the plan's own stems, so it holds in any currency and market. Nothing
depends on the plan's seed.
"""

from dataclasses import replace

import numpy as np
from stemwise_link.job import STEMS

from ...bucking.many_rule_sets.rule_space import Space
from ...bucking.priority_list import buck_profiles
from ...model.arrays import Floats, Ints
from ...model.markets.market import Market
from ...model.markets.rules import RuleSet
from ...model.plan import Barrier, Control, Patterns, Plan, Steering
from ...model.trees.profiles import Profiles
from ...model.trees.stand import Stand
from ..lp.column_generation import Columns
from ..rule_search.problem import Problem
from .allowed_deficit import AllowedDeficits, allowed_deficits
from .barriers import barriers
from .expected_results import bounded, outlook_of, steered_outlook
from .gains import Responses, Scales, controls, joint_gain
from .rule_set_library import LibraryWays, RuleSetLibrary, fallback
from .sample import stratified_sample

SAMPLE_STEMS = 1500
SMALL_SAMPLE_STEMS = 300  # for each of an order's many sites
_LIBRARY_STEMS = 150
BLOCKS = 30


def expected_stems(stand: Stand, size: int = SAMPLE_STEMS) -> Stand:
    """Those that a job is expected to meet: all that were measured, or a sample of a cruise."""
    return stratified_sample(stand, size) if stand.inventory else stand


def solved(stand: Stand, market: Market) -> Columns:
    return Columns(stand, market, BLOCKS).solve()


class Derivation:
    def __init__(
        self,
        stand: Stand,
        columns: Columns,
        shared: Floats | None = None,
        patterns: Patterns | None = None,
    ) -> None:
        """`columns` are solved on the stand's expected stems; `patterns` are their best, if known.

        An order's `shared` prices take the place of the site's own, which are ill defined.
        """
        self._stand, self._columns, self._shared, self._patterns = stand, columns, shared, patterns
        self._market = market = columns.market
        self._sample = columns.stand
        self._profiles = Profiles(self._sample.stems, market)
        own = self._profiles if self._sample is stand else Profiles(stand.stems, market)
        self._space = Space(own, stand.weights)
        self._best = Responses(self._columns)
        self._scales = Scales(self._best, self._prices(self._columns))
        harmless = self._space.rule_set(fallback(self._space, market))
        self._has_fallback = len(buck_profiles(self._profiles, harmless)) > 0
        self.mixes = bool(self._allowed_deficits(self._columns).may_stall.any())
        # No rule-set may suit such a constraint at the prices of the LP, so the library adds some.
        self._mixed_library = self.mixes or any(
            c.by_top or c.kind.per > STEMS or not c.guarded for c in market.constraints
        )

    def _prices(self, columns: Columns) -> Floats:
        return columns.prices if self._shared is None else self._shared

    def _allowed_deficits(self, columns: Columns) -> AllowedDeficits:
        patterns = columns.best()
        return allowed_deficits(self._market, patterns, self._has_fallback)

    def library(self, first: Ints | None = None) -> tuple[RuleSet, ...]:
        """`first` is the choice of its first rule-set, if that is given."""
        few = stratified_sample(self._stand, _LIBRARY_STEMS)
        library = RuleSetLibrary(Problem(few, self._market, self._space), first)
        library.cover(self._scales.prices, self._scales.steps)
        if self._mixed_library:
            library.complete_the_mix(self._scales.steps)
        return library.rule_sets

    def _controls(
        self, columns: Columns, own: Responses, deficits: AllowedDeficits
    ) -> tuple[Control, ...]:
        scales = Scales(own, self._prices(columns)) if self._mixed_library else self._scales
        found: list[Barrier | None] = [None] * len(self._market.constraints)
        if self.mixes:
            patterns = columns.best()
            free = Patterns.one_each(self._sample, own.logs(np.zeros_like(scales.prices)))
            found = list(barriers(self._market, self._prices(columns), patterns, free, deficits))
        return tuple(controls(own, scales, found, self._has_fallback))

    def steering(
        self, library: tuple[RuleSet, ...], fixed: RuleSet | None, bound: float | None = None
    ) -> Steering:
        """`bound` is the market's own, where the columns are solved for tighter limits."""
        sample, market = self._sample, self._market
        by_library = Columns(sample, market, BLOCKS, LibraryWays(self._profiles, library)).solve()
        outlooks, found = {}, []
        if fixed:
            patterns = Patterns.one_each(sample, buck_profiles(self._profiles, fixed))
            outlooks["fixed"] = outlook_of(patterns, market, sample.jobs)
        strategies = (
            ("adaptive", by_library, Responses(by_library), None),
            ("priced", self._columns, self._best, self._patterns),
        )
        for name, columns, own, best in strategies:
            deficits = self._allowed_deficits(columns)
            found.append(self._controls(columns, own, deficits))
            outlooks[name] = steered_outlook(
                columns, found[-1], deficits.unserved & self.mixes, best
            )
        joint = 0.0 if self.mixes else joint_gain(self._best, self._scales)
        steering = Steering(library, found[0], found[1], joint, outlooks)
        return bounded(steering, self._columns.bound if bound is None else bound)


def steered_by(plan: Plan, steering: Steering) -> Plan:
    """Measured stems have one bound, though two solutions of their LP differ by its tolerance."""
    if not plan.stand.inventory and plan.lp_bound is not None:
        steering = bounded(steering, plan.lp_bound)
    return replace(plan, steering=steering)


def with_outlooks(plan: Plan) -> Plan:
    """A plan of format 1 has none. It keeps its steering, unless that could stall."""
    old = plan.steering
    if not old or old.outlooks:
        return plan
    derivation = Derivation(plan.stand, solved(expected_stems(plan.stand), plan.market))
    if derivation.mixes:
        new = derivation.steering(derivation.library(), plan.rules)
    else:
        found = derivation.steering(old.library, plan.rules)
        new = replace(old, outlooks=found.outlooks, sample_bound=found.sample_bound)
    return steered_by(plan, new)
