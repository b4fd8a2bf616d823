"""The units in which a market is written, and so is shown. The model itself is metric."""

import math
from dataclasses import dataclass
from typing import NamedTuple

MM_AN_INCH = 25.4
CM_A_FOOT = 30.48
M3_A_CUBIC_FOOT = (CM_A_FOOT / 100) ** 3
HA_AN_ACRE = 0.40468564224
KG_A_POUND = 0.45359237
_EXACT = 1e-6


class VolumeUnit(NamedTuple):
    """What a scale counts, and its price is for."""

    key: str  # in files
    name: str
    usual_m3: float  # of wood, roughly: only for where to start a search


M3 = VolumeUnit("m3", "m³", 1)
MBF = VolumeUnit("mbf", "MBF", 5)  # 1,000 board feet
CCF = VolumeUnit("ccf", "CCF", 100 * M3_A_CUBIC_FOOT)
TONNE = VolumeUnit("t", "t", 1)
TON = VolumeUnit("ton", "ton", 1)  # 2,000 lb
VOLUME_UNITS = {unit.key: unit for unit in (M3, MBF, CCF, TONNE, TON)}


def least_mm(inches: float) -> int:
    """The thinnest top in whole mm that has so many inches."""
    return math.ceil(inches * MM_AN_INCH - _EXACT)


def greatest_mm(inches: float) -> int:
    return math.floor(inches * MM_AN_INCH + _EXACT)


@dataclass(frozen=True)
class Units:
    key: str
    length_unit: str
    diameter_unit: str
    area_unit: str
    area_word: str
    solid_unit: str
    # Each of its units, in the model's
    cm: float
    mm: float
    ha: float
    m3: float

    @property
    def imperial(self) -> bool:
        return self.key == IMPERIAL.key

    @property
    def an_area(self) -> str:
        return f"{'an' if self.imperial else 'a'} {self.area_word}"

    def length_of(self, cm: float) -> float:
        """To the inch, so that the 1,219 cm of a 40 ft log are 40 ft."""
        return round(round(cm * 12 / self.cm) / 12, 2) if self.imperial else cm / self.cm

    def diameter_of(self, mm: float) -> float:
        return round(mm / self.mm, 1) if self.imperial else mm / self.mm

    def length(self, cm: float) -> str:
        return f"{self.length_of(cm):g} {self.length_unit}"

    def diameter(self, mm: float, decimals: int | None = None) -> str:
        figure = f"{self.diameter_of(mm):g}" if decimals is None else f"{mm / self.mm:.{decimals}f}"
        return f"{figure} {self.diameter_unit}"

    def distance(self, metres: float, decimals: int = 0) -> str:
        return f"{metres * 100 / self.cm:,.{decimals}f} {self.length_unit}"

    def area(self, hectares: float, digits: int = 3) -> str:
        return f"{float(f'{hectares / self.ha:.{digits}g}'):,g} {self.area_unit}"

    def basal_area(self, m2_a_hectare: float, decimals: int = 1) -> str:
        if self.imperial:
            return f"{m2_a_hectare * self.ha / (self.cm / 100) ** 2:,.0f} ft²/acre"
        return f"{m2_a_hectare:,.{decimals}f} m²/ha"

    def solid(self, m3: float) -> str:
        return f"{m3 / self.m3:,.{int(not self.imperial)}f} {self.solid_unit}"


METRIC = Units("metric", "m", "cm", "ha", "hectare", "m³", 100, 10, 1, 1)
IMPERIAL = Units(
    "imperial",
    "ft",
    "in",
    "acres",
    "acre",
    "ft³",
    CM_A_FOOT,
    MM_AN_INCH,
    HA_AN_ACRE,
    M3_A_CUBIC_FOOT,
)
