"""What only a simulator can know: how its head really errs, and what the logs really measure."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from stemwise_sim.faults import Faults
from stemwise_sim.harvester import Processed
from stemwise_sim.tree import SLOPE_FROM_MM, Tree, length_error_cm, sense

from ..model.heads.calibration import calibrate
from ..model.heads.control_measurements import Pair
from ..model.heads.head import Calibration, Head
from ..model.messages import InputError
from ..model.mix import Mix
from ..model.trees.stems import Stem, settle
from ..production.at_the_mill import profiles_for
from ..production.job import Production
from ..production.regrading import Delivered, regrade
from .feed import true_stem

MAX_CONTROL_STEMS = 1000
_A_METRE = 10  # in samples
_CONTROL_LOG_CM = 450


def faults_of(head: Head | None, faults: Faults) -> Faults:
    """Unless the faults say how the head errs, it errs as its calibration says."""
    own = head.calibration if head else None
    if not own or faults.mismeasures:
        return faults
    try:
        return replace(
            faults,
            bias=own.bias_mm(SLOPE_FROM_MM),
            slope=own.diameter_slope,
            drift=own.diameter_sd_mm,
            length=own.length_sd_cm,
            slip=own.length_bias_cm,
        )
    except ValueError as error:
        raise InputError(f"the machine's calibration cannot be simulated: {error}") from None


def _control_diameters(
    number: int, stem: Stem, thinnest_mm: int, faults: Faults, rng: random.Random
) -> Iterator[Pair]:
    readings = sense(Tree(stem.diameters_mm.tolist(), stem.qualities), faults, rng, rng)
    profile = settle(readings).tolist()
    for sample in range(_A_METRE, len(profile), _A_METRE):
        if (true_mm := int(stem.diameters_mm[sample])) >= thinnest_mm:
            yield Pair(number, profile[sample], true_mm, sample * 10)


def calibrate_on(
    stems: Sequence[Stem], count: int, thinnest_mm: int, faults: Faults, seed: int
) -> Calibration:
    """Caliper so many of these stems every metre, as far as they give logs, without any error."""
    if not 1 <= count <= MAX_CONTROL_STEMS:
        raise InputError(
            f"the number of control stems is {count}, but must be from 0 to {MAX_CONTROL_STEMS:,}"
        )
    rng = random.Random(f"{seed}/control")
    usable = [stem for stem in stems if (stem.diameters_mm[_A_METRE:] >= thinnest_mm).any()]
    if not usable:
        raise InputError("no stem is large enough to be a control stem")
    diameters, lengths = [], []
    for number, stem in enumerate(rng.choices(usable, k=count)):
        own = list(_control_diameters(number, stem, thinnest_mm, faults, rng))
        diameters += own
        for _ in range(max(1, len(own) * 100 // _CONTROL_LOG_CM)):
            true_cm = _CONTROL_LOG_CM - length_error_cm(faults, rng)
            lengths.append(Pair(number, _CONTROL_LOG_CM, true_cm))
    return calibrate(diameters, lengths)


def delivered(production: Production, record: Sequence[Processed]) -> Delivered:
    """The recorded logs, graded again on the true stems and at their true lengths."""
    by_number = {stem.number: stem for stem in record}
    stems = [by_number[stem.number] for stem in production.stems]
    true_cm = {
        (place, cut.start_cm): length_cm
        for place, stem in enumerate(stems)
        for cut, length_cm in zip(stem.cuts, stem.lengths_cm, strict=True)
    }
    logs, market = production.logs, production.market
    places = zip(logs.stem.tolist(), logs.start_cm.tolist(), strict=True)
    more_cm = np.array([true_cm[place] for place in places]) - (logs.end_cm - logs.start_cm)
    profiles = profiles_for([true_stem(stem) for stem in stems], logs, market)
    found = regrade(profiles, logs, np.zeros(len(logs)), more_cm)
    mix = Mix.of(market, found.logs, hectares=production.hectares)
    return Delivered(mix, int(found.missed.sum()), len(logs) - len(found.logs))
