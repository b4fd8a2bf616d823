"""A tree in the head: its true shape, and what the sensors read of it."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stemwise_link.limits import MAX_DIAMETER_MM, MAX_QUALITY_CHANGES

from .faults import Faults

_GAP_SAMPLES = 10
_SHORTEST_SAMPLES = 30
_DRIFT_KEPT = 0.7**0.1  # from one sample to the next: real errors a metre apart correlate at 0.7
_LOW_SHARE = 0.75
SLOPE_FROM_MM = 200


@dataclass(frozen=True)
class Tree:
    diameters_mm: list[int]
    qualities: tuple[tuple[int, int], ...]  # (first sample, class)
    species: str = ""
    broken: bool = False


def damage(tree: Tree, faults: Faults, classes: Sequence[int], rng: random.Random) -> Tree:
    """The tree as it turns out: perhaps broken, perhaps of another quality from some height."""
    size = len(tree.diameters_mm)
    if size < _SHORTEST_SAMPLES:
        return tree
    if rng.random() < faults.breaks:
        size = rng.randrange(_SHORTEST_SAMPLES // 2, size)
        qualities = tuple(change for change in tree.qualities if change[0] < size - 1)
        tree = Tree(tree.diameters_mm[:size], qualities, tree.species, broken=True)
    if rng.random() < faults.quality:
        sample = rng.randrange(5, size * 2 // 3)
        below = tuple(change for change in tree.qualities if change[0] < sample)
        others = [quality for quality in classes if quality != below[-1][1]]
        if others and len(below) < MAX_QUALITY_CHANGES:
            tree = replace(tree, qualities=(*below, (sample, rng.choice(others))))
    return tree


def _misread(tree: Tree, faults: Faults, rng: random.Random) -> list[float]:
    """With the errors that do not show in the readings."""
    drift, fresh = rng.gauss(0, faults.drift), faults.drift * math.sqrt(1 - _DRIFT_KEPT**2)
    readings = []
    for true_mm in tree.diameters_mm:
        readings.append(true_mm + faults.bias + faults.slope * (true_mm - SLOPE_FROM_MM) + drift)
        drift = drift * _DRIFT_KEPT + rng.gauss(0, fresh)
    return readings


def sense(tree: Tree, faults: Faults, rng: random.Random, errors: random.Random) -> list[int]:
    """The readings that the sensors will give, 0 where one is lost.

    The head's own `errors` are drawn apart, so that adding one changes no other fault.
    """
    readings = list(tree.diameters_mm)
    misread = faults.bias or faults.slope or faults.drift
    if misread or faults.noise or faults.spikes or faults.dropouts:
        for sample, sensed_mm in enumerate(_misread(tree, faults, errors) if misread else readings):
            reading = sensed_mm + rng.gauss(0, faults.noise)
            if rng.random() < faults.spikes:
                reading += rng.uniform(20, 80)
            lost = rng.random() < faults.dropouts
            readings[sample] = 0 if lost else min(max(round(reading), 1), MAX_DIAMETER_MM)
    if len(readings) >= _SHORTEST_SAMPLES and rng.random() < faults.gaps:
        first = rng.randrange(1, len(readings) - _GAP_SAMPLES - 1)
        readings[first : first + _GAP_SAMPLES] = [0] * _GAP_SAMPLES
    if errors.random() < faults.lows:
        sample = errors.randrange(len(readings))
        readings[sample] = round(readings[sample] * _LOW_SHARE)
    blind = min(math.ceil(faults.butt / 10), len(readings))
    return [0] * blind + readings[blind:]


def length_error_cm(faults: Faults, errors: random.Random) -> float:
    """Measured minus true, for one log."""
    return faults.slip + errors.gauss(0, faults.length)
