"""The patterns that stand behind a master problem's columns."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.logs import Logs, add_by
from ...model.markets.market import Market
from ...model.plan import Patterns
from ...model.trees.stand import Stand

_LEAST_SHARE = 1e-12


class Pool:
    """A column is a way to cut a block: stems of about one size, which share their columns."""

    def __init__(self, stand: Stand, market: Market, blocks: int) -> None:
        self._market = market
        size = len(stand.stems)
        self.blocks = min(size, blocks)
        by_size = np.argsort([stem.dbh_mm for stem in stand.stems], kind="stable")
        self.block_of: Ints = np.empty(size, dtype=np.int64)
        self.block_of[by_size] = np.arange(size) * self.blocks // size
        self._rounds: list[tuple[Patterns, Ints]] = []  # with the blocks that took them

    def block_of_logs(self, patterns: Patterns) -> Ints:
        return self.block_of[patterns.stem[patterns.logs.stem]]

    def terms(self, patterns: Patterns) -> Floats:
        """[block, term]"""
        terms = patterns.logs.terms(self._market) * patterns.trees[patterns.logs.stem, np.newaxis]
        return add_by(self.block_of_logs(patterns), terms, self.blocks)

    def add(self, patterns: Patterns, blocks: Ints) -> None:
        """A column for each of these blocks, of the patterns of its stems."""
        taken = np.zeros(self.blocks, dtype=bool)
        taken[blocks] = True
        logs = patterns.logs[taken[self.block_of_logs(patterns)]]
        self._rounds.append((replace(patterns, logs=logs), blocks))

    def patterns(self, shares: Floats) -> Patterns:
        """`shares` has an entry for each column."""
        stems, trees, parts = [], [], []
        first = numbered = 0
        for patterns, blocks in self._rounds:
            share_of = np.zeros(self.blocks)
            share_of[blocks] = shares[first : first + len(blocks)]
            first += len(blocks)
            share = share_of[self.block_of[patterns.stem]]
            used = np.flatnonzero(share > _LEAST_SHARE)
            own = patterns.logs[share[patterns.logs.stem] > _LEAST_SHARE]
            parts.append(replace(own, stem=numbered + np.searchsorted(used, own.stem)))
            stems.append(patterns.stem[used])
            trees.append(share[used] * patterns.trees[used])
            numbered += len(used)
        stem = np.concatenate(stems)
        order = np.argsort(stem, kind="stable")
        logs = Logs.join(parts)
        logs = replace(logs, stem=np.argsort(order)[logs.stem]).in_order()
        return Patterns(logs, stem[order], np.concatenate(trees)[order])


def merged(patterns: Patterns) -> Patterns:
    """The same with each stem's equal patterns as one. Their logs must be in order."""
    logs, size = patterns.logs, len(patterns.stem)
    cuts = np.column_stack([logs.kind, logs.start_cm, logs.end_cm])
    by_pattern = np.split(cuts, np.searchsorted(logs.stem, np.arange(1, size)))
    firsts: dict[tuple[int, bytes], int] = {}
    first = [
        firsts.setdefault((stem, by_pattern[number].tobytes()), number)
        for number, stem in enumerate(patterns.stem.tolist())
    ]
    kept, place = np.unique(np.array(first, dtype=np.int64), return_inverse=True)
    own = logs[np.isin(logs.stem, kept)]
    trees = np.bincount(place, patterns.trees).astype(float)
    return Patterns(replace(own, stem=place[own.stem]), patterns.stem[kept], trees)
