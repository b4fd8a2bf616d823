"""How likely a fixed rule-set is to meet the market, and the best one that is likely enough."""

import statistics

import numpy as np

from ...bucking.many_rule_sets.rule_space import Space
from ...bucking.priority_list import buck_profiles
from ...model.arrays import Floats, Ints
from ...model.logs import add_by
from ...model.markets.market import Market
from ...model.markets.rules import RuleSet
from ...model.trees.profiles import Profiles
from ...model.trees.stand import Stand
from ..rule_search.anneal import anneal
from ..rule_search.exact import Enumeration
from ..rule_search.problem import Problem
from ..rule_search.search import Stop
from .rule_set_library import fallback
from .sample import stratified_sample, varied_sample

_JOBS = 2000
_WHOLE_JOBS_UP_TO = 200  # larger jobs are simulated by their mean and covariance
_CAREFUL_POOL = 20_000
_SEARCH_SAMPLE = 1200
_LADDER = (-1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.5)
_EACH_RUNG = 6
_ENUMERATION_SECONDS = 10


class Jobs:
    """Simulated jobs of a given size, drawn from a pool of stems by their weights."""

    def __init__(self, pool: Stand, market: Market, stems: int) -> None:
        self._market = market
        self._pool = Profiles(pool.stems, market)
        self._shares = pool.weights / pool.trees
        self._stems = stems
        self._needs = np.array([c.need(stems / pool.trees, 1.0) for c in market.constraints])

    def chance(self, rules: RuleSet) -> float:
        """The share of jobs that meet every constraint."""
        logs = buck_profiles(self._pool, rules)
        terms = add_by(logs.stem, logs.terms(self._market), self._pool.size)
        slacks, stems = terms[:, 1:], self._stems
        rng = np.random.default_rng(0)
        if stems <= _WHOLE_JOBS_UP_TO or not len(self._needs):
            picks = rng.choice(len(slacks), (min(stems, _WHOLE_JOBS_UP_TO), _JOBS), p=self._shares)
            totals = slacks[picks].sum(axis=0)
        else:
            covariance = np.atleast_2d(np.cov(slacks.T, bias=True, aweights=self._shares)) * stems
            mean = self._shares @ slacks * stems
            totals = rng.multivariate_normal(mean, covariance, _JOBS, check_valid="ignore")
        met = (totals >= self._needs - 1e-3).all(axis=1)
        return float(met.mean())


class _Cautious(Problem):
    """A rule-set is feasible if each slack is `z` standard deviations of a job above its need."""

    def __init__(self, sample: Stand, market: Market, space: Space, job_stems: int) -> None:
        super().__init__(sample, market, space)
        self._job_stems = job_stems
        self.z = 0.0

    def _of_a_stem(self, terms: Floats) -> Floats:
        return np.concatenate([terms, np.square(terms[..., 1:])], axis=-1)

    def slacks(self, totals: Floats) -> Floats:
        size, trees = len(self.needs), self.stand.trees
        variance = totals[..., 1 + size :] / trees - np.square(totals[..., 1 : 1 + size] / trees)
        spread = trees * np.sqrt(np.maximum(variance, 0) / self._job_stems)
        slacks: Floats = super().slacks(totals) - self.z * spread
        return slacks


def confident_choice(
    problem: Problem, confidence: float, job_stems: int, seed: int
) -> tuple[Ints, float]:
    """The most valuable choice found to meet the market in that share of jobs, and its share.

    Candidates are the best rule-sets at a ladder of safety margins. They are then tried on jobs
    of other stems, so that luck in the first sample does not count.
    """
    market, space = problem.market, problem.space
    sample = varied_sample(problem.stand, _SEARCH_SAMPLE, seed + 2)
    cautious = _Cautious(sample, market, space, job_stems)
    enumeration = Enumeration(cautious)
    covered = enumeration.seconds <= _ENUMERATION_SECONDS
    if not covered:
        cautious = _Cautious(varied_sample(problem.stand, 400, seed + 2), market, space, job_stems)
    candidates = [fallback(space, market)]
    for rung in _LADDER:
        cautious.z = statistics.NormalDist().inv_cdf(confidence) + rung
        if covered:
            candidates += list(_best_few(cautious, enumeration))
        else:
            candidates.append(anneal(cautious, Stop(), seed, work_seconds=1.5).choice)
    jobs = Jobs(stratified_sample(problem.stand, _CAREFUL_POOL), market, job_stems)
    choices = np.unique(np.array(candidates), axis=0)
    # The plan must also hold on the inventory as it stands.
    holds = problem.feasible(problem.totals(choices))
    choices = choices[holds] if holds.any() else choices
    best = choices[0], -1.0
    for choice in choices[np.argsort(-cautious.totals(choices)[:, 0])]:
        if (chance := jobs.chance(space.rule_set(choice))) > best[1]:
            best = choice, chance
        if chance >= confidence:
            break
    return best


def _best_few(problem: Problem, enumeration: Enumeration) -> Ints:
    found: dict[float, int] = {}
    floor = -np.inf
    for first, totals in enumeration.blocks():
        rows = np.flatnonzero(totals[:, 0] > floor)
        rows = rows[problem.feasible(totals[rows])]
        values, places = np.unique(totals[rows, 0], return_index=True)
        for value, place in zip(values[-_EACH_RUNG:], places[-_EACH_RUNG:], strict=True):
            found.setdefault(float(value), first + int(rows[place]))
        found = dict(sorted(found.items())[-_EACH_RUNG:])
        floor = min(found) if len(found) == _EACH_RUNG else floor
    return enumeration.choices(np.array(list(found.values()), dtype=np.int64))
