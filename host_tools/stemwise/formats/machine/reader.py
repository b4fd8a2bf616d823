"""Reads a machine file."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from ...model.heads.head import Calibration, Head
from ...model.messages import InputError
from ..disk.text import MB, decode, read_bytes
from ..harvest import is_harvest
from ..market.schema import MarketKeys, Name
from ..schema import Strict, validate
from ..toml_text import parse_toml

MACHINE_FORMAT = 1
_MOST_BYTES = 2 * MB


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


_OWN_KEYS = MachineKeys.model_fields.keys() - MarketKeys.model_fields.keys()
_MARKET_KEYS = MarketKeys.model_fields.keys() - MachineKeys.model_fields.keys()


def read_machine(source: str | PathLike[str]) -> Head:
    """Read a machine file: a head's geometry, and its calibration if it has one."""
    return head_from(machine_text(Path(source)), str(source))


def machine_text(path: Path) -> str:
    if path.is_file() and is_harvest(path):
        raise InputError("is a harvester's file, not a machine file in TOML", at=path)
    return decode(read_bytes(path, _MOST_BYTES), str(path))


def is_machine_file(path: Path) -> bool:
    """Tells it from a market, also when a key is misspelt."""
    return not _is_market(parse_toml(machine_text(path), str(path)))


def _is_market(document: dict[str, Any]) -> bool:
    if document.keys() & _OWN_KEYS:
        return False
    return any(key in _MARKET_KEYS or isinstance(value, list) for key, value in document.items())


def head_from(text: str, name: str) -> Head:
    return head_of(parse_toml(text, name), name)


def head_of(document: dict[str, Any], name: str) -> Head:
    if not document:
        raise InputError("holds only comments", at=name)
    if _is_market(document):
        raise InputError("is a market, not a machine file", at=name)
    version = document.get("format")
    if isinstance(version, int) and version > MACHINE_FORMAT:
        raise InputError(f"has machine format {version}; update Stemwise to read it", at=name)
    if isinstance(version, int) and version < 1:
        raise InputError(f"format is {version}, but the first machine format is 1", at=name)
    table = document.get("calibration", {})
    if not isinstance(table, dict):
        raise InputError("calibration must be one table, headed [calibration]", at=name)
    # TOML puts a key that is added at the end of a file into the last table.
    if strayed := [key for key in table if key in MachineKeys.model_fields]:
        raise InputError(f"{strayed[0]} must stand above [calibration]", at=name)
    keys = validate(MachineKeys, document, name).model_dump(exclude_none=True, exclude={"format"})
    place = f"{name}: calibration"
    try:
        if "calibration" in keys:
            keys["calibration"] = Calibration(**keys["calibration"])
        place = name
        return Head(**keys)
    except InputError as error:
        raise InputError(error, at=place) from None
