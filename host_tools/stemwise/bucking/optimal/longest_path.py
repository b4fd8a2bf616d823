"""The optimal bucking of single stems: a longest path from butt to top, for many stems at once.

Nodes are places on the stem and arcs are logs. Any piece may also be left as waste.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem
from ..grading import Starts, grade
from .arcs import Arc, adjusted, arcs_of
from .cuts import Cuts, Pricing

_BATCH_CELLS = 250_000  # rows × stems: enough to outweigh Python, and few enough for the cache
_SORTED_BATCHES = 4
_KEPT_CELLS = 60_000_000
EXACT_STEMS = 100  # up to this many stems are solved in double precision


def best_values(arcs: list[Arc], values: list[Floats], height: int) -> Floats:
    """[row, stem]: the most that the stem is worth from each row to its top."""
    size = values[0].shape[1]
    best = np.zeros((height + 1, size), dtype=values[0].dtype)
    # No log is shorter than a block, so a block's rows depend only on the rows above it.
    block = min(arc.steps for arc in arcs)
    scratch = np.empty((block, size), dtype=best.dtype)
    for stop in range(max(len(value) for value in values), 0, -block):
        first = max(stop - block, 0)
        for arc, value in zip(arcs, values, strict=True):
            end = min(stop, len(value))
            if end > first:
                above, here = best[first + arc.steps : end + arc.steps], best[first:end]
                np.fmax(here, np.add(value[first:end], above, scratch[: end - first]), out=here)
        span = best[first : stop + 1]
        if (span[1:] > span[:-1]).any():  # leaving waste pays somewhere
            reach = 1
            while reach < len(span):
                span[:-reach] = np.maximum(span[:-reach], span[reach:])
                reach *= 2
    return best


def paths_from(
    arcs: list[Arc], values: list[Floats], best: Floats, stem: Ints, row: Ints, whole: Bools
) -> Iterator[Ints]:
    """For each log of the best paths from these places in turn, rows of places, start rows and
    cuts. A path that is not wanted `whole` stops after its first log.
    """
    size = best.shape[1]
    steps = np.array([arc.steps for arc in arcs])
    numbers = np.array([arc.cut for arc in arcs])
    ends = np.array([[len(value)] for value in values])
    place = np.flatnonzero(best[row, stem] > 0)
    stem, row = stem[place], row[place]
    while len(stem):
        flat = row * size + stem
        through = np.array([value.take(flat, mode="clip") for value in values])
        through += best.take(flat + steps[:, np.newaxis] * size, mode="clip")
        matches = (through == best.take(flat)) & (row < ends)
        chosen, cutting = matches.argmax(axis=0), matches.any(axis=0)
        yield np.array([place[cutting], row[cutting], numbers[chosen[cutting]]])
        row = row + steps[chosen]
        if not cutting.all():  # the log lies at the last row that is worth as much as this one
            waste = ~cutting
            row[waste] = (best[:, stem[waste]] >= best.take(flat[waste])).sum(axis=0) - 1
        going = (best[row, stem] > 0) & (whole[place] | ~cutting)
        place, stem, row = place[going], stem[going], row[going]


def _longest_paths(arcs: list[Arc], pricing: Pricing | None, height: int) -> Iterator[Ints]:
    """From each stem's butt."""
    values = [adjusted(arc, pricing) for arc in arcs]
    best = best_values(arcs, values, height)
    stem = np.arange(best.shape[1])
    return paths_from(arcs, values, best, stem, np.zeros_like(stem), np.ones(len(stem), dtype=bool))


def graded(profiles: Profiles, cuts: Cuts, stem: Ints, row: Ints, cut: Ints) -> Iterator[Logs]:
    """The logs of these cuts from these rows, a log type at a time."""
    kinds = cuts.kind[cut]
    for kind in np.unique(kinds).tolist():
        own = kinds == kind
        starts = Starts(profiles, stem[own], row[own] * cuts.step_cm)
        yield grade(starts, kind, cuts.index[cut[own]], cuts.cut_cm[cut[own]])[0]


def batch_size(stems: Sequence[Stem], cuts: Cuts) -> int:
    rows = max((len(stem.diameters_mm) for stem in stems), default=1) * 10 // cuts.step_cm
    return max(16, _BATCH_CELLS // rows)


def sorts_of(stems: Sequence[Stem], market: Market) -> Ints:
    """A number for each stem, equal for those whose species and qualities suit the same types."""

    @cache
    def suited(species: str, classes: frozenset[int]) -> tuple[bool, ...]:
        return tuple(
            market.takes(kind, species) and not classes.isdisjoint(kind.qualities)
            for kind in market.logs
        )

    keys = [(stem.species, stem.qualities) for stem in stems]
    sorts = {key: suited(key[0], frozenset(q for _, q in key[1])) for key in set(keys)}
    numbers = {sort: number for number, sort in enumerate(sorted(set(sorts.values())))}
    if len(numbers) == 1:
        return np.zeros(len(stems), dtype=np.int64)
    return np.array([numbers[sorts[key]] for key in keys])


class Network:
    """Only with `keep` can it be solved at adjusted prices. It then keeps what memory allows."""

    def __init__(
        self, stems: Sequence[Stem], market: Market, whole_windows: bool = False, keep: bool = False
    ) -> None:
        self.market = market
        self.cuts = Cuts(market, whole_windows)
        self._stems = stems
        self._keep = keep
        lengths = np.array([len(stem.diameters_mm) for stem in stems])
        batch = batch_size(stems, self.cuts)
        # Like stems go together, so that each batch skips the log types and the heights where none
        # gives a log. But only near neighbours are sorted, or fetching them would miss the cache.
        butts = np.array([stem.diameters_mm.item(0) for stem in stems])
        near = np.arange(len(stems)) // (_SORTED_BATCHES * batch)
        sorts = sorts_of(stems, market) if len(stems) > batch else near
        order = np.lexsort((butts, lengths // 20, sorts, near))
        self._batches = [order[first : first + batch] for first in range(0, len(order), batch)]
        # Single precision is twice as fast, and loses less than a millionth of a stem's value.
        self._real = np.float64 if keep and len(stems) <= EXACT_STEMS else np.float32
        self._room = _KEPT_CELLS if keep else 0
        self._kept: dict[int, tuple[Profiles, list[Arc]]] = {}

    def _batch(self, number: int) -> tuple[Profiles, list[Arc]]:
        if number in self._kept:
            return self._kept[number]
        profiles = Profiles([self._stems[i] for i in self._batches[number]], self.market)
        arcs = list(arcs_of(profiles, self.cuts, self._real, self._keep))
        self._room -= sum(arc.value.size for arc in arcs)
        if self._room > 0:
            self._kept[number] = profiles, arcs
        return profiles, arcs

    def best_logs(self, pricing: Pricing | None = None) -> Logs:
        cuts = self.cuts
        found = []
        for number, members in enumerate(self._batches):
            profiles, arcs = self._batch(number)
            height = (profiles.samples - 1) * 10 // cuts.step_cm + 1
            paths = list(_longest_paths(arcs, pricing, height)) if arcs else []
            if not paths:
                continue
            for logs in graded(profiles, cuts, *np.concatenate(paths, axis=1)):
                logs.stem[:] = members[logs.stem]
                found.append(logs)
        return Logs.join(found)


def buck_optimally(stems: Sequence[Stem], market: Market, whole_windows: bool = False) -> Logs:
    """Each stem's most valuable logs, with no regard to the constraints.

    With `whole_windows` a log may be any centimetre in its cutting window, not just the aim.
    """
    return Network(stems, market, whole_windows).best_logs().in_order()
