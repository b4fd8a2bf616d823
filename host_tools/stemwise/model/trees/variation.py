"""Draws single stems from a stand, the way a real site differs from its inventory."""

import math
from dataclasses import dataclass

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM

from ..arrays import Floats
from ..messages import InputError
from .stand import Inventory, Stand
from .stems import Stem

# Trees that are cut this many stems apart are 1/e as alike as neighbours, on a real spruce site.
PATCH_STEMS = 170
MOST_DEVIATIONS = 3  # by which a stem's height or taper differs from its class's


@dataclass(frozen=True)
class Variation:
    """The standard deviations of height and taper are assumptions, not measurements."""

    height_sd: float = 0.06
    taper_sd: float = 0.06
    dbh_bias: float = 1.0  # 0.95: the trees are 5% thinner than cruised
    dbh_drift: float = 0.0  # -0.2: from 10% thicker at the start to 10% thinner at the end
    dbh_patches: float = 0.0  # by which the mean DBH varies along the site; 0.19 on a real one

    def __post_init__(self) -> None:
        ranges = {
            "height_sd": (0, 0.25),
            "taper_sd": (0, 0.25),
            "dbh_bias": (0.5, 1.5),
            "dbh_drift": (-1, 1),
            "dbh_patches": (0, 0.3),
        }
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    f"{name.replace('_', '-')} is {getattr(self, name):g}, "
                    f"but must be from {low} to {high}"
                )

    def stem(self, inventory: Inventory, place: int, deviates: Floats, scale: float = 1.0) -> Stem:
        """One of that class. `deviates`: its DBH in class widths, its height and taper in sd."""
        tree, (within, height, taper) = inventory.classes[place], deviates.tolist()
        dbh_cm = (tree.dbh_cm + within * inventory.class_width_cm) * scale
        height_m = tree.height_m * (1 + self.height_sd * height)
        return inventory.stem(tree, dbh_cm, height_m, self.taper_sd * taper)


def _patches(count: int, rng: np.random.Generator) -> Floats:
    """Standard normal, and alike from one stem to the next."""
    kept, found = math.exp(-1 / PATCH_STEMS), rng.standard_normal(count)
    for place in range(1, count):
        found[place] = kept * found[place - 1] + math.sqrt(1 - kept**2) * found[place]
    return found.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS)


def draw_stems(
    stand: Stand, count: int, seed: int, variation: Variation, evenly: bool = False
) -> list[Stem]:
    """With `evenly`, each class gets its share of the stems instead of a random number.

    Measured stems already vary, so they are drawn as they are, apart from bias, drift and patches.
    """
    rng = np.random.default_rng(seed)
    spots = (np.arange(count) + rng.random()) / count if evenly else rng.random(count)
    picks = np.searchsorted(np.cumsum(stand.weights)[:-1], spots * stand.trees, side="right")
    scales = variation.dbh_bias * (1 + variation.dbh_drift * np.linspace(-0.5, 0.5, count))
    within = rng.random(count) - 0.5
    normal = np.clip(rng.standard_normal((2, count)), -MOST_DEVIATIONS, MOST_DEVIATIONS)
    deviates = np.column_stack([within, *normal])
    if variation.dbh_patches:
        scales *= np.exp(
            variation.dbh_patches * _patches(count, rng) - variation.dbh_patches**2 / 2
        )
    stems = []
    for i, pick in enumerate(picks):
        if stand.inventory:
            stems.append(variation.stem(stand.inventory, pick, deviates[i], scales[i]))
        else:
            stem = stand.stems[pick]
            diameters = np.clip(stem.diameters_mm * scales[i], 1, MAX_DIAMETER_MM).astype(np.int16)
            stems.append(Stem(diameters, stem.qualities, stem.species))
    return stems


def class_stems(stand: Stand, seed: int) -> list[Stem]:
    """The stand's own stems with no variation, each as often as it occurs, in a random order."""
    counts = np.rint(stand.weights) if stand.inventory else np.ones(len(stand.stems))
    picks = np.repeat(np.arange(len(stand.stems)), counts.astype(int))
    return [stand.stems[pick] for pick in np.random.default_rng(seed).permutation(picks)]
