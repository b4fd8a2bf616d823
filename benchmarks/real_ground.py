"""Orders on sites that change in patches, cut by operators with habits.

The method was chosen on seeds under 100. It needs the real harvester files.
"""

import functools
import random
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import stemwise
from stemwise.analysis.machine_cuts import Products, read_cuts, under_their_names
from stemwise.formats.stanford.hpr.reader import read_stanford
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.order import COMMERCIAL, CONTROLLER, Order, Site
from stemwise.model.trees.variation import draw_stems
from stemwise.orders.order_plan import ON_COURSE
from stemwise.orders.sharing.joint_lp import thinned
from stemwise.planning.lp.column_generation import Columns
from stemwise.production.job import JobTerms
from stemwise.services.order.simulating import run_order
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester
from stemwise_sim.habits import Habits

from .measure import SPRUCES, STANFORD, Figure, on_all_cores

FIRST_SEED, ORDERS, TIGHT_ORDERS = 60_000, 105, 20  # a few cannot be met
STEMS, CRUISE_STEMS, UPDATE_STEMS = 1600, 300, 200
REAL_PATCHES = 0.19
STEADY_TRIES, NEAR = 7, 0.01  # a try is near enough within this share of all its logs' slacks
BINS = (0, 0.5, 0.75, ON_COURSE, 0.97, 1.001)
CONSTRAINTS = """
[[constraint]]
log = {saw}
min_mean_diameter_cm = {diameter}

[[constraint]]
log = {saw}
length_m = [{long_m}, 5.8]
min_volume_share = {share}
"""
LARGE_LOGS = '"Sagt Skog_M_NN D20+"'  # bucked for value, their mean top is 25.5 cm
SAW_LOGS = '["Sagt Skog_M_NN D20+", "Småt BG D14-19,9", "Småt BH OST D14-17,9"]'  # 21.9 cm


class Case(NamedTuple):
    order: Order
    stems: list
    habits: Habits


class Outcome(NamedTuple):
    met: bool
    value: float
    chances: list  # at the first plan, and at each update


@functools.cache
def spruces():
    return stemwise.read_stand(SPRUCES, species="GRAN")


@functools.cache
def mills_market():
    with TemporaryDirectory() as name:
        path = Path(name, "m.toml")
        stemwise.import_market(STANFORD / "deere-v3.2.hpr", path, species="GRAN")
        return path.read_text("utf-8")


def stems_of(seed, rng):
    """An even seed has the real spruces in the order cut, forwards or backwards from any stem."""
    if seed % 2:
        variation = stemwise.Variation(dbh_patches=REAL_PATCHES)
        return draw_stems(spruces(), CRUISE_STEMS + STEMS, seed, variation)
    stems = list(spruces().stems)[:: rng.choice((1, -1))]
    first = rng.randrange(len(stems))
    return (stems[first:] + stems[:first])[: CRUISE_STEMS + STEMS]


def case_of(logs, seed, machine=COMMERCIAL):
    """The cruise is the stems before the site's own. Five crews in seven have habits."""
    rng = random.Random(seed)
    stems = stems_of(seed, rng)
    habits = Habits(
        manual=rng.uniform(0.2, 0.37) if rng.random() < 5 / 7 else 0,
        favourite_cm=rng.choice((430, 460, 490)),
        favouring=rng.uniform(0.2, 0.6),
    )
    long_m, share = rng.choice(((4.9, rng.uniform(0.6, 0.8)), (5.2, rng.uniform(0.45, 0.7))))
    limits = {"diameter": round(rng.uniform(23, 26.5), 1), "share": round(share, 2)}
    with TemporaryDirectory() as name:
        text = mills_market() + CONSTRAINTS.format(saw=logs, long_m=long_m, **limits)
        Path(name, "m.toml").write_text(text, "utf-8")
        market = stemwise.read_market(Path(name, "m.toml"))
    cruise = stemwise.Stand.from_stems("", stems[:CRUISE_STEMS], 1)
    site = Site("a", cruise, STEMS / CRUISE_STEMS, machine)
    return Case(Order("order", market, (site,), UPDATE_STEMS), stems[CRUISE_STEMS:], habits)


def run(logs, machine, seed):
    case, chances = case_of(logs, seed, machine), []
    with TemporaryDirectory() as folder:
        done = run_order(
            case.order, Path(folder), {"a": case.stems}, seed=seed, habits=case.habits,
            watch=lambda plan: chances.append(plan.chance),
        )  # fmt: skip
    return Outcome(done.constraints_met, done.value, chances)


def at_steady_prices(case, prices, seed):
    """The value and the slacks of one .pin for the whole site, with the same operators."""
    market, now = case.order.market, datetime.now(UTC)
    terms = PinTerms(prices=tuple(prices), date=now)
    machine = CommercialHarvester("a", market.species, habits=case.habits, seed=seed)
    machine.load(steering_instruction(market, thinned(case.stems, CRUISE_STEMS), terms).text)
    machine.cut(case.stems, [now] * STEMS)
    cut = [own for own in read_stanford(machine.report().encode(), "a").stems if own.stem]
    terms, logs = under_their_names(
        JobTerms(market, "", (), None), read_cuts(cut, Products(market)).logs
    )
    return logs.terms(terms.market).sum(axis=0)


def best_steady(logs, seed):
    """In hindsight; None if no steady prices were found that meet the order.

    The LP on the true stems is told what each try fell short by. What a try has to spare, or lacks,
    is then valued at its own prices, so that the bound does not hang on hitting the limits exactly.
    """
    case = case_of(logs, seed)
    stand, market = stemwise.Stand.from_stems("", case.stems), case.order.market
    columns, tries = Columns(stand, market, 60).solve(), []
    for _ in range(STEADY_TRIES):
        value, *slacks = at_steady_prices(case, columns.prices, seed)
        off = np.array(slacks) / columns.sizes[1:]
        tries.append(
            (
                np.abs(np.where(columns.prices > 0, off, off.clip(max=0))).max(),
                off.min(),
                value + columns.prices @ slacks,
            )
        )
        if tries[-1][0] < NEAR:
            break
        planned = columns.master.terms[:, 1:].T @ columns.master.solution()[1]
        needs = planned - np.array(slacks) / np.where(off < 0, 1 - case.habits.manual, 1)
        columns = Columns(stand, market, 60, columns.network, needs).solve()
        if columns.missing.any():
            break
    return min(tries)[-1] if max(own[1] for own in tries) > -NEAR else None


def summary(label, outcomes, bounds, targets):
    can = [(own, bound) for own, bound in zip(outcomes, bounds, strict=True) if bound]
    met, value = 100 * np.mean([(own.met, own.value / bound) for own, bound in can], axis=0)
    yield Figure(f"{label}: met, of the {len(can)} that can be", met, "%", at_least=targets and 95)
    yield Figure(f"{label}: of the best steady prices", value, "%", at_least=targets and 97.5)
    yield Figure(f"{label}: at worst", 100 * min(own.value / bound for own, bound in can), "%")
    called = [own.met for own in outcomes if max(own.chances[1:]) >= ON_COURSE]
    name = f"{label}: met, of the {len(called)} that were ever on course"
    yield Figure(name, 100 * np.mean(called), "%", at_least=95)


def calibration(outcomes):
    chances, met = np.array([(chance, own.met) for own in outcomes for chance in own.chances]).T
    for low, high in pairwise(BINS):
        if (own := (low <= chances) & (chances < high)).any():
            name = (
                f"{own.sum()} forecasts from {low:.0%}, {chances[own].mean():.1%} on average: met"
            )
            yield Figure(name, 100 * met[own].mean(), "%")


def figures():
    if not SPRUCES.exists():
        return
    for name, logs, count, machines in (
        ("large saw logs", LARGE_LOGS, ORDERS, (COMMERCIAL, CONTROLLER)),
        ("all saw logs", SAW_LOGS, TIGHT_ORDERS, (COMMERCIAL,)),
    ):
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        bounds = on_all_cores(functools.partial(best_steady, logs), seeds)
        for machine in machines:
            outcomes = on_all_cores(functools.partial(run, logs, machine), seeds)
            label = f"{name}, {'commercial' if machine == COMMERCIAL else 'controller'}"
            yield from summary(label, outcomes, bounds, targets=logs == LARGE_LOGS or None)
            yield from calibration(outcomes)
