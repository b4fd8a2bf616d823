"""Keys in inches, feet and acres, each of which stands for a metric one."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...model.messages import InputError, KeyPath, Place
from ...model.units import (
    CM_A_FOOT,
    HA_AN_ACRE,
    IMPERIAL,
    KG_A_POUND,
    M3_A_CUBIC_FOOT,
    MM_AN_INCH,
    TON,
    greatest_mm,
    least_mm,
)
from .length_ranges import RANGED, listed_lengths
from .schema import VOLUME_SPELLINGS

Convert = Callable[[Any], Any]
_BOUND = re.compile(r"(less|greater)( than (?:or equal to )?)(-?[\d.]+)")
_MANY = 1e6  # so that rounding does not show in a ratio
_HUGE = 1e9  # beyond it a figure is left for the schema to refuse


def _each(convert: Callable[[float], float]) -> Convert:
    def converted(value: Any) -> Any:
        if isinstance(value, list):
            return [converted(item) for item in value]
        number = type(value) in (int, float) and abs(value) < _HUGE
        return convert(value) if number else value

    return converted


def _last_of_a_class(inches: float) -> float:
    """11 and 11.9 both reach up to where 12 starts, and 11.5 up to 11.6."""
    step = 1 if inches == int(inches) else 0.1
    written = math.isclose(inches, round(inches, 1))
    return (least_mm(inches + step) - 1 if written else greatest_mm(inches)) / 10


def _range(pair: Any) -> Any:
    if not isinstance(pair, list) or len(pair) != 2:
        return pair
    high = _each(lambda inches: min(_last_of_a_class(inches), _WIDEST_CM))(pair[1])
    return [_LEAST(pair[0]), high]


_WIDEST_CM = 200
_FEET = _each(lambda feet: round(feet * CM_A_FOOT) / 100)
_WHOLE_CM = _each(lambda inches: round(inches * MM_AN_INCH / 10))
_LEAST = _each(lambda inches: least_mm(inches) / 10)
_GREATEST = _each(lambda inches: greatest_mm(inches) / 10)
_LIMITS: dict[str, tuple[str, Convert]] = {
    "mean_diameter_in": ("mean_diameter_cm", _each(lambda inches: inches * MM_AN_INCH / 10)),
    "mean_length_ft": ("mean_length_m", _each(lambda feet: feet * CM_A_FOOT / 100)),
    **{
        f"{key}_per_acre": (f"{key}_per_ha", _each(lambda volume: volume / HA_AN_ACRE))
        for key in VOLUME_SPELLINGS
    },
}
_KEYS: dict[str, tuple[str, Convert]] = {
    "length_ft": ("length_m", _FEET),
    "max_length_ft": ("max_length_m", _FEET),
    "trim_in": ("trim_cm", _WHOLE_CM),
    "trim_ft": ("trim_cm", _each(lambda feet: round(feet * CM_A_FOOT))),
    "window_in": ("window_cm", _WHOLE_CM),
    "top_position_in": ("top_position_cm", _WHOLE_CM),
    "min_diameter_in": ("min_diameter_cm", _LEAST),
    "max_diameter_in": ("max_diameter_cm", _GREATEST),
    "max_butt_diameter_in": ("max_butt_diameter_cm", _GREATEST),
    "from_in": ("from_cm", _LEAST),
    "step_in": ("step_cm", _GREATEST),
    "diameter_in": ("diameter_cm", _range),
    "within_diameter_in": ("within_diameter_cm", _range),
    "bark_constant_in": ("bark_constant_mm", _each(lambda inches: round(inches * MM_AN_INCH, 3))),
    "density_lb_ft3": ("density_kg_m3", _each(lambda lb: lb * KG_A_POUND / M3_A_CUBIC_FOOT)),
    **{
        side + key: (side + metric, convert)
        for key, (metric, convert) in _LIMITS.items()
        for side in ("min_", "max_")
    },
}
TWINS = {key: metric for key, (metric, _) in _KEYS.items()}


class Metric:
    """A market's document with metric keys and listed lengths. It remembers what was typed."""

    def __init__(self, document: Any, source: str) -> None:
        self._source = source
        self._typed: dict[KeyPath, str] = {}
        self._original = document
        self.document = self._converted(document, ())
        if any(path[0] == "log" and path[-1] == "length_m" for path in self._typed):
            self.document.setdefault("units", IMPERIAL.key)

    def _refusal(self, cause: str, path: KeyPath, key: str) -> InputError:
        place = " ".join(str(s + 1 if isinstance(s, int) else s) for s in path)
        return InputError(cause, at=Place(self._source, place, keys=(*path, key)))

    def _converted(self, value: Any, path: KeyPath) -> Any:
        if isinstance(value, list):
            return [self._converted(item, (*path, at)) for at, item in enumerate(value)]
        if not isinstance(value, dict) or path[-1:] == ("quality",):
            return value
        table: dict[str, Any] = {}
        for key, item in value.items():
            metric, convert = _KEYS.get(key, (key, None))
            if metric in table:
                cause = f"has both {self._typed.get((*path, metric), metric)} and {key}; keep one"
                raise self._refusal(cause, path, key)
            if key in RANGED and path[:1] != ("constraint",):
                try:
                    item = listed_lengths(item)
                except ValueError as error:
                    raise self._refusal(f"{key}: {error}", path, key) from None
            table[metric] = convert(item) if convert else self._converted(item, (*path, key))
            if convert:
                self._typed[(*path, metric)] = key
        if "density_lb_ft3" in value:
            table.setdefault("weight_unit", TON.key)
        return table

    def _in_its_unit(self, text: str, path: KeyPath) -> str:
        """The schema's limit and the figure that broke it."""
        value: Any = self._original
        times = 1.0
        for step in path:
            with suppress(LookupError, TypeError):  # the schema makes a list of a lone figure
                value = value[step]
            if step in _KEYS:
                convert = _KEYS[str(step)][1]
                times = (_LEAST if convert is _range else convert)(_MANY) / _MANY

        def limit(found: re.Match[str]) -> str:
            inwards = math.floor if found[1] == "less" else math.ceil
            return f"{found[1]}{found[2]}{inwards(float(found[3]) / times * 10) / 10:g}"

        return re.sub(r"\(it is .*\)$", lambda _: f"(it is {value!r:.60})", _BOUND.sub(limit, text))

    def as_typed(self, error: InputError) -> InputError:
        """The same error, with the keys of the file."""
        place = error.message.place
        keys = place.keys
        path = tuple(self._typed.get(keys[: at + 1], step) for at, step in enumerate(keys))
        names = {str(own[-1]): key for own, key in self._typed.items() if own[:2] == keys[:2]}

        def retyped(text: str) -> str:
            text = re.sub(r"\b\w+\b", lambda word: names.get(word[0], word[0]), text)
            return self._in_its_unit(text, path) if path != keys else text

        at = replace(place, part=retyped(place.part), keys=path)
        return InputError(retyped(error.message.cause), at=at)
