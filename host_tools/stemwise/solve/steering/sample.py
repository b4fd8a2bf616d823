"""A sample of the stems that a job will meet."""

import numpy as np

from ...model.stand import Stand
from ...model.variation import Variation, draw_stems


def varied_sample(stand: Stand, size: int, seed: int, variation: Variation | None = None) -> Stand:
    """Stems as they will turn out, weighted to stand for the whole."""
    stems = draw_stems(stand, size, seed, variation or Variation(), evenly=True)
    weights = np.full(size, stand.trees / size)
    return Stand(stand.name, tuple(stems), weights, stand.per_hectare, job_stems=stand.job_stems)
