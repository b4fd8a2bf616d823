"""Seeded random terms of contracts to add to a market, and plain solvers to hold ours to."""

import random
from dataclasses import replace

import highspy
import numpy as np
from stemwise.bucking.grading import Starts, grade
from stemwise.formats.market.reader import market_from
from stemwise.model.logs import Logs
from stemwise.model.markets.constraints import ANY_LENGTH, ANY_TOP, KINDS, Constraint
from stemwise.model.markets.length_distribution import Distribution
from stemwise.model.markets.market import NEVER, ONLY
from stemwise.model.trees.profiles import Profiles

LIMITS = {
    "mean_diameter_cm": (22, 32),
    "mean_length_m": (3.5, 6),
    "volume_share": (0.2, 0.7),
    "number_share": (0.2, 0.7),
    "volume_m3": (20, 200),
}
SAW = {"name": "saw", "length_m": [4, 5], "min_diameter_cm": 14, "scale": "solid", "price": 90}
PULP = {"name": "pulp", "length_m": 3, "min_diameter_cm": 6, "scale": "solid", "price": 30}


def sawmill(*constraints, loss=0.01, **saw):
    document = {"log": [SAW | saw, PULP], "constraint": list(constraints)}
    return market_from(document | {"max_distribution_loss": loss}, "sawmill")


def _constraint(rng, market):
    kind = rng.choice([kind for kind in KINDS if kind.key in LIMITS])
    low = rng.randrange(150, 300)
    tops, within = rng.choice([(low, low + 90), (low, ANY_TOP[1]), (0, low)]), ANY_TOP
    lengths = ANY_LENGTH
    if rng.random() < 0.5:
        tops, within = rng.choice([ANY_TOP, (low + 20, low + 60)]), tops
        lengths = rng.choice([ANY_LENGTH, (0, market.logs[0].lengths_cm[0])])
    part, whole = (0,), (0, 1)
    limit = rng.uniform(*LIMITS[kind.key])
    whole = whole if kind.is_share else part
    return Constraint(kind, rng.random() < 0.5, limit, part, whole, lengths, tops, within)


def with_contract(market, seed):
    """With ranges of diameters, shares by number and volumes of a job for its constraints."""
    rng = random.Random(seed)
    return replace(market, constraints=tuple(_constraint(rng, market) for _ in range(3)))


def with_butt_rules(market, seed):
    rng = random.Random(seed)
    rules = [rng.choice([ONLY, NEVER]), *(rng.choice([ONLY, NEVER, "", ""]) for _ in market.logs)]
    kinds = (replace(kind, butt_log=rule) for kind, rule in zip(market.logs, rules, strict=False))
    return replace(market, logs=tuple(kinds))


def every_log(stems, market, step_cm):
    """Each log that meets its specification, from each place on a grid."""
    profiles = Profiles(stems, market)
    stem, row = np.indices((len(stems), profiles.samples * 10 // step_cm)).reshape(2, -1)
    found = []
    for number, kind in enumerate(market.logs):
        for index in range(len(kind.lengths_cm)):
            starts = Starts(profiles, stem, row * step_cm)
            logs, fits = grade(starts, number, np.full(len(stem), index))
            found.append(logs[fits])
    return Logs.join(found)


class Flows:
    """The LP written out in full: how many trees of each stem give each of its possible logs."""

    def __init__(self, stand, market, step_cm=10):
        self.logs = logs = every_log(stand.stems, market, step_cm)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.size = 0
        self.add_columns(len(logs))
        for stem, trees in enumerate(stand.weights):
            own, below = logs.stem == stem, -1
            for cm in np.unique(logs.start_cm[own]):
                # A new column counts the trees that pass this height uncut.
                arriving = own & (logs.end_cm > below) & (logs.end_cm <= cm)
                self.add_columns(1)
                row = np.zeros(self.size)
                row[: len(logs)] = 1.0 * arriving - (own & (logs.start_cm == cm))
                row[-2] += below >= 0
                row[-1] = -1
                self.at_least(row, -trees * (below < 0))
                below = cm
        for slacks, need in zip(logs.terms(market)[:, 1:].T, stand.needs(market), strict=True):
            scale = np.abs(slacks).max(initial=1)
            self.at_least(slacks / scale, need / scale)

    def add_columns(self, count):
        self.highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self.size += count

    def at_least(self, row, least):
        used = np.flatnonzero(row).astype(np.int32)
        self.highs.addRow(least, np.inf, len(used), used, row[used])

    def most(self, gains):
        """None if the rows cannot be met."""
        costs = np.pad(gains, (0, self.size - len(gains)))
        self.highs.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), costs)
        self.highs.run()
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() if solved else None


def with_targets(market, seed, loss, by_number=False):
    """The first two log types get a distribution. The thinnest logs have no target."""
    rng = random.Random(seed)
    kinds = list(market.logs)
    for number, kind in enumerate(kinds[:2]):
        rows = [[rng.randrange(5) for _ in kind.lengths_cm] for _ in range(3)]
        rows[0][0] += 1
        rows[2] = [share * (rng.random() < 0.7) for share in rows[2]]
        classes_mm = tuple(kind.min_top_mm + mm for mm in (15, 80, 140))
        target = Distribution(classes_mm, tuple(map(tuple, rows)), by_number and not number)
        kinds[number] = replace(kind, distribution=target)
    return replace(market, logs=tuple(kinds), max_distribution_loss=loss)
