"""Orders of commercial machines, and of several sites. The reserves were chosen on other seeds."""

import functools
import random
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import stemwise
from stemwise.model.order import COMMERCIAL, CONTROLLER, Order, Site
from stemwise.services.order.simulating import drawn_stems, run_order

from .measure import SPRUCES, STANFORD, Figure, on_all_cores
from .real_stems import CONSTRAINT

FIRST_SEED = 50_000
STEMS, SITE_STEMS, SPRUCE_JOBS, ORDERS = 3200, 400, 6, 20


class Case(NamedTuple):
    market: str
    bias: float = 1.0
    overrides: float = 0.0
    target: float | None = None


CASES = {
    "price set 1": Case("thesis:m6p1", target=98.5),
    "price set 4, trees 5% thin": Case("thesis:m6p4", 0.95, target=97),
    "price set 1, a fifth overridden": Case("thesis:m6p1", overrides=0.2),
    "price set 4, thin, a fifth overridden": Case("thesis:m6p4", 0.95, 0.2),
}


def site_of(name, number, stems, machine):
    stand = stemwise.read_stand(f"thesis:{number}")
    return Site(name, stand, stems / stand.trees, machine)


def run(order, stems, **options):
    with TemporaryDirectory() as folder:
        return run_order(order, Path(folder), stems, runtime="micropython", **options)


def outcome(done):
    return 100 * done.constraints_met, 100 * done.value / done.hindsight_value


def one_stand(case, number, first_seed=FIRST_SEED):
    site, seed = site_of("a", number, STEMS, COMMERCIAL), first_seed + number
    order = Order("order", stemwise.read_market(case.market), (site,))
    stems = drawn_stems(order, seed, stemwise.Variation(dbh_bias=case.bias))
    return outcome(run(order, stems, seed=seed, overrides=case.overrides))


def on_spruces(overrides, seed):
    """The worked example's market, planned on 300 spruces. The first job cuts them in order."""
    with TemporaryDirectory() as name:
        path = Path(name, "m.toml")
        stemwise.import_market(STANFORD / "deere-v3.2.hpr", path, species="GRAN")
        path.write_text(path.read_text("utf-8") + CONSTRAINT, "utf-8")
        market = stemwise.read_market(path)
    stems = list(stemwise.read_stand(SPRUCES, species="GRAN").stems)
    if seed > FIRST_SEED:
        random.Random(seed).shuffle(stems)
    site = Site(
        "a", stemwise.Stand.from_stems("", stems[:300], 1), len(stems) / 300 - 1, COMMERCIAL
    )
    order = Order("order", market, (site,))
    return outcome(run(order, {"a": stems[300:]}, seed=seed, overrides=overrides))


def four_sites(seed):
    rng = random.Random(seed)
    machines = [COMMERCIAL, CONTROLLER, *rng.choices([COMMERCIAL, CONTROLLER], k=2)]
    numbers = rng.sample(range(1, 24), 4)
    sites = tuple(
        site_of(f"stand {n}", n, SITE_STEMS, machine)
        for n, machine in zip(numbers, machines, strict=True)
    )
    market = stemwise.read_market(f"thesis:m6p{rng.choice([1, 4])}")
    order = Order("order", market, sites, 200)
    stems = drawn_stems(order, seed, stemwise.Variation())
    together = run(order, stems, seed=seed)
    # Alone, a controller needs no update.
    alone = [
        run(
            replace(order, sites=(site,), update_stems=200 if site.commercial else STEMS),
            stems,
            seed=seed,
        )
        for site in sites
    ]
    gain = 100 * (together.value / sum(own.value for own in alone) - 1)
    return *outcome(together), gain, sum(own.constraints_met for own in alone)


def summary(label, results, target=None):
    met, value = np.mean(results, axis=0)
    yield Figure(f"{label}, {len(results)} jobs: met", met, "%", at_least=target and 95)
    yield Figure(f"{label}: of the hindsight bound", value, "%", at_least=target)


def commercial(label):
    results = on_all_cores(functools.partial(one_stand, CASES[label]), range(1, 24))
    yield from summary(f"commercial machines, {label}", results, CASES[label].target)


def spruces():
    for overrides in (0, 0.2):
        seeds = range(FIRST_SEED, FIRST_SEED + SPRUCE_JOBS)
        results = on_all_cores(functools.partial(on_spruces, overrides), seeds)
        yield from summary(f"real spruces, {overrides:.0%} overridden", results)


def figures():
    for label in CASES:
        yield from commercial(label)
    if SPRUCES.exists():
        yield from spruces()
    met, value, gain, alone = np.array(
        on_all_cores(four_sites, range(FIRST_SEED, FIRST_SEED + ORDERS))
    ).T
    yield Figure(f"four sites: orders met, of {ORDERS}", met.sum() / 100, at_least=ORDERS - 1)
    yield Figure("four sites: of the hindsight bound", value.mean(), "%")
    yield Figure("four sites: mean gain over each alone", gain.mean(), "%", at_least=0)
    yield Figure("four sites: least gain", gain.min(), "%")
    yield Figure(f"four sites: those that met it alone, of {4 * ORDERS}", alone.sum())
