"""Every place along a batch of stems where a log might start, as slices of whole arrays."""

from typing import Any

import numpy as np
from stemwise_head.bucking.scales import section_cm3

from ...model.arrays import Ints
from ...model.trees.profiles import Profiles


class Grid:
    """Row r is r × `step_cm` from the butt. Only the first `rows` rows are handed out."""

    def __init__(self, profiles: Profiles, step_cm: int) -> None:
        self.profiles = profiles
        self.step_cm = step_cm
        self.height = (profiles.samples - 1) * 10 // step_cm + 1
        self.rows = self.height
        self._fine: dict[int, tuple[Ints, Ints]] = {}
        self._solid: dict[bool, Ints] = {}

    def fine(self, values: Any) -> Ints:
        """Values for each sample, repeated for each row."""
        if self.step_cm == 10:
            return np.asarray(values)
        if id(values) not in self._fine:  # holding `values` keeps its id from being used again
            self._fine[id(values)] = values, np.repeat(values, 10 // self.step_cm, axis=0)
        return self._fine[id(values)][1]

    def _slice(self, values: Ints, above_cm: Any) -> Ints:
        first = int(above_cm) // self.step_cm
        return values[first : first + self.rows]

    def at(self, values: Ints, above_cm: Any) -> Ints:
        return self._slice(self.fine(values), above_cm)

    def solid_cl(self, barkless: bool, above_cm: Any) -> Ints:
        if barkless not in self._solid:
            volume = self.fine(self.profiles.solid_cm3(barkless))
            if self.step_cm < 10:
                extra_cm = np.arange(len(volume), dtype=np.int32) * self.step_cm % 10
                section = section_cm3(self.fine(self.profiles.diameters(barkless)))
                volume = volume + section * extra_cm[:, np.newaxis] // 10
            self._solid[barkless] = volume // 10
        return self._slice(self._solid[barkless], above_cm)

    def room_cm(self, accepted: int) -> Ints:
        """For every row, the longest log that keeps to the stem and to these classes' bits."""
        profiles = self.profiles
        if profiles.uniform:
            ends = profiles.last_cm * (profiles.butt_bits & accepted != 0)
        else:
            by_stretch = profiles.stretches.highest_end_cm(accepted).astype(np.int16)
            ends = self.fine(profiles.stretches.by_sample(by_stretch))[: self.height]
        room: Ints = ends - np.arange(self.height, dtype=np.int32)[:, np.newaxis] * self.step_cm
        return room
