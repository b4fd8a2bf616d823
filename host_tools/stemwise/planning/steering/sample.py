"""Samples of the stems that a job will meet."""

from statistics import NormalDist

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.trees.stand import Stand
from ...model.trees.variation import MOST_DEVIATIONS, Variation, draw_stems

_NORMAL = NormalDist()
# The multiples of these, less their whole parts, cover a square evenly (the R2 sequence).
_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


def varied_sample(stand: Stand, size: int, seed: int, variation: Variation | None = None) -> Stand:
    """Random stems as they will turn out, with equal weights that stand for the whole."""
    stems = draw_stems(stand, size, seed, variation or Variation(), evenly=True)
    weights = np.full(size, stand.trees / size)
    return Stand(stand.name, tuple(stems), weights, stand.per_hectare, job_stems=stand.job_stems)


def _areas(stand: Stand) -> Floats:
    """In proportion to each stem's basal area, and never 0."""
    areas: Floats = np.square(stand.dbh_mm + 1.0)
    return areas


def _strata(stand: Stand, most: int) -> tuple[Ints, Floats]:
    """Stems in order of species, quality and size, and the trees that each stands for.

    Of more than `most`, neighbours form strata of equal basal area, and the middle stem of each
    stands for it. Every species keeps a stem, and its number of trees.
    """
    keys = [(s.species, [q for _, q in s.qualities], s.dbh_mm, s.length_cm) for s in stand.stems]
    order = np.array(sorted(np.flatnonzero(stand.weights > 0), key=keys.__getitem__))
    weights, areas = stand.weights[order], _areas(stand)[order]
    if len(order) <= most:
        return order, weights
    species = np.unique([stand.stems[place].species for place in order], return_inverse=True)[1]
    basal = weights * areas
    ends = np.cumsum(basal)
    stratum = np.floor((ends - basal / 2) / ends[-1] * most) + species
    totals = np.add.reduceat(basal, np.unique(stratum, return_index=True)[1])
    middles = np.searchsorted(ends, np.cumsum(totals) - totals / 2)
    trees, own = totals / areas[middles], species[middles]
    return order[middles], trees * (np.bincount(species, weights) / np.bincount(own, trees))[own]


def _deviates(counts: Ints, offset: float) -> Floats:
    """A row for each stem of classes with so many: its DBH, height and taper, spread evenly.

    Each second stem differs from its class by the opposite of the one before, so that they balance.
    """
    within = np.concatenate([(np.arange(count) + 0.5) / count - 0.5 for count in counts])
    quantiles = (offset + np.outer(np.arange(1, len(within) // 2 + 2), _STEPS)) % 1
    least = _NORMAL.cdf(-MOST_DEVIATIONS)
    normal = np.vectorize(_NORMAL.inv_cdf)(quantiles.clip(least, 1 - least))
    pairs = np.column_stack([normal, -normal]).reshape(-1, 2)
    return np.column_stack([within, pairs[: len(within)]])


def stratified_sample(stand: Stand, size: int, offset: float = 0.5) -> Stand:
    """About `size` stems, weighted to stand for the whole. Nothing in it is random.

    Measured stems are taken as they are. A cruise's class gets stems by its basal area, since thick
    trees hold the value, and at least one. Another `offset`, from 0 to 1, gives it other stems.
    """
    places, trees = _strata(stand, size)
    if stand.inventory:
        basal = trees * _areas(stand)[places]
        counts = np.maximum(np.rint(basal / basal.sum() * size), 1).astype(int)
        rows = zip(np.repeat(places, counts).tolist(), _deviates(counts, offset), strict=True)
        variation = Variation()
        stems = tuple(variation.stem(stand.inventory, *row) for row in rows)
        trees = np.repeat(trees / counts, counts)
    else:
        stems = tuple(stand.stems[place] for place in places)
    return Stand(stand.name, stems, trees, stand.per_hectare, job_stems=stand.job_stems)
