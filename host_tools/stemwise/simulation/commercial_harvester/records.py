"""What a machine records of each stem that it has cut."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...bucking.grading import Starts
from ...bucking.optimal.longest_path import graded
from ...formats.stanford.hpr.stem_writer import UNCLASSIFIED, Piece
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem
from .counts import Counts
from .feeding import Sawn


def pieces_of(
    profiles: Profiles, measured: Sequence[Stem], sawn: Sawn, counts: Counts
) -> Iterator[list[Piece]]:
    """For each stem. A log's start is the sum of the lengths before it, so waste is a piece too."""
    logs = Logs.join(list(graded(profiles, counts.cuts, sawn.stem, sawn.row, sawn.cut))).in_order()
    by_hand = sawn.by_hand[np.lexsort((sawn.row, sawn.stem))]
    keys = np.array([loaded.key for loaded in counts.loaded])[logs.kind]
    below_cm = np.array([kind.top_below_cm for kind in counts.market.logs])[logs.kind]

    follows = np.diff(logs.stem, prepend=-1) == 0
    before_cm = np.where(follows, np.roll(logs.end_cm, 1), 0)
    gap = before_cm < logs.start_cm
    lengths_cm = np.array([stem.length_cm for stem in measured])
    bare = np.setdiff1d(np.flatnonzero(lengths_cm), logs.stem)  # which would lose their profiles
    stem = np.concatenate([logs.stem, logs.stem[gap], bare])
    start_cm = np.concatenate([logs.start_cm, before_cm[gap], np.zeros_like(bare)])
    length_cm = np.concatenate([logs.end_cm, logs.start_cm[gap], lengths_cm[bare]]) - start_cm
    waste = (0, len(stem) - len(logs))

    starts = Starts(profiles, stem, start_cm)
    top_at = length_cm - np.pad(below_cm, waste)
    over_m3, under_m3 = (
        (starts.solid_cl(barkless, length_cm) - starts.solid_cl(barkless, 0)) / CL_PER_M3
        for barkless in (False, True)
    )
    columns = {
        "product_key": np.pad(keys, waste, constant_values=UNCLASSIFIED),
        "length_cm": length_cm,
        "top_mm": starts.at(profiles.over, top_at).clip(1),
        "top_under_bark_mm": starts.at(profiles.diameters(True), top_at).clip(1),
        "priced_m3": np.concatenate([logs.volume_cl / CL_PER_M3, over_m3[len(logs) :]]),
        "over_m3": over_m3,
        "under_m3": under_m3,
        "by_hand": np.pad(by_hand, waste, constant_values=1),
    }
    order = np.lexsort((start_cm, stem))
    pieces = list(map(Piece, *(columns[name][order].tolist() for name in Piece._fields)))
    firsts = np.searchsorted(stem[order], np.arange(len(measured) + 1)).tolist()
    return (pieces[first:stop] for first, stop in pairwise(firsts))
