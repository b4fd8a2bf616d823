"""Bucks the same stems under several markets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..bucking.grading import Starts, grade
from ..bucking.optimal.between_cuts import buck_parts
from ..bucking.optimal.longest_path import buck_optimally
from ..model.arrays import Floats, Ints
from ..model.harvest import HarvestedStem
from ..model.logs import Logs
from ..model.markets.market import Market
from ..model.mix import Mix
from ..model.remarks import Remark
from ..model.trees.profiles import Profiles
from ..model.trees.stand import Stand
from ..model.yields import Yield, yields_of
from ..planning.planner import PlanOptions, check_stand, solve
from ..production.job import OWN_CUTS, JobTerms
from .machine_cuts import Products, read_cuts, remarks_of, starts_cm, under_their_names

_ROUNDING = 1e-6  # of a value


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one market."""

    market: Market
    stand: Stand  # as this market reads it
    mix: Mix
    yields: tuple[Yield, ...]
    logs: Logs  # of each stem; where the LP divides one among patterns, of its main one
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()

    @property
    def value(self) -> float:
        return self.mix.value

    @cached_property
    def stem_values(self) -> Floats:
        return self.by_stem(self.logs.stem, self.logs.value)

    @cached_property
    def lengths(self) -> dict[tuple[str, int], float]:
        """How many logs there are of each type and length class."""
        counts: dict[tuple[str, int], float] = defaultdict(float)
        for cell in self.yields:
            counts[self.market.logs[cell.kind].name, cell.length_cm] += cell.logs
        return dict(counts)

    def by_stem(self, stem: Ints, values: Floats) -> Floats:
        return np.bincount(stem, values, len(self.stand.stems)).astype(float)

    @cached_property
    def cuts(self) -> list[tuple[str, int, int, int]]:
        """Each log's type, stem, start and length class."""
        logs = self.logs
        names = [self.market.logs[number].name for number in logs.kind.tolist()]
        places = np.array([logs.stem, logs.start_cm, logs.class_cm]).tolist()
        return list(zip(names, *places, strict=True))

    def logs_not_in(self, other: "Outcome") -> Logs:
        theirs = set(other.cuts)
        return self.logs[np.array([cut not in theirs for cut in self.cuts], dtype=bool)]


def _values_in(outcome: Outcome, logs: Logs, market: Market) -> Floats:
    """Of another market's logs. One that the outcome's market would not take is worth nothing."""
    profiles = Profiles(outcome.stand.stems, outcome.market)
    names = np.array([kind.name for kind in market.logs])[logs.kind]
    values = np.zeros(len(names))
    for number, kind in enumerate(outcome.market.logs):
        rows = np.flatnonzero((names == kind.name) & np.isin(logs.class_cm, kind.lengths_cm))
        own = logs[rows]
        index = (own.class_cm[:, np.newaxis] == kind.lengths_cm).argmax(axis=1)
        starts = Starts(profiles, own.stem, own.start_cm)
        graded, fits = grade(starts, number, index, own.end_cm - own.start_cm)
        values[rows[fits]] = graded.value[fits]
    return values


def _gains(outcome: Outcome, other: Outcome) -> Floats:
    """By stem: how much more its own logs are worth than the other's, at its own prices."""
    own, theirs = outcome.logs_not_in(other), other.logs_not_in(outcome)
    instead = outcome.by_stem(theirs.stem, _values_in(outcome, theirs, other.market))
    gains = outcome.by_stem(own.stem, own.value) - instead
    return np.where(np.abs(gains) > _ROUNDING * np.abs(outcome.stem_values), gains, 0)


def changed_stems(base: Outcome, other: Outcome) -> list[int]:
    """Those for which the new cuts make the most difference come first.

    Many stems can be cut in several ways for the same money, and a search takes any of them. So a
    stem has not changed if its old logs are worth just as much as its new ones, in both markets.
    """
    gains = _gains(other, base)
    changed = np.flatnonzero((gains != 0) | (_gains(base, other) != 0))
    return sorted(changed.tolist(), key=lambda place: -abs(gains[place]))


@dataclass(frozen=True)
class MarketComparison:
    names: tuple[str, ...]  # that tell the markets apart
    markets: tuple[Outcome, ...]  # the first is the base
    kept_manual_logs: int | None = None  # None if they were not to be kept
    report: Path | None = None

    @cached_property
    def changed(self) -> dict[Outcome, list[int]]:
        """For each market, the places of the stems that it cuts otherwise than the base."""
        base, *others = self.markets
        return {base: []} | {own: changed_stems(base, own) for own in others}


def at_its_best(stand: Stand, market: Market, job_stems: int | None) -> Outcome:
    """Within its constraints, and following its distributions."""
    plan = solve(stand, market, PlanOptions(method="lp", job_stems=job_stems), for_machine=False)
    patterns = plan.patterns
    by_size = np.argsort(-patterns.trees, kind="stable")
    main = by_size[np.unique(patterns.stem[by_size], return_index=True)[1]]
    logs = patterns.logs[np.isin(patterns.logs.stem, main)]
    logs = replace(logs, stem=patterns.stem[logs.stem]).in_order()
    yields = plan.net_yields(patterns.yields(market))
    return Outcome(market, plan.stand, plan.mix, yields, logs, (*plan.stand.notes, *plan.notes))


def for_value_alone(stand: Stand, market: Market) -> Mix:
    """As a machine bucks by its prices. It is quick, since no constraint is held."""
    stand = stand.with_species_of(market).in_market(market)
    check_stand(stand, market)
    logs = buck_optimally(stand.stems, market)
    return Mix.of(market, logs, stand.weights[logs.stem])


def _free_parts(harvested: Sequence[HarvestedStem]) -> Iterator[tuple[int, int, int]]:
    """The stem, the start and the end of all the wood between the logs that were cut by hand."""
    for place, stem in enumerate(harvested):
        assert stem.stem
        free_cm = 0
        for log, start_cm in zip(stem.logs, starts_cm(stem), strict=True):
            if log.reason.manual:
                yield place, free_cm, start_cm
                free_cm = start_cm + log.length_cm
        yield place, free_cm, max(stem.stem.length_cm, free_cm)


def with_manual_cuts(harvested: Sequence[HarvestedStem], stand: Stand, market: Market) -> Outcome:
    """The operators' logs stay, and the rest is bucked for value, as by a machine.

    The machine's own logs stay too where they are worth more, since they need not be of the very
    lengths that Stemwise aims at.
    """
    check_stand(stand, market)
    own = read_cuts(harvested, Products(market))
    stems = [produced.stem for produced in own.stems if produced.stem]
    terms, cut = under_their_names(JobTerms(market, OWN_CUTS, (), None), own.logs)
    stem, start, end = np.array(list(_free_parts(harvested))).T
    best = buck_parts(Profiles(stems, market), stem, start, end)
    # The part that each recorded log lies in, if any
    part = np.searchsorted(stem << 16 | start, cut.stem << 16 | cut.start_cm, side="right") - 1
    free = cut.start_cm < end[part]
    as_cut = np.bincount(part[free], cut.value[free], len(stem))
    better = np.bincount(best.stem, best.value, len(stem)) > as_cut + abs(as_cut) * _ROUNDING
    new = best[better[best.stem]]
    logs = Logs.join([cut[~(free & better[part])], replace(new, stem=stem[new.stem])]).in_order()
    weights = stand.weights[logs.stem]
    return Outcome(
        terms.market,
        replace(stand, stems=tuple(stems)),
        Mix.of(terms.market, logs, weights),
        yields_of(terms.market, logs, weights),
        logs,
        tuple(own.notes),
        tuple(remarks_of(finding for found in own.findings for finding in found)),
    )
