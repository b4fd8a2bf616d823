"""An audit as data: stems, each with its cuts and what they gave up. Totals are sums of those."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from math import fsum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.harvest import CutReason, HarvestedStem
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.mix import Mix
from ...model.remarks import Remark
from ...production.job import UNCLASSIFIED

UNKNOWN, WOOD_LEFT = "(unknown)", "(wood left)"
SPLITS = ("cut", "operator", "machine", "product", "species", "day")


class Cause(StrEnum):
    """What the record shows of why a cut gave up value."""

    DEFECT = "stated defect"
    GRADE_CHANGE = "change of grade"
    # Manual cuts with no reason on record, by how they differ from the best log
    WASTE = "no log type"
    OTHER_PRODUCT = "other product"
    SHORTER = "shorter"
    LONGER = "longer"
    AUTOMATIC = "automatic"
    AUTOMATIC_PRODUCT = "automatic, other product"  # which the operator may have keyed in
    NOT_RECORDED = "not recorded"
    WOOD_LEFT = "wood left"
    BEYOND_RULES = "beyond the rules"  # the only charges below 0


_EXPLAINED = (Cause.DEFECT, Cause.GRADE_CHANGE, Cause.AUTOMATIC, Cause.AUTOMATIC_PRODUCT)


class Basis(StrEnum):
    """Where a stem's profile comes from."""

    MEASURED = "measured"
    REBUILT = "rebuilt"  # from its logs' diameters, or from the volumes of a bunch
    NONE = "none"  # it has no profile or no buyer, so it is not judged


class Cut(NamedTuple):
    """A piece as it was cut. Any waste just below it is charged to it too."""

    start_cm: int
    end_cm: int
    product: str  # as the machine booked it; empty if unclassified
    reason: CutReason
    kind: int | None  # the log type that it is paid as
    value: float
    loss: float
    cause: Cause
    best_kind: int | None  # of the best log after the cut before it
    best_length_cm: int | None

    @property
    def chosen(self) -> str:
        return "manual" if self.reason.manual else "automatic" if self.reason else "not recorded"


@dataclass(frozen=True, eq=False, slots=True)
class AuditedStem:
    place: int  # its number in the `stem` of the audit's logs
    record: HarvestedStem
    basis: Basis
    cuts: tuple[Cut, ...]
    left: float  # the best value of the wood above its last cut
    value: float
    loss: float
    manual_logs: int

    @property
    def optimum(self) -> float:
        return self.value + self.loss

    @property
    def unexplained(self) -> float:
        """Its loss, less that of the computer's cuts and of those with a reason on record."""
        return self.loss - fsum(cut.loss for cut in self.cuts if cut.cause in _EXPLAINED)

    @property
    def recorded_logs(self) -> int:
        """Those of which it is known who chose the cut."""
        return sum(bool(cut.reason) for cut in self.cuts)

    def name_in(self, split: str) -> str:
        """For the splits that keep a stem whole."""
        if split == "day":
            return self.record.time.date().isoformat() if self.record.time else UNKNOWN
        return str(self.basis if split == "basis" else getattr(self.record, split)) or UNKNOWN


class Total(NamedTuple):
    stems: int
    logs: int
    recorded_logs: int
    manual_logs: int
    value: float
    loss: float

    @property
    def share_lost(self) -> float | None:
        return self.loss / (self.value + self.loss) if self.value + self.loss > 0 else None


# The splits that divide a stem: a cut's name in each, and that of the wood that was left
_OF_A_CUT: dict[str, tuple[Callable[[Cut], str], str]] = {
    "cut": (lambda cut: cut.chosen, Cause.WOOD_LEFT.value),
    "cause": (lambda cut: str(cut.cause), Cause.WOOD_LEFT.value),
    "product": (lambda cut: cut.product or UNCLASSIFIED, WOOD_LEFT),
}


def _by_cut(stems: Sequence[AuditedStem], split: str) -> dict[str, Total]:
    name_of, left = _OF_A_CUT[split]
    cuts: dict[str, list[Cut]] = defaultdict(list)
    places = defaultdict(set)
    for stem in stems:
        for cut in stem.cuts:
            cuts[name := name_of(cut)].append(cut)
            places[name].add(stem.place)
    totals = {
        name: Total(
            len(places[name]),
            len(own),
            sum(bool(cut.reason) for cut in own),
            sum(cut.reason.manual for cut in own),
            fsum(cut.value for cut in own),
            fsum(cut.loss for cut in own),
        )
        for name, own in cuts.items()
    }
    if tops := [stem.left for stem in stems if stem.left]:
        totals[left] = Total(len(tops), 0, 0, 0, 0.0, fsum(tops))
    return totals


def _by_stem(stems: Sequence[AuditedStem], split: str) -> dict[str, Total]:
    groups = defaultdict(list)
    for stem in stems:
        groups[stem.name_in(split)].append(stem)
    return {
        name: Total(
            len(own),
            sum(len(stem.cuts) for stem in own),
            sum(stem.recorded_logs for stem in own),
            sum(stem.manual_logs for stem in own),
            fsum(stem.value for stem in own),
            fsum(stem.loss for stem in own),
        )
        for name, own in groups.items()
    }


@dataclass(frozen=True, eq=False)
class Audit:
    title: str
    market: Market  # with a log type for each product that was only cut by hand
    stems: tuple[AuditedStem, ...] = field(repr=False)
    cut_logs: Logs = field(repr=False)
    best_logs: Logs = field(repr=False)  # as cut, on a stem that lost nothing
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    simulated: bool = False
    path: Path | None = None  # that it was written to
    judged_by: Market | None = field(default=None, repr=False)  # the market as it was given

    def only(self, wanted: Callable[[AuditedStem], bool]) -> "Audit":
        """The same audit of just those stems."""
        stems = tuple(filter(wanted, self.stems))
        places = [stem.place for stem in stems]
        cut, best = (own[np.isin(own.stem, places)] for own in (self.cut_logs, self.best_logs))
        return replace(self, stems=stems, cut_logs=cut, best_logs=best)

    @cached_property
    def comparable(self) -> "Audit":
        """Of the measured stems; or of those that were rebuilt, if they are more."""
        found = Counter(stem.basis for stem in self.stems)
        basis = max(Basis.MEASURED, Basis.REBUILT, key=found.__getitem__)
        return self if found.keys() == {basis} else self.only(lambda stem: stem.basis is basis)

    @cached_property
    def value(self) -> float:
        return fsum(stem.value for stem in self.stems)

    @cached_property
    def loss(self) -> float:
        return fsum(stem.loss for stem in self.stems)

    @property
    def optimum(self) -> float:
        return self.value + self.loss

    @property
    def logs(self) -> int:
        return sum(len(stem.cuts) for stem in self.stems)

    @property
    def manual_logs(self) -> int:
        return sum(stem.manual_logs for stem in self.stems)

    @cached_property
    def _totals(self) -> dict[str, dict[str, Total]]:
        return {}

    def totals(self, split: str) -> dict[str, Total]:
        """By one of SPLITS, "cause" or "basis". The costliest is first, but days are in order."""
        if split not in self._totals:
            totals = (_by_cut if split in _OF_A_CUT else _by_stem)(self.stems, split)
            order = sorted(totals, key=str if split == "day" else lambda own: -totals[own].loss)
            self._totals[split] = {name: totals[name] for name in order}
        return self._totals[split]

    @property
    def loss_by(self) -> dict[str, dict[str, float]]:
        losses = {
            split: {name: total.loss for name, total in self.totals(split).items()}
            for split in SPLITS
        }
        return losses | {"cut": {"manual": 0.0, "automatic": 0.0} | losses["cut"]}

    @property
    def mix(self) -> Mix:
        return Mix.of(replace(self.market, constraints=()), self.cut_logs)

    @property
    def best_mix(self) -> Mix:
        return Mix.of(replace(self.market, constraints=()), self.best_logs)
