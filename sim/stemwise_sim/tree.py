"""A tree in the head: its true shape, and what the sensors read of it."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stemwise_link.limits import MAX_DIAMETER_MM, MAX_QUALITY_CHANGES

from .faults import Faults

_GAP_SAMPLES = 10
_SHORTEST_SAMPLES = 30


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


def sense(tree: Tree, faults: Faults, rng: random.Random) -> list[int]:
    """The readings that the sensors will give, 0 where one is lost."""
    readings = list(tree.diameters_mm)
    if faults.noise or faults.spikes or faults.dropouts:
        for sample, true_mm in enumerate(readings):
            reading = true_mm + rng.gauss(0, faults.noise)
            if rng.random() < faults.spikes:
                reading += rng.uniform(20, 80)
            lost = rng.random() < faults.dropouts
            readings[sample] = 0 if lost else min(max(round(reading), 1), MAX_DIAMETER_MM)
    if len(readings) >= _SHORTEST_SAMPLES and rng.random() < faults.gaps:
        first = rng.randrange(1, len(readings) - _GAP_SAMPLES - 1)
        readings[first : first + _GAP_SAMPLES] = [0] * _GAP_SAMPLES
    return readings
