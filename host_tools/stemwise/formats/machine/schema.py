"""The keys of a machine file. model/heads/head.py has their ranges and their defaults."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from ..market.schema import Name
from ..schema import Strict

MACHINE_FORMAT = 1


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]


class CalibrationKeys(Strict):
    diameter_bias_mm: float
    at_diameter_mm: float
    diameter_bias_se_mm: float
    diameter_slope: float | None = None
    diameter_slope_se: float | None = None
    diameter_sd_mm: float
    diameter_shared_sd_mm: float | None = None
    stems: Whole
    diameters: Whole
    length_bias_cm: float | None = None
    length_bias_se_cm: float | None = None
    length_sd_cm: float | None = None
    length_stems: Whole | None = None
    lengths: Whole | None = None


class MachineKeys(Strict):
    format: int = MACHINE_FORMAT
    name: Name | None = None
    sensor_to_saw_cm: Whole | None = None  # whole, so that metres do not pass for it
    kerf_mm: float | None = None
    max_reverse_m: float | None = None
    reverse_cost_per_m: float | None = None
    calibration: CalibrationKeys | None = None
