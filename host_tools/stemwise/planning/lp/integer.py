"""The thesis's IP: one pattern for each stem class, from the LP's and the unconstrained ones."""

from dataclasses import replace

import numpy as np

from ...bucking.optimal.cuts import Pricing
from ...model.arrays import Floats
from ...model.plan import Patterns
from .column_generation import Columns

_SECONDS = 20.0
_BARRED = -1e25


def solve_integer(columns: Columns, seconds: float | None = None) -> Patterns:
    """`columns` must be solved, with a block for each stem. Its master is used up."""
    cuts = columns.network.cuts
    zero = np.zeros((len(cuts.kind), len(cuts.bands)))
    barred = zero.copy()
    barred[np.isin(cuts.kind, list(columns.market.constrained()))] = _BARRED
    columns.add(columns.network.best_logs(Pricing(zero, zero, barred, True, np.zeros(0))))
    master = columns.master
    _, duals, prices = master.solve()
    needs = columns.needs - columns.missing
    start = _round(columns, master.solution()[1], needs)
    # A pattern that loses more than the rounded solution does cannot be part of a better one.
    losses = duals[master.block] - master.terms @ np.concatenate([[1], prices])
    met = _meets(start @ master.terms[:, 1:], needs)
    room = columns.bound - start @ master.terms[:, 0] if met else np.inf
    usable = np.flatnonzero((losses <= room) | (start > 0))
    shares = master.solve_whole(usable, start if met else None, seconds or _SECONDS)
    if shares is None or not _meets(shares @ master.terms[:, 1:], needs):
        shares = start
    patterns = columns.patterns(shares)
    return replace(patterns, trees=columns.stand.weights[patterns.stem])


def _meets(slacks: Floats, needs: Floats) -> bool:
    return bool((slacks >= needs - 1e-6).all())


def _round(columns: Columns, shares: Floats, needs: Floats) -> Floats:
    """Each class's largest share, then single swaps: first towards feasible, then to more value."""
    master = columns.master
    blocks = len(columns.stand.stems)
    # Each class may also be left uncut.
    block = np.concatenate([master.block, np.arange(blocks)])
    terms = np.concatenate([master.terms, np.zeros((blocks, master.terms.shape[1]))])
    uncut = 1 - np.bincount(master.block, shares, blocks)
    chosen = np.zeros(blocks, dtype=np.int64)
    order = np.argsort(np.concatenate([shares, uncut]), kind="stable")
    chosen[block[order]] = order
    scales = np.abs(terms[:, 1:]).mean(axis=0) + 1e-9
    for _ in range(4 * blocks):
        slacks = terms[chosen, 1:].sum(axis=0) - needs + 1e-7
        changes = terms - terms[chosen[block]]
        deficit = (np.maximum(-slacks, 0) / scales).sum()
        deficits = (np.maximum(-slacks - changes[:, 1:], 0) / scales).sum(axis=1)
        if deficit:
            eased = deficits < deficit - 1e-12
            merit = np.where(eased, changes[:, 0] / np.where(eased, deficit - deficits, 1), -np.inf)
        else:
            merit = np.where((deficits == 0) & (changes[:, 0] > 1e-9), changes[:, 0], -np.inf)
        swap = int(merit.argmax())
        if merit[swap] == -np.inf:
            break
        chosen[block[swap]] = swap
    rounded = np.zeros(len(block))
    rounded[chosen] = 1
    return rounded[: len(shares)]
