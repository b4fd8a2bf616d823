"""What the cab's screen knows: the stem in the head, what a manual cut cost, and the shift."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from stemwise_head.bucking import loops
from stemwise_link import messages as m

from ..bucking.grading import Starts, grade
from ..bucking.optimal.between_cuts import buck_parts
from ..controller.jobs.decoding import decode_job
from ..controller.link.status import Status, status_of
from ..controller.lookout import CutLog, Glance, StemInHead
from ..model.logs import Logs
from ..model.markets.constraints import CL_PER_M3
from ..model.markets.market import Market
from ..model.trees.profiles import Profiles
from ..model.trees.stems import Stem
from ..production.job import JobTerms

_AS_ADVISED = (m.ADVISED, m.OFF_WINDOW)
_END_OF_A_SHIFT = timedelta(hours=4)  # with no cut


class Piece(NamedTuple):
    start_cm: int
    end_cm: int
    kind: int | None
    manual: bool = False


@dataclass
class Shift:
    since: datetime = field(default_factory=datetime.now)
    last_cut: datetime = field(default_factory=datetime.now)
    stems: set[int] = field(default_factory=set)
    logs: int = 0
    manual_logs: int = 0
    volumes: Counter[tuple[str, str]] = field(default_factory=Counter)  # in cl, by name and unit

    def add(self, cut: CutLog, market: Market) -> None:
        self.last_cut = datetime.now()
        self.stems.add(cut.stem)
        self.logs += 1
        self.manual_logs += cut.log.reason not in _AS_ADVISED
        if cut.log.log_type < len(market.logs):
            kind = market.logs[cut.log.log_type]
            self.volumes[kind.name, kind.unit.name] += cut.log.volume_cl

    @property
    def totals(self) -> dict[tuple[str, str], float]:
        return {key: cl / CL_PER_M3 for key, cl in self.volumes.most_common()}


def _as_predicted(stem: StemInHead) -> Stem | None:
    """By the controller's own prediction, on a copy of its cells."""
    cells = list(stem.cells)
    count = loops.predict_rest(cells) if stem.growing else cells[loops.SEEN]  # type: ignore[arg-type]
    count = max(count, cells[loops.SEEN])
    if count < 2 or not stem.changes:
        return None
    diameters = np.array(cells[loops.OVER_MM : loops.OVER_MM + count], dtype=np.int16).clip(1)
    changes = zip(stem.changes[::2], stem.changes[1::2], strict=True)
    return Stem(diameters, tuple(own for own in changes if own[0] < count), stem.species)


def _best_above(stem: Stem, market: Market, starts_cm: list[int]) -> Logs:
    """For value alone. A log's `stem` is the place of its start among those."""
    starts = np.array(starts_cm)
    ends = np.maximum(starts, stem.length_cm)
    return buck_parts(Profiles([stem], market), np.zeros_like(starts), starts, ends)


def _cost(stem: Stem, market: Market, piece: Piece) -> float:
    """As an audit charges it, but on the stem as it is predicted, and at the market's prices."""
    logs = _best_above(stem, market, [piece.start_cm, piece.end_cm])
    before, after = np.bincount(logs.stem, logs.value, 2).tolist()
    value = 0.0
    if piece.kind is not None:
        kind, length_cm = market.logs[piece.kind], piece.end_cm - piece.start_cm
        index = np.array([max(kind.length_index(length_cm - kind.kerf_cm), 0)])
        starts = Starts(Profiles([stem], market), np.array([0]), np.array([piece.start_cm]))
        own, fits = grade(starts, piece.kind, index, np.array([length_cm]))
        value = float(own.value[fits].sum())
    return max(float(before - value - after), 0.0)


class Cab:
    """Follows a controller through its glances."""

    def __init__(self) -> None:
        self._terms: dict[bytes | None, JobTerms | None] = {None: None}
        self._shifts: dict[int, Shift] = {}
        self._stem_key: object = None
        self._job_key: object = None
        self._ahead_key: object = None
        self.status: Status | None = None
        self.shift = Shift()
        self.stem: Stem | None = None
        self.cuts: list[Piece] = []
        self.ahead: list[Piece] = []
        self.cost: tuple[float, datetime] | None = None  # of the latest manual cut, and its time
        self.lengths: Counter[tuple[int, int, int]] = Counter()  # logs, by type, class and length

    def see(self, glance: Glance, logs: list[CutLog]) -> None:
        now, hello = glance.snapshot, glance.snapshot.hello
        if glance.job not in self._terms and glance.job:
            self._terms = {None: None, glance.job: decode_job(glance.job)}
        terms = self._terms[glance.job] if now.sums else None
        self.status = status_of(now, terms)
        self.shift = self._shifts.setdefault(hello.identity, Shift())
        if logs and datetime.now() > self.shift.last_cut + _END_OF_A_SHIFT:
            self.shift = self._shifts[hello.identity] = Shift()
        if self._job_key != (key := (hello.identity, hello.job)):
            self._job_key, self.lengths, self.cost = key, Counter(), None
        if self._stem_key != (key := (hello.identity, hello.stem)):
            self._stem_key, self.cuts, self.ahead = key, [], []
        self.stem = _as_predicted(glance.stem) if glance.stem and terms else None
        if terms:
            for cut in (own for own in logs if (own.identity, own.job) == self._job_key):
                self._add(cut, terms.market, cut.stem == hello.stem)
            self._look_ahead(terms.market)

    def _add(self, cut: CutLog, market: Market, in_the_head: bool) -> None:
        self.shift.add(cut, market)
        log, manual = cut.log, cut.log.reason not in _AS_ADVISED
        number = log.log_type if log.log_type < len(market.logs) else None
        piece = Piece(cut.end_cm - log.length_cm, cut.end_cm, number, manual)
        if number is not None and (wanted := (kind := market.logs[number]).distribution):
            top_mm = log.mid_mm or log.top_mm - log.bark_mm * kind.limits_under_bark
            index = kind.length_index(log.length_cm - kind.kerf_cm)
            row = int(wanted.class_of(np.array(top_mm)))
            self.lengths[number, row, index] += row >= 0 and index >= 0
        if in_the_head:
            self.cuts.append(piece)
            if manual and self.stem and piece.end_cm <= self.stem.length_cm:
                self.cost = _cost(self.stem, market, piece), datetime.now()

    def _look_ahead(self, market: Market) -> None:
        """The controller decides one log at a time, so those after its advice are only likely."""
        advice = self.status and self.status.advice
        if not (self.stem and advice and advice.end_cm > advice.start_cm):
            self.ahead, self._ahead_key = [], None
        elif self._ahead_key != (
            key := (self._stem_key, advice.end_cm, self.stem.length_cm // 100)
        ):
            logs = _best_above(self.stem, market, [advice.end_cm]).in_order()
            columns = (own.tolist() for own in (logs.start_cm, logs.end_cm, logs.kind))
            self._ahead_key, self.ahead = key, list(map(Piece, *columns))
