"""A stand: stems with weights, from an inventory and a taper curve or from measured stems."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .stems import Stem
from .taper import Taper


@dataclass(frozen=True)
class StemClass:
    dbh_cm: float
    height_m: float
    quality: int
    trees: float
    species: str = ""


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

    @classmethod
    def from_inventory(
        cls, name: str, inventory: Inventory, per_hectare: bool = True, notes: Sequence[str] = ()
    ) -> "Stand":
        stems = tuple(
            Stem(inventory.taper.profile(c.dbh_cm, c.height_m), ((0, c.quality),), c.species)
            for c in inventory.classes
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
    def basis(self) -> str:
        return "per hectare" if self.per_hectare else f"for the sample of {self.trees:,.0f} stems"

    def stem_label(self, index: int) -> str:
        stem = self.stems[index]
        if self.inventory:
            label = f"{self.inventory.classes[index].dbh_cm:g} cm"
        else:
            label = f"#{index + 1}, {stem.dbh_mm / 10:.0f} cm"
        return f"{stem.species} {label}, quality {stem.quality_text}".strip()
