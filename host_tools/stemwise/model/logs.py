"""Logs in bulk: one array for each measure."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from stemwise_link.job import A_LOG, COUNT, DIAMETER, LENGTH, NUMBER, VOLUME

from .arrays import Bools, Floats, Ints
from .markets.constraints import ANY_LENGTH, ANY_TOP, Constraint
from .markets.market import Market


def _between(sizes: Ints, limits: tuple[int, int]) -> Bools:
    return (sizes >= limits[0]) & (sizes <= limits[1])


@dataclass(frozen=True, eq=False)
class Logs:
    stem: Ints
    kind: Ints
    start_cm: Ints
    end_cm: Ints
    class_cm: Ints  # the length class
    top_mm: Ints  # as measured, over bark
    scaled_mm: Ints  # the top as the scale takes it
    sorting_mm: Ints  # the top, or the middle, as the type's classes take it
    quality: Ints
    volume_cl: Ints
    value: Floats

    def __len__(self) -> int:
        return len(self.stem)

    def __getitem__(self, rows: Ints | Bools) -> "Logs":
        return Logs(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Logs"]) -> "Logs":
        if not parts:
            return cls.from_rows([])
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[float]]) -> "Logs":
        columns = np.array(rows, dtype=float).reshape(-1, len(fields(cls))).T
        whole = {f.name: c.astype(np.int64) for f, c in zip(fields(cls), columns, strict=True)}
        return cls(**{**whole, "value": columns[-1]})

    def in_order(self) -> "Logs":
        return self[np.argsort(self.stem.astype(np.int64) << 16 | self.start_cm)]

    def sums(self, constraint: Constraint, types: int) -> tuple[Floats, Floats]:
        """What each log adds above and below the line of the constraint's ratio."""
        measures: dict[int, Ints | int] = {
            VOLUME: self.volume_cl,
            DIAMETER: self.scaled_mm,
            LENGTH: self.class_cm,
            NUMBER: A_LOG,
        }
        member = np.zeros((2, types))
        member[0, constraint.part] = member[1, constraint.whole] = 1
        part = member[0].take(self.kind)
        within = constraint.within_mm == ANY_TOP or _between(self.sorting_mm, constraint.within_mm)
        if constraint.lengths_cm != ANY_LENGTH:
            part = part * _between(self.class_cm, constraint.lengths_cm)
        if constraint.by_top:
            part = part * (_between(self.sorting_mm, constraint.tops_mm) & within)
        per = constraint.kind.per
        whole = (
            part if per == COUNT else member[1].take(self.kind) * (measures.get(per, 0) * within)
        )
        return part * measures[constraint.kind.measure], whole

    def terms(self, market: Market, wholes: bool = False) -> Floats:
        """A row a log: its value, then the slack that it adds to each constraint.

        With `wholes`, each constraint's divisor follows.
        """
        size = len(market.constraints)
        terms = np.empty((len(self), 1 + size * (1 + wholes)))
        terms[:, 0] = self.value
        for k, c in enumerate(market.constraints):
            part, whole = self.sums(c, len(market.logs))
            terms[:, 1 + k] = c.sign * (part - c.limit * c.kind.units * whole)
            if wholes:
                terms[:, 1 + size + k] = whole
        return terms


def add_by(rows: Ints, terms: Floats, size: int) -> Floats:
    """The sums of the terms that share a row number."""
    return np.stack([np.bincount(rows, column, size) for column in terms.T], axis=1).astype(float)
