"""What the mill's scale may make of logs that a head has measured.

docs/reference/sensors.md has the method.
A calibration leaves two kinds of error. One is shared by the whole job, and does not average out.
The other is each log's own: it does, but it also downgrades logs that lie near a limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.heads.head import Calibration, Head
from ..model.logs import Logs, add_by
from ..model.markets.market import Market
from ..model.trees.profiles import Profiles
from ..model.trees.stems import Stem
from .regrading import regrade

_TRIALS = 120  # in which logs are really graded again
_LOGS_A_TRIAL = 2500
MOST_STEMS = 4000
_DRAWS = 4000  # from the line that is fitted to the trials
_TRIAL_SPREAD = 1.5  # in standard errors


@dataclass(frozen=True, eq=False)
class Shipment:
    """Logs as recorded. Each counts `weights` times in a job, and `logs.stem` is in `stems`."""

    market: Market
    stems: Sequence[Stem]
    logs: Logs
    weights: Floats

    def as_ordered(self) -> "Shipment":
        """Only the logs that a constraint measures, each as often as a trial has room for.

        Among a few logs, one that is downgraded matters more than any spread would say.
        """
        own = np.isin(self.logs.kind, list(self.market.constrained()))
        logs, weights = self.logs[own], self.weights[own]
        used, stem = np.unique(logs.stem, return_inverse=True)
        usual = round(weights.mean()) if len(logs) else 1
        copies = max(1, min(usual, _LOGS_A_TRIAL // max(len(logs), 1)))
        logs = Logs.join([replace(logs, stem=stem + copy * len(used)) for copy in range(copies)])
        stems = [self.stems[place] for place in used.tolist()] * copies
        return Shipment(self.market, stems, logs, np.tile(weights / copies, copies))


@dataclass(frozen=True, eq=False)
class Outcomes:
    slacks: Floats  # [draw, constraint]: by how much the job's slack is larger at the mill
    losses: Floats  # for each log type: the share of its value that a downgraded log loses


def padded(stem: Stem, length_cm: int) -> Stem:
    """The saw may land past the last reading."""
    short = length_cm // 10 + 2 - len(stem.diameters_mm)
    if short <= 0:
        return stem
    return replace(stem, diameters_mm=np.pad(stem.diameters_mm, (0, short), mode="edge"))


def profiles_for(stems: Sequence[Stem], logs: Logs, market: Market) -> Profiles:
    ends = np.zeros(len(stems), dtype=np.int64)
    np.maximum.at(ends, logs.stem, logs.end_cm)
    return Profiles(list(map(padded, stems, ends.tolist())), market.with_kerf(0))


def _errors(
    logs: Logs, trial: Ints, shared: Floats, truth: Calibration, applied: Head, seed: int
) -> tuple[Floats, Floats]:
    """Recorded minus true, in mm and in cm. `shared` is in standard errors, for each log."""
    rng = np.random.default_rng(seed)
    bias, slope, length = shared.T
    stem_sd = truth.diameter_shared_sd_mm or 0
    _, stem = np.unique(trial * MOST_STEMS + logs.stem, return_inverse=True)
    error_mm = truth.bias_mm(logs.top_mm) - applied.correction_mm(logs.top_mm)
    error_mm += bias * truth.diameter_bias_se_mm
    error_mm += slope * truth.diameter_slope_se * (logs.top_mm - truth.at_diameter_mm)
    error_mm += rng.normal(0, stem_sd, len(logs))[stem]
    error_mm += rng.normal(0, math.sqrt(truth.diameter_sd_mm**2 - stem_sd**2), len(logs))
    left_cm = truth.length_bias_cm + applied.kerf_mm / 10 - applied.kerf_cm - applied.length_bias_cm
    error_cm = left_cm + length * truth.length_bias_se_cm
    return error_mm, error_cm + rng.normal(0, truth.length_sd_cm, len(logs))


def _features(shared: Floats) -> Floats:
    """A log misses its window if it is too long as well as if it is too short."""
    return np.column_stack([np.ones(len(shared)), shared, np.abs(shared[:, -1])])


def _thinned(shipment: Shipment) -> Shipment:
    every = max(1, math.ceil(len(shipment.stems) / MOST_STEMS))
    own = shipment.logs.stem % every == 0
    logs = shipment.logs[own]
    logs = replace(logs, stem=logs.stem // every)
    return Shipment(shipment.market, shipment.stems[::every], logs, shipment.weights[own] * every)


def outcomes(shipment: Shipment, truth: Calibration, applied: Head, seed: int = 0) -> Outcomes:
    """`applied` is the head as the controller was told it."""
    shipment = _thinned(shipment)
    market, rng = shipment.market, np.random.default_rng(seed)
    # Each trial takes one of so many groups of the stems, in turn.
    groups = max(1, math.ceil(len(shipment.logs) / _LOGS_A_TRIAL))
    group = shipment.logs.stem % groups
    picks = [np.flatnonzero(group == number % groups) for number in range(_TRIALS)]
    rows = np.concatenate(picks)
    trial = np.repeat(np.arange(_TRIALS), [len(own) for own in picks])
    logs, weights = shipment.logs[rows], shipment.weights[rows, np.newaxis] * groups
    shared = rng.normal(0, _TRIAL_SPREAD, (_TRIALS, 3))
    error_mm, error_cm = _errors(logs, trial, shared[trial], truth, applied, seed + 1)
    profiles = profiles_for(shipment.stems, shipment.logs, market)
    found = regrade(profiles, logs, -error_mm, -error_cm)
    recorded = logs.terms(market)
    change = add_by(found.rows, found.logs.terms(market), len(logs)) - recorded
    freedoms = (truth.freedom, truth.freedom, truth.length_freedom)
    draws = np.column_stack([rng.standard_t(freedom, _DRAWS) for freedom in freedoms])

    def drawn(changes: Floats) -> Floats:
        slacks = add_by(trial, changes * weights, _TRIALS)[:, 1:]
        line = np.linalg.lstsq(_features(shared), slacks, rcond=None)[0]
        # A trial stands for a job of more logs than it has, whose own errors average out further.
        own = (slacks - _features(shared) @ line) / math.sqrt(weights.mean() if len(logs) else 1)
        fitted: Floats = _features(draws) @ line
        return fitted + own[np.arange(_DRAWS) % _TRIALS]

    lost, worth = (
        np.bincount(logs.kind, column * found.missed, len(market.logs))
        for column in (-change[:, 0], logs.value)
    )
    losses = np.clip(np.divide(lost, worth, out=np.ones(len(worth)), where=worth > 0), 0, 1)
    # The mill may downgrade the logs that miss their specification, or may take them as they are.
    either = np.minimum(drawn(change), drawn(found.all_taken.terms(market) - recorded))
    return Outcomes(either, losses)
