"""Diameters measured along stems, and the curves that were fitted to them."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..units import METRIC, Units
from .taper_curves import Curve


@dataclass(frozen=True, eq=False)
class Points:
    """Of one species: an entry for each measured diameter."""

    tree: Ints
    dbh_cm: Floats
    height_m: Floats
    at_m: Floats  # from the ground
    diameter_cm: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Points":
        return cls(np.unique(rows[:, 0], return_inverse=True)[1], *rows[:, 1:].T)

    def __len__(self) -> int:
        return len(self.tree)

    def __getitem__(self, rows: Bools) -> "Points":
        return Points(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def trees(self) -> int:
        return len(np.unique(self.tree))

    @property
    def z(self) -> Floats:
        return self.at_m / self.height_m

    def errors_cm(self, curve: Curve) -> Floats:
        """The curve less the measurements."""
        return curve.diameters_cm(self.dbh_cm, self.height_m, self.at_m) - self.diameter_cm


@dataclass(frozen=True)
class Measured:
    by_species: dict[str, Points]
    under_bark: bool
    notes: list[str]
    units: Units = METRIC  # those of its table


@dataclass(frozen=True, eq=False)
class Trial:
    """A fitted curve's errors are on trees that were left out of its fit."""

    name: str
    curve: Curve
    errors_cm: Floats
    fitted: bool = True

    @property
    def rmse_cm(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.errors_cm))))

    @property
    def bias_cm(self) -> float:
        return float(self.errors_cm.mean())


@dataclass(frozen=True, eq=False)
class SpeciesFit:
    species: str
    points: Points
    chosen: Trial
    trials: tuple[Trial, ...]  # with the built-in curves, to compare
    units: Units = METRIC  # in which to show it


@dataclass(frozen=True)
class TaperFit:
    fits: tuple[SpeciesFit, ...]
    notes: tuple[str, ...]
    output: Path | None = None
    report: Path | None = None
