"""The American log rules. Diameters are whole inches at the top, and lengths whole feet.

docs/scales.md gives the formulas and their sources.
"""

import functools
import math
from collections.abc import Callable

import stemwise_data

Rule = Callable[[int, int], float]
_FEET_AN_INCH = 10  # the taper that is assumed between the pieces of a long log
_SECTION_FT = 4


@functools.cache
def _factors() -> dict[int, tuple[int, ...]]:
    """Thousandths of a board foot for each foot: of logs under 16 ft, under 32, and longer."""
    rows = (list(row.values()) for row in stemwise_data.constants("scribner-factors"))
    return {int(row[0]): tuple(round(float(own) * 1000) for own in row[1:]) for row in rows}


@functools.cache
def _corrections() -> dict[tuple[int, int], int]:
    rows = stemwise_data.constants("scribner-exceptions")
    return {(int(r["diameter_in"]), int(r["length_ft"])): int(r["add_tens_of_bf"]) for r in rows}


def scribner(inches: int, feet: int) -> float:
    """Decimal C, by factors."""
    factor = _factors().get(inches, (0, 0, 0))[min(feet // 16, 2)]
    return 10 * ((feet * factor + 5000) // 10_000)


def scribner_corrected(inches: int, feet: int) -> float:
    return scribner(inches, feet) + 10 * _corrections().get((inches, feet), 0)


def doyle(inches: int, feet: int) -> float:
    return max(inches - 4, 0) ** 2 * feet / 16


def international(inches: int, feet: int) -> float:
    """For a kerf of ¼ inch."""

    def section(d: float) -> float:
        return max(0.905 * (0.22 * d * d - 0.71 * d), 0)

    whole, rest = divmod(feet, _SECTION_FT)
    volume = (
        sum(section(inches + n / 2) for n in range(whole)) + section(inches) * rest / _SECTION_FT
    )
    return 5 * math.floor(volume / 5 + 0.5)


def pieces(feet: int, most_ft: int) -> list[int]:
    """From the top: as few and as equal as can be, and of even lengths if the log's is."""
    count = math.ceil(feet / most_ft)
    step = 2 if feet % 2 == most_ft % 2 == 0 else 1
    each, longer = divmod(feet // step, count)
    return [step * each] * (count - longer) + [step * (each + 1)] * longer


def in_pieces(rule: Rule, inches: int, feet: int, most_ft: int, nearest: bool) -> float:
    volume, above_ft = 0.0, 0
    for piece in pieces(feet, most_ft):
        volume += rule(inches + math.floor(above_ft / _FEET_AN_INCH + nearest / 2), piece)
        above_ft += piece
    return volume
