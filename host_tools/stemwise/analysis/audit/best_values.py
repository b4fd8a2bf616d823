"""The most that stems are worth from any centimetre to their tops, and the logs that give it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...bucking.optimal.arcs import arcs_of
from ...bucking.optimal.cuts import Cuts
from ...bucking.optimal.longest_path import best_values, graded, paths_from, sorts_of
from ...model.arrays import Floats, Ints
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem

_BATCH_CM = 200_000  # of stem: enough to outweigh Python, and little enough for the cache


class BestFrom(NamedTuple):
    """For each place that was asked for."""

    value: Floats  # in single precision, except from the butt
    kind: Ints  # of the first log on the way to that value; -1 if there is none
    length_cm: Ints
    logs: Logs  # each stem's best, from its butt


def _batches(stems: Sequence[Stem], market: Market) -> Iterator[Ints]:
    """Like stems go together, so that a batch skips the log types and heights that none has."""
    lengths_cm, sorts = np.array([stem.length_cm for stem in stems]), sorts_of(stems, market)
    for sort in np.unique(sorts):
        own = np.flatnonzero(sorts == sort)
        own = own[np.argsort(-lengths_cm[own], kind="stable")]
        while len(own):
            members, own = np.split(own, [_BATCH_CM // max(lengths_cm[own[0]], 100)])
            yield members


def best_from(
    stems: Sequence[Stem],
    market: Market,
    heights_cm: Sequence[Sequence[int]],
    progress: Callable[[int, int], None] | None = None,
) -> BestFrom:
    """`heights_cm` has each stem's places, with the butt first."""
    cuts = Cuts(market, whole_windows=True)
    cuts.step_cm = 1  # real logs end anywhere
    counts = np.array([len(own) for own in heights_cm], dtype=int)
    firsts = counts.cumsum() - counts
    rows = np.array([cm for own in heights_cm for cm in own], dtype=int)
    value, cut = np.zeros(len(rows)), np.full(len(rows), -1)
    found, done = [], 0
    for members in _batches(stems, market):
        if progress:
            progress(done := done + len(members), len(stems))
        profiles = Profiles([stems[number] for number in members], market)
        if not (arcs := list(arcs_of(profiles, cuts, np.float32, False))):
            continue
        values, height = [arc.value for arc in arcs], (profiles.samples - 1) * 10 + 1
        best = best_values(arcs, values, height)
        stem = np.repeat(np.arange(len(members)), counts[members])
        places = np.concatenate([firsts[n] + np.arange(counts[n]) for n in members])
        row, at_butt = rows[places].clip(0, height), places == firsts[members[stem]]
        value[places] = best[row, stem]
        if not (paths := list(paths_from(arcs, values, best, stem, row, at_butt))):
            continue
        for place, _, chosen in reversed(paths):
            cut[places[place]] = chosen
        place, start, chosen = np.concatenate(paths, axis=1)
        own = at_butt[place]
        for logs in graded(profiles, cuts, stem[place[own]], start[own], chosen[own]):
            logs.stem[:] = members[logs.stem]
            found.append(logs)
    kind, length_cm = (np.where(cut < 0, -1, own[cut]) for own in (cuts.kind, cuts.cut_cm))
    logs = Logs.join(found).in_order()
    value[firsts] = np.bincount(logs.stem, logs.value, len(stems))
    return BestFrom(value, kind, length_cm, logs)
