"""What a controller takes off a head's readings, and whether a control's values are without it."""

from collections.abc import Sequence
from dataclasses import replace

from .calibrating import BLUNDER_CM, BLUNDER_MM, above_butt, sift
from .controls import DIAMETER, LENGTH, Controls, ControlStem, Pair
from .machine import Head
from .norm import DIAMETER_NORM, LENGTH_NORM

_DECIMALS = 2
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
