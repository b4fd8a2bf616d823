"""Student's t distribution, for whole degrees of freedom."""

import functools
import math

_MOST_FREEDOM = 200  # beyond it, t is within 1% of the normal, and on the safe side of it
_HALVINGS = 60


@functools.cache
def t_quantile(chance: float, freedom: int) -> float:
    """The value that is not exceeded with this chance."""
    if not 0 < chance < 1:
        raise ValueError(f"a chance of {chance} is not between 0 and 1")
    low, high = -math.pi / 2, math.pi / 2  # unlike t, its angle is bounded
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _chance_at(middle, freedom) < chance else (low, middle)
    return math.sqrt(min(freedom, _MOST_FREEDOM)) * math.tan(high)


def _chance_at(angle: float, freedom: int) -> float:
    """The density of the angle is a power of its cosine, which integrates two powers at a time."""
    freedom = min(freedom, _MOST_FREEDOM)
    sine, cosine = math.sin(angle), math.cos(angle)
    if freedom % 2:
        central, step = 2 * angle / math.pi, 2 * sine * cosine / math.pi
    else:
        central, step = 0.0, sine
    for power in range(freedom % 2, freedom, 2):
        central += step
        step *= cosine**2 * (power + 1) / (power + 2)
    return (1 + central) / 2
