"""Estimates a head's calibration from control measurements.

Errors drift along a stem, so its twenty diameters tell little more than a few would. Every
standard error here is a jackknife's that leaves out one whole stem at a time.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ..students_t import t_quantile
from .accuracy import DIAMETER_NORM, LENGTH_NORM
from .control_measurements import DIAMETER, LENGTH, Controls, ControlStem, Pair
from .head import ASSUMED_DIAMETER_SD_MM, ASSUMED_LENGTH_SD_CM, Calibration, Head

# A blunder is this far from the median error, and also several robust standard deviations from
# it. The limits are wide, since a head's real faults belong in its calibration.
BLUNDER_MM = 30.0
BLUNDER_CM = 15.0
_BLUNDER_SDS = 8
_SD_PER_MEDIAN_DEVIATION = 1.4826  # of a normal distribution
_SLOPE_CHANCE = 0.995  # at either end, so that one level head in 100 is given a slope
_LEAST_STEMS_TO_MODEL = 3  # for a slope, and for the shared part of the spread
_LEAST_RANGE_SD_MM = 20  # diameters closer together than this tell nothing of a slope
_ASSUMED_SLOPE_SE = 0.02  # where they tell nothing: the norm's bias of 2 mm, in each 100 mm
# A head grips a tree above its butt, and works out what is below. An error there is not the
# sensor's, and at the thick end of the line it would tilt the correction of every top.
BUTT_CM = 100
_DECIMALS, _SLOPE_DECIMALS = 2, 5  # as the machine file holds them


def sift(pairs: Iterable[Pair], limit: float) -> tuple[list[Pair], list[Pair]]:
    """The sound pairs, and the blunders."""
    pairs = list(pairs)
    if not pairs:
        return [], []
    errors = np.array([pair.error for pair in pairs])
    if not np.isfinite(errors).all():
        raise InputError("a control measurement is not a number")
    away = abs(errors - np.median(errors))
    limit = max(limit, _BLUNDER_SDS * _SD_PER_MEDIAN_DEVIATION * float(np.median(away)))
    return (
        [pair for pair, off in zip(pairs, away, strict=True) if off <= limit],
        [pair for pair, off in zip(pairs, away, strict=True) if off > limit],
    )


def above_butt(diameters: Sequence[Pair]) -> Sequence[Pair]:
    """Those that the sensor has passed, or all if there are no others."""
    return [p for p in diameters if p.height_cm is None or p.height_cm >= BUTT_CM] or diameters


class _Sample:
    def __init__(self, pairs: Sequence[Pair]) -> None:
        numbers: dict[Hashable, int] = {}
        self.stem = np.array([numbers.setdefault(pair.stem, len(numbers)) for pair in pairs])
        self.errors: Floats = np.array([pair.error for pair in pairs], dtype=float)
        self.sizes: Floats = np.array([pair.caliper for pair in pairs], dtype=float)
        self.stems, self.count = len(numbers), len(pairs)

    def means_without_each(self, values: Floats) -> Floats:
        """For each stem, the mean over all the others."""
        others = self.count - np.bincount(self.stem)
        means: Floats = (values.sum() - np.bincount(self.stem, values)) / others
        return means


def _jackknife(estimates: Floats) -> float:
    return math.sqrt((len(estimates) - 1) * estimates.var())


def _slope(sample: _Sample, away: Floats) -> tuple[float, float, Floats | None]:
    """The slope and its standard error; if it is not 0, also the slope without each stem."""
    if sample.stems < _LEAST_STEMS_TO_MODEL:
        return 0.0, _ASSUMED_SLOPE_SE, None
    means, errors = sample.means_without_each, sample.errors
    variances = means(away**2) - means(away) ** 2
    if variances.min() < _LEAST_RANGE_SD_MM**2:
        return 0.0, _ASSUMED_SLOPE_SE, None
    slopes = (means(away * errors) - means(away) * means(errors)) / variances
    slope = float(((away - away.mean()) * errors).mean() / away.var())
    error = _jackknife(slopes)
    if abs(slope) > t_quantile(_SLOPE_CHANCE, sample.stems - 1) * error:
        return slope, error, slopes
    # A slope that is not proven may still be there.
    return 0.0, max(error, abs(slope)), None


def _uncertainty(
    sample: _Sample, rest: Floats, biases: Floats | None, assumed: float
) -> tuple[float, float]:
    """The standard error of the bias and the spread, from what is left about the line."""
    spread = float(rest.std(ddof=1)) if sample.count > 1 else 0.0
    if sample.stems == 1:  # all of its error may be that stem's own
        return max(spread, assumed), max(spread, assumed)
    if biases is None:
        biases = sample.means_without_each(rest)
    # A few stems may agree by luck, but are never worth more than independent readings.
    return max(_jackknife(biases), spread / math.sqrt(sample.count)), spread


def _shared_sd(sample: _Sample, rest: Floats, spread: float) -> float | None:
    """The part of the spread that lies between stems, by an analysis of variance."""
    stems, count = sample.stems, sample.count
    if stems < _LEAST_STEMS_TO_MODEL or count < 2 * stems:
        return None
    counts = np.bincount(sample.stem)
    means = np.bincount(sample.stem, rest) / counts
    within = ((rest - means[sample.stem]) ** 2).sum() / (count - stems)
    between = (counts * (means - rest.mean()) ** 2).sum() / (stems - 1)
    typical_count = (count - (counts**2).sum() / count) / (stems - 1)
    shared = max(0.0, (between - within) / typical_count)
    return round(spread * math.sqrt(shared / (shared + within)), _DECIMALS) if shared else 0.0


def without_diameter_correction(calibration: Calibration) -> Calibration:
    """For a head that was adjusted after its control: its spread is known, but not its bias."""
    return replace(
        calibration,
        diameter_bias_mm=0.0,
        diameter_bias_se_mm=max(calibration.diameter_bias_se_mm, ASSUMED_DIAMETER_SD_MM),
        diameter_slope=0.0,
        diameter_slope_se=max(calibration.diameter_slope_se, _ASSUMED_SLOPE_SE),
    )


def with_lengths_of(calibration: Calibration, other: Calibration) -> Calibration:
    return replace(
        calibration,
        length_bias_cm=other.length_bias_cm,
        length_bias_se_cm=other.length_bias_se_cm,
        length_sd_cm=other.length_sd_cm,
        length_stems=other.length_stems,
        lengths=other.lengths,
    )


def calibrate(diameters: Iterable[Pair], lengths: Iterable[Pair] = ()) -> Calibration:
    """Diameters are in mm and lengths in cm. Left out are blunders and the butt's diameters."""
    sound, _ = sift(diameters, BLUNDER_MM)
    if not sound:
        raise InputError("a calibration needs control diameters, and there are none")
    sample = _Sample(above_butt(sound))
    centre_mm = round(sample.sizes.mean())
    away = sample.sizes - centre_mm
    slope, slope_se, slopes = _slope(sample, away)
    levelled = sample.errors - slope * away
    means = sample.means_without_each
    biases = None if slopes is None else means(sample.errors) - slopes * means(away)
    bias_se, spread = _uncertainty(sample, levelled, biases, ASSUMED_DIAMETER_SD_MM)
    calibration = Calibration(
        diameter_bias_mm=round(float(levelled.mean()), _DECIMALS),
        at_diameter_mm=centre_mm,
        diameter_bias_se_mm=round(bias_se, _DECIMALS),
        diameter_slope=round(slope, _SLOPE_DECIMALS),
        diameter_slope_se=round(slope_se, _SLOPE_DECIMALS),
        diameter_sd_mm=round(spread, _DECIMALS),
        diameter_shared_sd_mm=_shared_sd(sample, levelled, spread),
        stems=sample.stems,
        diameters=sample.count,
    )
    sound, _ = sift(lengths, BLUNDER_CM)
    if not sound:
        return calibration
    sample = _Sample(sound)
    bias_se, spread = _uncertainty(sample, sample.errors, None, ASSUMED_LENGTH_SD_CM)
    return replace(
        calibration,
        length_bias_cm=round(float(sample.errors.mean()), _DECIMALS),
        length_bias_se_cm=round(bias_se, _DECIMALS),
        length_sd_cm=round(spread, _DECIMALS),
        length_stems=sample.stems,
        lengths=sample.count,
    )


# A smaller correction is within the norm's bias, and a control can hardly tell it from none.
_MATTERS = {DIAMETER: DIAMETER_NORM.bias.well_approved, LENGTH: LENGTH_NORM.bias.well_approved}
_BLUNDER = {DIAMETER: BLUNDER_MM, LENGTH: BLUNDER_CM}


def correction(head: Head, quantity: str, recorded: float) -> float:
    """What the controller took off the head's reading, of a diameter in mm or a length in cm.

    A length's includes what rounding the kerf to whole cm adds to each piece.
    """
    if quantity == DIAMETER:
        return round(float(head.correction_mm(recorded)), _DECIMALS) or 0.0
    return round(head.kerf_cm + head.length_bias_cm - head.kerf_mm / 10, _DECIMALS) or 0.0


def added_back(controls: Controls, head: Head) -> Controls:
    """With raw readings in place of the values that this head's controller may have corrected."""

    def raw(stem: ControlStem, quantity: str) -> tuple[Pair, ...]:
        if quantity not in stem.maybe_corrected:
            return stem.pairs(quantity)
        return tuple(
            replace(pair, machine=pair.machine + correction(head, quantity, pair.machine))
            for pair in stem.pairs(quantity)
        )

    stems = (replace(s, diameters=raw(s, DIAMETER), lengths=raw(s, LENGTH)) for s in controls.stems)
    return replace(controls, stems=tuple(stems))


def look_corrected(pairs: Sequence[Pair], head: Head, quantity: str) -> bool:
    """Whether the head's correction matters, and the errors are nearer to 0 than to it.

    Pairs are compared one by one, since a slope's corrections may have a mean of 0.
    """
    sound = above_butt(sift(pairs, _BLUNDER[quantity])[0])
    errors = [(pair.error, correction(head, quantity, pair.caliper)) for pair in sound]
    matters = sum(old**2 for _, old in errors) >= len(errors) * _MATTERS[quantity] ** 2
    return matters and sum(new**2 - (new - old) ** 2 for new, old in errors) < 0
