"""Grades logs again as the mill would find them, where they are not the size that was recorded."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bucking.grading import Starts, grade, scaled_length_cm
from ..model.arrays import Bools, Floats, Ints
from ..model.logs import Logs
from ..model.markets.market import LogType
from ..model.mix import Mix
from ..model.trees.profiles import Profiles


@dataclass(frozen=True)
class Delivered:
    """A simulated job on its true sizes."""

    mix: Mix
    downgraded: int  # logs that missed their specification, those that fit nothing included
    rejected: int


@dataclass(frozen=True, eq=False)
class Regraded:
    logs: Logs
    rows: Ints  # of the recorded log that each of them was
    missed: Bools  # for each recorded log
    all_taken: Logs  # each recorded log on its true size, as its own type even if it misses


class _Thicker(Starts):
    """Each log is thicker than its profile by its own number of mm, from end to end."""

    def __init__(self, profiles: Profiles, stem: Ints, start_cm: Ints, more_mm: Ints) -> None:
        super().__init__(profiles, stem, start_cm)
        self._more_mm = more_mm

    def __getitem__(self, rows: Ints | Bools) -> "_Thicker":
        return _Thicker(self.profiles, self.stem[rows], self.start_cm[rows], self._more_mm[rows])

    def at(self, values: Ints, above_cm: Any) -> Ints:
        found = super().at(values, above_cm)
        if values is self.profiles.over or values is self.profiles.diameters(True):
            found = np.maximum(found + self._more_mm, 0)
        return found

    def solid_cl(self, barkless: bool, above_cm: Any) -> Ints:
        plain = Starts(self.profiles, self.stem, self.start_cm)
        volume = plain.solid_cl(barkless, above_cm) - plain.solid_cl(barkless, 0)
        middle = np.maximum(plain.at(self.profiles.diameters(barkless), above_cm // 2), 1)
        scaled: Ints = np.rint(volume * np.square(1 + self._more_mm / middle)).astype(np.int64)
        return scaled


def _length_classes(kind: LogType, length_cm: Ints) -> Ints:
    known, places = np.unique(length_cm, return_inverse=True)
    classes: Ints = np.array([kind.length_index(cm) for cm in known.tolist()], dtype=int)[places]
    return classes


def _as_its_type(starts: Starts, number: int, cut_cm: Ints, true_cm: Ints) -> tuple[Logs, Bools]:
    """Diameters are taken where they were recorded: a cm of length moves them by nothing."""
    kind = starts.profiles.market.logs[number]
    index = _length_classes(kind, true_cm)
    meant = np.maximum(_length_classes(kind, cut_cm), 0)
    logs, fits = grade(starts, number, np.where(index < 0, meant, index), cut_cm)
    paid, true = (scaled_length_cm(kind, logs.class_cm, cm) for cm in (cut_cm, true_cm))
    share = true / np.maximum(paid, 1)
    volume = np.rint(logs.volume_cl * share).astype(np.int64)
    value = (logs.value + kind.cost) * share - kind.cost
    return replace(logs, volume_cl=volume, value=value), fits & (index >= 0)


def _downgraded(starts: Starts, was: Logs, true_cm: Ints) -> tuple[Ints, Logs]:
    """The dearest other log, worth no more, that can be cut from each one's butt end.

    A buyer with an order does not take another buyer's rejects.
    """
    market, best, found = starts.profiles.market, np.zeros(len(was)), []
    ordered = {number for c in market.constraints for number in c.part}
    for number, kind in enumerate(market.logs):
        taken = [
            number not in ordered or own is kind or own.group == kind.group != ""
            for own in market.logs
        ]
        for index, (class_cm, aim_cm) in enumerate(zip(kind.lengths_cm, kind.cuts_cm, strict=True)):
            other = ((was.kind != number) | (was.class_cm != class_cm)) & np.take(taken, was.kind)
            cut_cm = np.minimum(np.minimum(true_cm, aim_cm), was.end_cm - was.start_cm)
            rows = np.flatnonzero(other & (_length_classes(kind, cut_cm) == index))
            if len(rows):
                logs, fits = grade(starts[rows], number, index, cut_cm[rows])
                better = fits & (logs.value > best[rows]) & (logs.value <= was.value[rows])
                best[rows[better]] = logs.value[better]
                found.append((rows[better], logs[better]))
    owners = np.concatenate([np.zeros(0, dtype=int), *(rows for rows, _ in found)])[::-1]
    rows, last = np.unique(owners, return_index=True)
    return rows, Logs.join([logs for _, logs in found])[len(owners) - 1 - last]


def regrade(profiles: Profiles, logs: Logs, more_mm: Floats, more_cm: Floats) -> Regraded:
    """Each log is that much thicker than its profile, and longer than recorded.

    The profiles' market must have no kerf, and the logs must end where their wood does.
    """
    starts = _Thicker(profiles, logs.stem, logs.start_cm, np.rint(more_mm).astype(np.int32))
    cut_cm = logs.end_cm - logs.start_cm
    true_cm = cut_cm + np.rint(more_cm).astype(np.int64)
    missed = np.zeros(len(logs), dtype=bool)
    parts, order = [], [np.zeros(0, dtype=int)]
    for number in np.unique(logs.kind).tolist():
        rows = np.flatnonzero(logs.kind == number)
        own, fits = _as_its_type(starts[rows], number, cut_cm[rows], true_cm[rows])
        missed[rows[~fits]] = True
        parts.append(own)
        order.append(rows)
    taken = Logs.join(parts)[np.argsort(np.concatenate(order))]
    rows = np.flatnonzero(missed)
    kept, lesser = _downgraded(starts[rows], logs[rows], true_cm[rows])
    owners = np.concatenate([np.flatnonzero(~missed), rows[kept]])
    return Regraded(Logs.join([taken[~missed], lesser]), owners, missed, taken)
