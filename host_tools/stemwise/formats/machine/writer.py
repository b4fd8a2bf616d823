"""Writes a machine file, or a new calibration into one that the user has edited."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...model.heads.head import Calibration, Head
from ...model.messages import InputError
from ..disk.overwriting import OVERWRITE
from ..toml_text import toml_value
from .reader import MACHINE_FORMAT, head_from, machine_text

_COMMENT_COLUMN = 32
_TABLE = re.compile(r"^[ \t]*\[[ \t]*calibration[ \t]*\]", re.M)
_EXAMPLES = {"name": "Harvester 1", "max_reverse_m": 3}  # for keys that may have no value
_GEOMETRY = {
    "name": "",
    "sensor_to_saw_cm": "from the diameter sensor to the saw, 0 to 200",
    "kerf_mm": "what one cut takes, 0 to 30; a chain takes 7 to 10",
    "max_reverse_m": "how far the head may feed back; without it, any distance",
    "reverse_cost_per_m": "what feeding back costs, in the market's money",
}
_DIAMETERS = {
    "diameter_bias_mm": "above 0, the head reads too thick",
    "at_diameter_mm": "the true diameter at which that bias holds",
    "diameter_bias_se_mm": "its standard error, from how the stems differ",
    "diameter_slope": "mm of bias for each mm of diameter; 0 unless it is clear",
    "diameter_slope_se": "how far off that may be",
    "diameter_sd_mm": "the spread of one reading, once it is corrected",
    "diameter_shared_sd_mm": "the part of that spread which a whole stem shares",
    "stems": "",
    "diameters": "",
}
_LENGTHS = {
    "length_bias_cm": "above 0, logs are shorter than the head says",
    "length_bias_se_cm": "its standard error",
    "length_sd_cm": "the spread of one length, once it is corrected",
    "length_stems": "",
    "lengths": "",
}


def _line(key: str, value: object, comment: str) -> str:
    line = f"{key} = {toml_value(value)}"
    if value in (None, ""):
        line = f"# {key} = {toml_value(_EXAMPLES[key])}"
    return f"{line:<{_COMMENT_COLUMN}} # {comment}" if comment else line


def _calibration_table(calibration: Calibration) -> str:
    def lines(comments: dict[str, str]) -> list[str]:
        values = {key: getattr(calibration, key) for key in comments}
        return [_line(key, v, comments[key]) for key, v in values.items() if v is not None]

    assumed = "# Too few stems for an estimate: this standard error is assumed."
    table = [
        "[calibration]",
        "# Machine minus caliper. 'stemwise accuracy' replaces everything from here on.",
        *([assumed] if calibration.stems == 1 else []),
        *lines(_DIAMETERS),
        "",
        *([assumed] if calibration.length_stems <= 1 else []),
        *lines(_LENGTHS),
    ]
    return "\n".join(table) + "\n"


def machine_document(head: Head) -> dict[str, Any]:
    """The keys of its file, for a plan or a job to carry."""

    def given(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in pairs if value not in (None, "")}

    return {"format": MACHINE_FORMAT, **asdict(head, dict_factory=given)}


def machine_toml(head: Head) -> str:
    lines = [
        "# A Stemwise machine file. Give your head's own geometry here.",
        f"format = {MACHINE_FORMAT}",
        *(_line(key, getattr(head, key), comment) for key, comment in _GEOMETRY.items()),
    ]
    table = "\n" + _calibration_table(head.calibration) if head.calibration else ""
    return "\n".join(lines) + "\n" + table


def recalibrated(path: Path, calibration: Calibration, force: bool) -> str:
    """The text that `path` should hold. Of a machine file there, all else is kept."""
    if not path.is_file() or not path.stat().st_size:
        return machine_toml(Head(calibration=calibration))
    try:
        text = machine_text(path)
        head = replace(head_from(text, str(path)), calibration=calibration)
    except InputError as error:
        if not force:
            raise InputError(error, OVERWRITE) from None
        return machine_toml(Head(calibration=calibration))
    # The user's comments stay too, unless the old calibration is not a plain table at the end.
    edited = _TABLE.split(text)[0].rstrip() + "\n\n" + _calibration_table(calibration)
    with suppress(InputError):
        if head_from(edited, str(path)) == head:
            return edited
    return machine_toml(head)
