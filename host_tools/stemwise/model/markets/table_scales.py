"""Scales that a job brings with it: a table by top diameter and length, or a density."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from stemwise_link.job import DENSITY_ONE
from stemwise_link.limits import MAX_DIAMETER_MM

from ..arrays import Ints
from ..units import VolumeUnit


@dataclass(frozen=True)
class Scaling:
    """Volumes are in 1/100,000 of the unit."""

    name: str
    unit: VolumeUnit
    density: int = 0  # of the unit in a m³, in 1/DENSITY_ONE
    tops_mm: tuple[int, ...] = ()  # the least of each row, from 0
    volumes: tuple[tuple[int, ...], ...] = ()  # for each of the log type's lengths, by row
    keys: tuple[tuple[str, Any], ...] = field(default=(), compare=False)  # that made it, in a file

    @cached_property
    def by_top(self) -> Ints:
        """[length, top in mm]"""
        rows = np.searchsorted(self.tops_mm, np.arange(MAX_DIAMETER_MM + 1), side="right") - 1
        table: Ints = np.array(self.volumes, dtype=np.int32)[:, rows]
        return table

    def weighed(self, solid_cl: Ints) -> Ints:
        weights: Ints = (solid_cl.astype(np.int64) * self.density // DENSITY_ONE).astype(np.int32)
        return weights
