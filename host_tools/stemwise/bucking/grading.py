"""Grades many logs at once. It is the vectorised counterpart of stemwise_head.bucking.grading."""

from typing import Any, Protocol

import numpy as np
from stemwise_head.bucking.scales import BUTT, MID, NOTHING, SCALES, SOLID, scaled_top, section_cm3
from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH_DM
from stemwise_link.limits import MAX_DIAMETER_MM

from ..model.arrays import Bools, Ints
from ..model.logs import Logs
from ..model.markets.market import ONLY, LogType
from ..model.trees.profiles import Profiles, lowest_factor


class Places(Protocol):
    """Places on stems where logs might start: a list of them, or a whole grid."""

    profiles: Profiles

    def at(self, values: Ints, above_cm: Any) -> Ints:
        """The values, held for each sample, at that distance above each place."""

    def solid_cl(self, barkless: bool, above_cm: Any) -> Ints:
        """The volume from the butt to that distance above each place."""


class Starts:
    def __init__(self, profiles: Profiles, stem: Ints, start_cm: Ints) -> None:
        self.profiles = profiles
        self.stem = stem
        self.start_cm = start_cm

    def __getitem__(self, rows: Ints | Bools) -> "Starts":
        return Starts(self.profiles, self.stem[rows], self.start_cm[rows])

    def at(self, values: Ints, above_cm: Any) -> Ints:
        flat = (self.start_cm + above_cm) // 10 * self.profiles.size + self.stem
        picked: Ints = values.take(flat, mode="clip")
        return picked

    def solid_cl(self, barkless: bool, above_cm: Any) -> Ints:
        height_cm = self.start_cm + above_cm
        sample = height_cm // 10
        flat = sample * self.profiles.size + self.stem
        volume: Ints = self.profiles.solid_cm3(barkless).take(flat, mode="clip")
        extra_cm = (height_cm - sample * 10).astype(np.int32)
        if extra_cm.any():
            section = section_cm3(self.profiles.diameters(barkless).take(flat, mode="clip"))
            volume += section * extra_cm // 10
        return volume // 10

    def quality_bits(self, cut_cm: Any) -> Ints:
        profiles = self.profiles
        if profiles.uniform:
            return profiles.butt_bits[self.stem]
        bits: Ints = np.int32(1) << self.at(profiles.quality, 0)
        change = self.at(profiles.next_change_cm, 0)
        rows = np.flatnonzero((change > 0) & (change // 10 < (self.start_cm + cut_cm) // 10))
        if len(rows):
            rest_cm = (self.start_cm + cut_cm - change)[rows]
            bits[rows] |= Starts(profiles, self.stem[rows], change[rows].astype(int)).quality_bits(
                rest_cm
            )
        return bits

    def highest_end_cm(self, accepted: Ints) -> Ints:
        """How high a log may end before it leaves the stem or the accepted quality classes."""
        profiles = self.profiles
        good = accepted >> self.at(profiles.quality, 0) & 1 == 1
        ends: Ints = np.where(good, profiles.last_cm[self.stem], 0)
        if not profiles.uniform:
            change = self.at(profiles.next_change_cm, 0).astype(int)
            if len(rows := np.flatnonzero(good & (change > 0))):
                above = Starts(profiles, self.stem[rows], change[rows]).highest_end_cm(
                    accepted[rows]
                )
                ends[rows] = np.minimum(ends[rows], np.maximum(above, change[rows] + 9))
        return ends


def _rounded(diameters: Ints, step_mm: int) -> Ints:
    return diameters if step_mm == 1 else diameters // step_mm * step_mm


def scaled_tops(kind: LogType, top_mm: Ints) -> Ints:
    """The top diameters as the type's scale takes them."""
    if kind.round_mm == 1:
        return top_mm
    scaled: Ints = scaled_top(kind.scale, kind.round_mm, top_mm).astype(top_mm.dtype, copy=False)
    return scaled


def scaled_length_cm(kind: LogType, class_cm: Any, cut_cm: Any) -> Any:
    """The length that the type's scale pays for."""
    if kind.length_basis == CUT_LENGTH_DM:
        return (cut_cm - kind.kerf_cm) // 10 * 10
    return class_cm if kind.length_basis == CLASS_LENGTH else cut_cm - kind.kerf_cm


def _volumes(kind: LogType, top_mm: Ints, length_cm: Any, other: Ints | None) -> Ints:
    own = kind.scaling
    volumes: Ints
    if own and own.volumes:  # its length is the class's
        index = np.searchsorted(kind.lengths_cm, length_cm)
        volumes = own.by_top[index, np.minimum(top_mm, MAX_DIAMETER_MM)]
    else:
        volumes = SCALES[kind.scale].volume_cl(top_mm, length_cm, other)
    return own.weighed(volumes) if own and own.density else volumes


def scale_by_top(kind: LogType, top_mm: Ints, class_cm: Any, cut_cm: Any) -> Ints | None:
    """The volumes of logs with these tops. None if the scale needs another measure too."""
    if SCALES[kind.scale].needs != NOTHING:
        return None
    return _volumes(kind, scaled_tops(kind, top_mm), scaled_length_cm(kind, class_cm, cut_cm), None)


def scale_logs(places: Places, kind: LogType, class_cm: Any, cut_cm: Any) -> tuple[Ints, Ints]:
    """The scaled top diameter and the volume of logs that start at these places."""
    barkless = kind.volume_under_bark
    diameters = places.profiles.diameters(barkless)
    scaled = scaled_tops(kind, places.at(diameters, cut_cm - kind.top_below_cm))
    length = scaled_length_cm(kind, class_cm, cut_cm)
    needs, other = SCALES[kind.scale].needs, None
    if needs == SOLID:
        other = places.solid_cl(barkless, np.minimum(length, cut_cm))
        other = other - places.solid_cl(barkless, 0)
    elif needs in (MID, BUTT):
        other = _rounded(places.at(diameters, length // 2 if needs == MID else 0), kind.round_mm)
    return scaled, _volumes(kind, scaled, length, other)


def sorting_at_cm(kind: LogType, class_cm: Any, cut_cm: Any) -> Any:
    """How far up a log its classes take its diameter. The middle is that of the mid scale."""
    if kind.classes_by_mid:
        return scaled_length_cm(kind, class_cm, cut_cm) // 2
    return cut_cm - kind.top_below_cm


def sorting_diameters(places: Places, kind: LogType, class_cm: Any, cut_cm: Any) -> Ints:
    diameters = places.profiles.diameters(kind.limits_under_bark)
    return places.at(diameters, sorting_at_cm(kind, class_cm, cut_cm))


def diameter_class(kind: LogType, top_mm: Ints) -> Ints:
    return np.searchsorted(kind.classes_mm[1:], top_mm, side="right")


def suits_the_butt_rule(starts: Starts, kind: LogType) -> Bools | bool:
    """Whether a type that may only be, or never be, the butt log may start at each place."""
    if not kind.butt_log:
        return True
    suits: Bools = (starts.start_cm < starts.profiles.market.butt_end_cm) == (kind.butt_log == ONLY)
    return suits


def grade(starts: Starts, number: int, index: Any, cut_cm: Any = None) -> tuple[Logs, Bools]:
    """Logs of type `number` and length class `index`, and which of them meet its specification."""
    profiles = starts.profiles
    kind = profiles.market.logs[number]
    class_cm = np.array(kind.lengths_cm)[index]
    if cut_cm is None:
        cut_cm = np.array(kind.cuts_cm)[index]
    top_at = cut_cm - kind.top_below_cm
    top = starts.at(profiles.diameters(kind.limits_under_bark), top_at)
    quality, factor = lowest_factor(kind, starts.quality_bits(cut_cm))
    sorting = sorting_diameters(starts, kind, class_cm, cut_cm) if kind.classes_by_mid else top
    price = kind.price_table[diameter_class(kind, sorting), index]
    end_cm = starts.start_cm + cut_cm
    fits = (top >= kind.min_top_mm) & (top <= kind.max_top_mm) & (quality > 0) & ~np.isnan(price)
    if kind.classes_by_mid:
        fits &= (sorting >= kind.least_sorting_mm) & (sorting <= kind.max_top_mm)
    fits &= (end_cm <= profiles.last_cm[starts.stem]) & profiles.takes(kind)[starts.stem]
    fits &= starts.at(profiles.over, 0) <= kind.max_butt_mm
    fits &= suits_the_butt_rule(starts, kind)
    scaled, volume = scale_logs(starts, kind, class_cm, cut_cm)
    logs = Logs(
        starts.stem,
        np.full(len(top), number),
        starts.start_cm,
        end_cm,
        np.zeros_like(end_cm) + class_cm,
        starts.at(profiles.over, top_at),
        scaled,
        sorting,
        quality,
        volume,
        log_value(kind, volume, price, factor),
    )
    return logs, fits


def log_value(kind: LogType, volume_cl: Any, price: Any, factor: Any) -> Any:
    return volume_cl * (price * factor * 1e-5) - kind.cost
