"""What a site's latest stems have shown of its machine, its operators and its ground."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.logs import add_by
from ..model.trees.variation import PATCH_STEMS

_BLOCK_STEMS = 25
_LIKE_SIZES = 8  # classes of equal numbers of stems
# The shares of the variance between stems that may be due to patches, and how likely each is before
# any stem is cut. On a real site it was a third for the stems' size.
_SHARES = np.array([0, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.45])
_PRIOR_FOR_SIZE = np.array([2, 1, 1, 1, 1, 2, 4, 6, 3]) / 21
_PRIOR_FOR_THE_REST = np.array([3, 3, 4, 4, 2, 1, 0.5, 0.3, 0.2]) / 18
_EVEN_SHARE = 0.1


class Drift(NamedTuple):
    """By how much a stem's logs have exceeded the best ones at the machine's prices."""

    terms: Floats  # the value, and each constraint's slack
    wholes: Floats  # each constraint's divisor
    counts: Floats  # by log type
    volumes_cl: Floats


class Habit(NamedTuple):
    """How the operators cut the log types of one constraint."""

    manual: float  # the share of those logs that they chose
    favourite_cm: int  # a length that they choose far more often than the machine does, or 0
    favouring: float  # the share of their logs that has it
    shorter_cm: int  # by how much their logs are shorter than the machine's, on average


@dataclass(frozen=True, eq=False)
class Experience:
    """Each array has a figure for each constraint. Slacks are those of one stem."""

    stems: int
    size_patches: float  # the share of the variance in the stems' size that is due to patches
    lately: float  # by how many standard deviations the present patch is thicker than the rest
    drift: Drift
    habits: tuple[Habit, ...]
    operators_drift: Floats  # the part of the slacks' drift that is in manual cuts
    gains: Floats  # of slack by the prices, on those stems bucked optimally
    followed: Floats  # the share of such gains that the real logs have
    noise: Floats  # the standard deviation of a stem's drift
    other_patches: Floats  # as `size_patches`, for the slack among stems of one size

    @classmethod
    def none(cls, constraints: int, types: int) -> "Experience":
        zeros = np.zeros(constraints)
        drift = Drift(np.zeros(1 + constraints), zeros, np.zeros(types), np.zeros(types))
        size, other = _PRIOR_FOR_SIZE @ _SHARES, _PRIOR_FOR_THE_REST @ _SHARES
        return cls(0, float(size), 0.0, drift, (), zeros, zeros, zeros + 1, zeros, zeros + other)


def size_scores(dbh_mm: Floats, weights: Floats) -> Floats:
    """Each stem's rank by size, as a standard normal deviate. Equal stems have equal ones."""
    which = np.unique(dbh_mm, return_inverse=True)[1]
    shares = np.bincount(which, weights) / weights.sum()
    ranks = (np.cumsum(shares) - shares / 2).clip(1e-4, 1 - 1e-4)
    scores: Floats = np.array([*map(NormalDist().inv_cdf, ranks.tolist())])[which]
    return scores


def variance_of_a_mean(stems: float, patches: Floats | float) -> Floats:
    """Of so many stems in a row, as a share of one stem's. Patches hardly average out."""
    spans = max(stems, 1) / PATCH_STEMS
    alike = 2 * (spans - 1 + np.exp(-spans)) / spans**2
    return np.asarray((1 - patches) / max(stems, 1) + patches * alike)


def _patches_in(series: Floats, prior: Floats) -> tuple[float, float]:
    """Of stems in the order cut: the patches' share of the variance, and the last patch's excess.

    Each is a mean over the possible shares, weighted by how well they explain the blocks of stems.
    """
    count = len(series) // _BLOCK_STEMS
    if count < 2 or not series.std():
        return float(prior @ _SHARES), 0.0
    blocks = series[-count * _BLOCK_STEMS :].reshape(count, -1)
    means, noise = blocks.mean(axis=1), max(blocks.var(axis=1, ddof=1).mean(), series.var() / 100)
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count))) * _BLOCK_STEMS
    likeness, scores, excesses = np.exp(-apart / PATCH_STEMS), [], []
    for share in _SHARES:
        between = noise * share / (1 - share) * likeness
        covariance = between + noise / _BLOCK_STEMS * np.eye(count)
        inverse = np.linalg.inv(covariance)
        off = means - (inverse @ means).sum() / inverse.sum()
        size = np.linalg.slogdet(covariance)[1] + np.log(inverse.sum())
        scores.append(-(off @ inverse @ off + size) / 2)
        excesses.append(between[-1] @ inverse @ off)
    odds = prior * np.exp(np.array(scores) - max(scores))
    return float(odds @ _SHARES / odds.sum()), float(odds @ excesses / odds.sum())


def ground_of(dbh_mm: Floats, slacks: Floats) -> tuple[float, float, Floats]:
    """`size_patches`, `lately` and `other_patches`, of stems in the order cut."""
    scores = size_scores(dbh_mm, np.ones(len(dbh_mm)))
    like = scores.argsort(kind="stable").argsort() * _LIKE_SIZES // len(scores)
    usual = (
        add_by(like, slacks, _LIKE_SIZES)[like] / np.bincount(like)[like, np.newaxis]
        if slacks.size
        else slacks
    )
    size_patches, lately = _patches_in(scores, _PRIOR_FOR_SIZE)
    # A site that is even in size is probably even in other ways too.
    even = max(1 - size_patches / _EVEN_SHARE, 0)
    prior = even * (_SHARES == 0) + (1 - even) * _PRIOR_FOR_THE_REST
    others = [_patches_in(own, prior)[0] for own in (slacks - usual).T]
    return size_patches, lately, np.array(others)
