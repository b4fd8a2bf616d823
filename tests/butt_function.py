"""The butt that a head cannot measure: StanForD's function "Poikela 2007"."""

from numpy.polynomial import polynomial

BREAST_M = 1.3  # from the felling cut
_DBH_RANGE_CM = (8, 45)
# Three polynomials in the diameter there, from the constant up
_COEFFICIENTS = {
    "pine": (
        (24.3, -1.324, 0.039372, -0.000385),
        (1, 0.381, -0.006291),
        (7.7, -0.233, 0.003056),
    ),
    "spruce": (
        (30.46, -3.399, 0.181337, -0.0043459, 0.00003908),
        (-0.35, 0.143, 0.01643, -0.00038),
        (12.65, -0.556, 0.008019),
    ),
}
SPECIES = tuple(_COEFFICIENTS)


def butt_ratio(species: str, dbh_cm: float, height_m: float) -> float:
    """The diameter at that height from the felling cut, over the diameter at 1.3 m."""
    held_cm = min(max(dbh_cm, _DBH_RANGE_CM[0]), _DBH_RANGE_CM[1])
    linear, swell, power = (polynomial.polyval(held_cm, own) for own in _COEFFICIENTS[species])
    below_m = max(BREAST_M - height_m, 0)
    return float(1 + (linear * below_m + swell * below_m**power) / 100)
