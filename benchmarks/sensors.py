"""Whether the order holds as delivered by a head that errs, and what that costs.

Each of the 23 stands is cut live by the default strategy, at market set 6 and price set 1.
Every case has the same 1,000 stems as its run with perfect sensors.
"""

import functools
import random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import stemwise
from stemwise.model.heads.head import Head

from .measure import Figure, on_all_cores

FIRST_SEED = 91_000
STANDS = range(1, 24)
FEW_STANDS = STANDS[1::5]
ERRING = ("ten control stems", "uncalibrated")
LOW_READING = "one low reading a stem"
HEADS = {
    "a sensor 60 cm from the saw": Head(sensor_to_saw_cm=60),
    "that, and a kerf of 8 mm": Head(sensor_to_saw_cm=60, kerf_mm=8),
    "that sensor, and reversing 1 m at most": Head(sensor_to_saw_cm=60, max_reverse_m=1),
}


class Result(NamedTuple):
    value: float  # as delivered
    met: bool
    recorded_met: bool
    chance: float | None


def one_stand(names, number):
    plan, seed = stemwise.plan(f"thesis:{number}", "thesis:m6p1"), FIRST_SEED + number
    faults = stemwise.Faults(bias=random.Random(seed).uniform(-4, 4), drift=4, noise=2, length=2)
    cases = {
        "perfect": {},
        "ten control stems": {"faults": faults, "control_stems": 10},
        "uncalibrated": {"faults": faults},
        LOW_READING: {"faults": stemwise.Faults(lows=1)},
    }
    if number in FEW_STANDS:
        cases |= {name: {"machine": head} for name, head in HEADS.items()}
    results = {}
    for name, options in cases.items():
        if name not in ("perfect", *names):
            continue
        with TemporaryDirectory() as folder:
            run = stemwise.simulate(plan, folder, seed=seed, link="direct", **options)
        chance = run.production.chance
        results[name] = Result(run.delivered_value, run.delivered_met, run.constraints_met, chance)
    return results


def figures(names=(*ERRING, LOW_READING, *HEADS)):
    stands = on_all_cores(functools.partial(one_stand, names), STANDS)
    most_costs = {"ten control stems": 2, LOW_READING: 0.1}
    for name in names:
        runs = [(own[name], own["perfect"]) for own in stands if name in own]
        label, calibrated = f"{name}, {len(runs)} jobs", name == "ten control stems"
        costs = [100 * (1 - run.value / perfect.value) for run, perfect in runs]
        held, recorded = 100 * np.mean([(run.met, run.recorded_met) for run, _ in runs], axis=0)
        yield Figure(f"{label}: met as recorded", recorded, "%")
        yield Figure(f"{label}: met as delivered", held, "%", at_least=95 if calibrated else None)
        yield Figure(f"{label}: mean cost", np.mean(costs), "%", at_most=most_costs.get(name))
        yield Figure(f"{label}: greatest cost", max(costs), "%")
        if calibrated:
            stated = [100 * run.chance for run, _ in runs]
            yield Figure(f"{label}: mean chance stated", np.mean(stated), "%")
            yield Figure(f"{label}: least chance stated", min(stated), "%")
