"""Optimal bucking in bulk: 30 m stems at 10 cm steps, with 19 product-length pairs."""

import math

import numpy as np
from stemwise.bucking.optimal.longest_path import buck_optimally
from stemwise.formats.market.reader import market_from
from stemwise.model.trees.stems import Stem
from stemwise.model.trees.taper_curves import Taper

from .measure import Figure, seconds

PRODUCTS = (
    ("saw", 15, 58, [3.7, 4.0, 4.3, 4.6, 4.9, 5.2, 5.5, 5.8, 6.1]),
    ("small", 11, 33, [3.1, 3.4, 3.7, 4.0, 4.3]),
    ("pulp", 6, 19, [2.7, 3.0, 4.0, 4.5, 5.0]),
)


def plain_value(diameters):
    """The same optimum with a plain Python loop."""
    volumes = [0.0]
    for below, above in zip(diameters, diameters[1:], strict=False):  # noqa: RUF007
        volumes.append(volumes[-1] + (below**2 + above**2) * math.pi / 8e7)
    pairs = [(round(m * 10), cm * 10, price) for _, cm, price, ms in PRODUCTS for m in ms]
    best = [0.0] * (len(diameters) + 1)
    for start in range(len(diameters) - 1, -1, -1):
        most = best[start + 1]
        for steps, least_mm, price in pairs:
            end = start + steps
            if end < len(diameters) and diameters[end] >= least_mm:
                most = max(most, (volumes[end] - volumes[start]) * price + best[end])
        best[start] = most
    return best[0]


def figures():
    keys = ("name", "min_diameter_cm", "price", "length_m")
    logs = [dict(zip(keys, product, strict=True), scale="solid") for product in PRODUCTS]
    market = market_from({"log": logs}, "bulk")
    dbhs = np.random.default_rng(1).uniform(20, 50, 30_000)
    stems = [Stem(Taper().profile(dbh, 30.5)[:301], ((0, 1),)) for dbh in dbhs]
    rate = len(stems) / seconds(buck_optimally, stems, market, repeats=5)
    few = [stem.diameters_mm.tolist() for stem in stems[:300]]
    plain_rate = len(few) / seconds(lambda: [plain_value(stem) for stem in few], repeats=3)
    ratio = buck_optimally(stems[:300], market).value.sum() / sum(map(plain_value, few))
    yield Figure("optimal bucking in bulk, with the logs", rate, "stems/s", at_least=60_000)
    yield Figure("the same, over a plain Python loop", rate / plain_rate, "×")
    yield Figure("its value over the loop's", 100 * ratio, "%", 100.01, 99.99)
