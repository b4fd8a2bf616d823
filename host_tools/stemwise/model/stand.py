"""A stand: stems with weights, from an inventory and a taper curve or from measured stems."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints
from .errors import InputError
from .market import Market
from .profiles import Profiles
from .stems import Stem
from .taper import Taper
from .wording import counted

MAX_JOB_STEMS = 1_000_000


def check_job_stems(stems: float, source: str = "") -> None:
    if not 1 <= stems <= MAX_JOB_STEMS:
        raise InputError(f"{source}a job has from 1 to {MAX_JOB_STEMS:,} stems")


@dataclass(frozen=True)
class StemClass:
    dbh_cm: float
    height_m: float
    quality: int  # at the butt
    trees: float
    species: str = ""
    sections: tuple[tuple[float, int], ...] = ()  # changes above it: (m from the ground, class)

    def stem(self, diameters_mm: Ints, stump_m: float) -> Stem:
        """A tree of this class with that profile. A change starts at the sample below it."""
        starts = {0: self.quality}
        for from_m, quality in self.sections:
            starts[max(0, int((from_m - stump_m) * 10 + 1e-9))] = quality
        qualities = [(0, starts.pop(0))]
        for sample, quality in starts.items():
            if sample < len(diameters_mm) - 1 and quality != qualities[-1][1]:
                qualities.append((sample, quality))
        return Stem(diameters_mm, tuple(qualities), self.species)


@dataclass(frozen=True)
class Inventory:
    classes: tuple[StemClass, ...]
    taper: Taper
    class_width_cm: float  # 0 for a tree list


@dataclass(frozen=True, eq=False)
class Stand:
    name: str
    stems: tuple[Stem, ...]
    weights: Floats  # trees a hectare; or, where the area is not known, trees in the sample
    per_hectare: bool = True
    inventory: Inventory | None = None
    notes: tuple[str, ...] = ()  # what the reader assumed or left out
    job_stems: int | None = None  # how many stems like these a job has; None: just these

    @classmethod
    def from_inventory(
        cls, name: str, inventory: Inventory, per_hectare: bool = True, notes: Sequence[str] = ()
    ) -> "Stand":
        taper = inventory.taper
        stems = tuple(
            c.stem(taper.profile(c.dbh_cm, c.height_m), taper.stump_m) for c in inventory.classes
        )
        weights = np.array([c.trees for c in inventory.classes], dtype=float)
        return cls(name, stems, weights, per_hectare, inventory, tuple(notes))

    @classmethod
    def from_stems(
        cls,
        name: str,
        stems: Sequence[Stem],
        area_ha: float | None = None,
        notes: Sequence[str] = (),
    ) -> "Stand":
        weights = np.full(len(stems), 1 / (area_ha or 1))
        return cls(name, tuple(stems), weights, area_ha is not None, None, tuple(notes))

    @property
    def trees(self) -> float:
        return float(self.weights.sum())

    @property
    def jobs(self) -> float:
        """The share of a job that its trees are."""
        return self.trees / self.job_stems if self.job_stems else 1.0

    def needs(self, market: Market) -> Floats:
        """What the slacks of its logs must add up to."""
        return np.array([c.need(1.0, self.jobs) for c in market.constraints])

    @property
    def mean_dbh_cm(self) -> float:
        classes = self.inventory.classes if self.inventory else ()
        dbh = [tree.dbh_cm for tree in classes] or [stem.dbh_mm / 10 for stem in self.stems]
        return float(np.average(dbh, weights=self.weights))

    @cached_property
    def volume_m3(self) -> float:
        """Solid and over bark, from the stump to the tip or the last measurement."""
        profiles = Profiles(self.stems, Market("", "", ()))
        volumes = profiles.solid_cm3(False)[profiles.last_cm // 10, np.arange(profiles.size)]
        return float(volumes @ self.weights) / 1e6

    @property
    def basis(self) -> str:
        return (
            "per hectare"
            if self.per_hectare
            else f"for the sample of {counted(self.trees, 'stem')}"
        )

    def stem_label(self, index: int) -> str:
        stem = self.stems[index]
        if self.inventory:
            label = f"{self.inventory.classes[index].dbh_cm:g} cm"
        else:
            label = f"#{index + 1}, {stem.dbh_mm / 10:.0f} cm"
        return f"{stem.species} {label}, quality {stem.quality_text}".strip()
