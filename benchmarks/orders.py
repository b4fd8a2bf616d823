"""Random orders by length, each cut live by the default strategy on MicroPython.

Even seeds are on the thesis's stands, and odd ones on the real spruces: planned on 300 drawn at
random, and cut on 400 others. The steering was tuned on seeds below 1,300.
"""

import functools
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import stemwise

from tests.orders import SPRUCE_GRADES, random_order

from .measure import SPRUCES, Figure, on_all_cores

SEEDS = range(2000, 2200)
IN_ORDER_SEEDS = range(2201, 2241, 2)
PLANNED, STEMS = 300, 400


class Result(NamedTuple):
    seed: int
    share: float  # of the hindsight bound
    met: bool
    adaptive: bool
    left_out: bool  # a buyer got no logs, as planned


@functools.cache
def spruces():
    return stemwise.read_stand(SPRUCES, species="GRAN").stems


def one_job(seed):
    replay = None
    if seed % 2:
        rng, stems = np.random.default_rng(seed), spruces()
        order = rng.permutation(len(stems))
        if seed in IN_ORDER_SEEDS:
            first = rng.integers(len(stems) - PLANNED - STEMS)
            order = np.arange(first, len(stems))
        stand, replay = (
            stemwise.Stand.from_stems("spruces", [stems[i] for i in own])
            for own in (order[:PLANNED], order[PLANNED : PLANNED + STEMS])
        )
        plan = stemwise.plan(stand, random_order(seed, SPRUCE_GRADES))
    else:
        plan = stemwise.plan(f"thesis:{seed // 2 % 23 + 1}", random_order(seed))
    with TemporaryDirectory() as folder:
        run = stemwise.simulate(
            plan, folder, stems=STEMS, seed=seed, replay=replay, runtime="micropython"
        )
    share, production = 100 * run.value / run.hindsight_value, run.production
    adaptive = production.order.strategy == "adaptive"
    return Result(seed, share, run.constraints_met, adaptive, bool(production.demands.unplanned))


def summary(label, results, targets=False):
    shares = [result.share for result in results]
    missed = [result.seed for result in results if not result.met]
    label = f"{label}, {len(results)} orders"
    yield Figure(f"{label}: not met {missed or ''}", len(missed), at_most=0 if targets else None)
    yield Figure(f"{label}: mean value", np.mean(shares), "%", at_least=97.5 if targets else None)
    yield Figure(f"{label}: least value", min(shares), "%", at_least=94 if targets else None)
    yield Figure(f"{label}: below 94%", sum(share < 94 for share in shares))
    yield Figure(f"{label}: cut by adaptive", sum(result.adaptive for result in results))
    yield Figure(f"{label}: a buyer left out", sum(result.left_out for result in results))


def figures():
    if not SPRUCES.exists():
        yield from summary("thesis stands", on_all_cores(one_job, SEEDS[::2]), targets=True)
        return
    results = on_all_cores(one_job, SEEDS)
    yield from summary("all", results, targets=True)
    yield from summary("thesis stands", results[::2])
    yield from summary("real spruces", results[1::2])
    yield from summary("real spruces in the order cut", on_all_cores(one_job, IN_ORDER_SEEDS))
