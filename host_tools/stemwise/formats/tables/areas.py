"""Areas as they are written: "daa", "0.1 ha", "500 m²", "1/5 acre"."""

import re

AREAS_A_HECTARE = {"ha": 1.0, "daa": 10.0, "acre": 2.4710538}
_M2_A_HECTARE = 10_000
_FIGURE = r"[0-9]{1,3}(?: [0-9]{3})+|[0-9]{1,7}(?:[.,/][0-9]{1,9})?"
_SIZED = re.compile(
    rf"(?<![\w.])(?P<figure>{_FIGURE})[ _-]?(?:(?P<ha>ha|hect[aá]reas?|hectares?|hektar)"
    r"|(?P<daa>daa|dekar|decares?)|(?P<acre>ac|acres?)|(?P<m2>m2|m²))\b(?! ?/)",
    re.I,
)
_PER = r"(?:/|\b(?:per|por|par|pro|pr|je|på)\b\.?) ?"
_PER_SIZED = re.compile(_PER + _SIZED.pattern + "(?: plots?)?", re.I)


def areas_a_hectare(unit: str) -> float | None:
    """None if the unit is no area."""
    if unit in AREAS_A_HECTARE:
        return AREAS_A_HECTARE[unit]
    hectares = _hectares(found) if (found := _SIZED.fullmatch(unit)) else 0
    return 1 / hectares if hectares else None


def sizes_ha(text: str) -> list[float]:
    return [size for found in _SIZED.finditer(text) if (size := _hectares(found))]


def split_sized(text: str) -> tuple[str, str]:
    """Makes "N/500 m2" into "N per ha", which the vocabulary knows, and its true unit."""
    found = _PER_SIZED.search(text)
    if not found or not (hectares := _hectares(found)):
        return text, ""
    return f"{text[: found.start()]} per ha {text[found.end() :]}", f"{hectares:.5g}ha"


def _hectares(found: re.Match[str]) -> float:
    figure = found["figure"].replace(" ", "").replace(",", ".")
    if found["m2"] and re.fullmatch(r"[1-9][0-9]?\.[0-9]{3}", figure):
        figure = figure.replace(".", "")  # no plot is measured to a thousandth of a m²
    above, _, below = figure.partition("/")
    size = float(above) / divisor if (divisor := float(below or 1)) else 0
    return size / AREAS_A_HECTARE.get(found.lastgroup or "", _M2_A_HECTARE)
