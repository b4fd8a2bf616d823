"""Optimal bucking of parts of stems, which may start and end on any centimetre."""

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints
from ...model.logs import Logs
from ...model.trees.profiles import Profiles
from ..grading import Starts, grade

_PLACES_AT_ONCE = 60_000
_TIE = 1e-9  # of equal ways, the one with the least waste below its logs is taken


def buck_parts(profiles: Profiles, stem: Ints, start_cm: Ints, end_cm: Ints) -> Logs:
    """Each part's most valuable logs, with its place as their `stem`."""
    kinds = profiles.market.logs
    cuts = [(n, index, cm) for n, kind in enumerate(kinds) for index, cm in enumerate(kind.cuts_cm)]
    step = math.gcd(10, *(cm for _, _, cm in cuts))
    sizes = np.maximum(end_cm - start_cm, 0) // step + 1
    batches = np.split(
        np.arange(len(stem)), np.flatnonzero(np.diff(np.cumsum(sizes) // _PLACES_AT_ONCE)) + 1
    )
    found = []
    for parts in filter(len, batches):
        # The places of all these parts lie on one line. `left` counts the steps to a part's end.
        part = np.repeat(parts, sizes[parts])
        firsts = np.cumsum(sizes[parts]) - sizes[parts]
        row = np.arange(len(part)) - np.repeat(firsts, sizes[parts])
        starts, left = (
            Starts(profiles, stem[part], start_cm[part] + row * step),
            sizes[part] - 1 - row,
        )
        values = np.full((len(cuts) + 1, len(part)), -np.inf)
        values[0, left > 0] = 0  # a step of waste
        for place, (number, index, cm) in enumerate(cuts, 1):
            rows = np.flatnonzero((left * step >= cm) & profiles.takes(kinds[number])[starts.stem])
            logs, fits = grade(starts[rows], number, index)
            values[place, rows[fits]] = logs.value[fits]
        steps = np.array([1, *(cm // step for _, _, cm in cuts)])
        best, chosen = np.zeros(len(part)), np.zeros(len(part), dtype=int)
        for distance in range(1, left.max() + 1):
            rows = np.flatnonzero(left == distance)
            totals = values[:, rows] + best.take(rows + steps[:, np.newaxis], mode="clip")
            totals[0] -= _TIE
            chosen[rows] = totals.argmax(axis=0)
            best[rows] = totals.max(axis=0)
        taken, rows = np.zeros(len(part), dtype=bool), firsts
        while len(rows := rows[left[rows] > 0]):
            taken[rows] = True
            rows = rows + steps[chosen[rows]]
        for place, (number, index, _) in enumerate(cuts, 1):
            rows = np.flatnonzero(taken & (chosen == place))
            found.append(replace(grade(starts[rows], number, index)[0], stem=part[rows]))
    return Logs.join(found).in_order()
