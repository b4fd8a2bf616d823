"""Reads a taper: a file, a built-in curve's name, or the radiata curve's numbers."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.messages import ANY, InputError, Place
from ...model.trees.built_in_tapers import built_in
from ...model.trees.taper_curves import COEFFICIENTS, FORMS, POWERS, RADIATA, Curve, Taper
from ..disk.text import MB, decode, read_bytes
from ..market.checks import one_of
from ..schema import validate
from ..toml_text import parse_toml
from .file import TAPER_FORMAT, CurveKeys, TaperFileKeys

TaperSource = str | PathLike[str]
_OF_POWERS = {"powers", "of", "squared", "through_dbh"}


def curve_of(keys: CurveKeys, checked: bool = True) -> Curve:
    """Raises ValueError. One that is `checked` must look like a stem."""
    species, given = tuple(keys.species or ()), keys.model_fields_set - {"species"}
    if keys.name:
        names = [name for name, curves in built_in().items() if len(curves) == 1]
        one_of(keys.name.lower(), names, "built-in curve")
        if given != {"name"}:
            raise ValueError("a built-in curve takes no keys but name and species")
        return replace(built_in()[keys.name.lower()][0], species=species)
    needed = {"form", "coefficients", "under_bark"}
    form = list(FORMS)[one_of(keys.form.lower(), list(FORMS), "form")] if keys.form else ""
    if lacking := sorted((needed | {"powers", "of"} if form == POWERS else needed) - given):
        raise ValueError(f"the key {lacking[0]!r} is missing")
    if form != POWERS and (stray := sorted(given & _OF_POWERS)):
        raise ValueError(f"{stray[0]} is for the form {POWERS!r}")
    coefficients, powers = tuple(keys.coefficients or ()), tuple(keys.powers or ())
    if len(coefficients) != (count := COEFFICIENTS.get(form, len(powers))):
        raise ValueError(f"has {len(coefficients)} coefficients, but needs {count}")
    facts = bool(keys.under_bark), species, keys.factor, keys.units == "imperial"
    curve = Curve(
        form, coefficients, *facts, powers, keys.of == "1-z", keys.squared, keys.through_dbh
    )
    if checked and (fault := curve.fault()):
        raise ValueError(
            f"{fault}; compare its formula and its coefficients' order with the manual"
        )
    return curve


def _document(path: Path) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path, 2 * MB), str(path)), str(path))


def is_taper_file(path: Path) -> bool:
    return not {"curve", "coefficients"}.isdisjoint(_document(path))


def _from_file(path: Path) -> list[Curve]:
    document = _document(path)
    version = document.get("format", TAPER_FORMAT)
    if isinstance(version, int) and version != TAPER_FORMAT:
        raise InputError(f"has taper format {version}; update Stemwise to read it", at=path)
    if "curve" not in document:  # a single curve needs no table
        document = {"curve": [{key: own for key, own in document.items() if key != "format"}]}
    curves = []
    for number, keys in enumerate(validate(TaperFileKeys, document, str(path)).curve, 1):
        try:
            curves.append(curve_of(keys))
        except ValueError as error:
            raise InputError(error, at=Place(path, f"curve {number}")) from None
    return curves


def _numbers(text: str) -> tuple[float, float, float, float] | None:
    try:
        numbers = list(map(float, text.split(",")))
    except ValueError:
        return None
    if len(numbers) != COEFFICIENTS[RADIATA]:
        raise InputError("takes four numbers: 0.9458,0.55,0.19,20", at=Place.of(taper=text))
    a, b, c, e = numbers
    Taper(a, b, c, e)
    return a, b, c, e


def _curves(text: str) -> list[Curve]:
    path = Path(text.replace("\\", "/"))
    if text.lower() in built_in():
        return list(built_in()[text.lower()])
    if numbers := _numbers(text):
        return [Curve(RADIATA, numbers)]
    if path.is_file():
        return _from_file(path)
    species, equals, rest = (part.strip() for part in text.partition("="))
    if species and equals:
        own = Taper(curves=tuple(_curves(rest)))
        if curve := own.curve_for(species) or own.curve_for(""):
            return [replace(curve, species=(species,))]
        raise InputError(f"{rest} has no curve for {species}", at=Place.of(taper=text))
    close = difflib.get_close_matches(text.lower(), built_in(), 1)
    hint = f"did you mean {close[0]!r}?" if close else "built in: " + ", ".join(built_in())
    raise InputError(
        f"is no file, no built-in curve and not four numbers; {hint}", at=Place.of(taper=text)
    )


def read_taper(sources: TaperSource | Sequence[TaperSource], *, stump_m: float = 0.3) -> Taper:
    """Each is a file, a built-in curve's name or four numbers, perhaps after SPECIES=."""
    texts = [str(own) for own in ([sources] if isinstance(sources, str | PathLike) else sources)]
    if len(texts) == 1 and (numbers := _numbers(texts[0])):
        return Taper(*numbers, stump_m)
    curves = [curve for text in texts for curve in _curves(text.strip())]
    names = [name.casefold() for curve in curves for name in curve.species or ("",)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"two curves are for {twice[0] or 'all species'}; give each its species",
            at=Place.of(taper=ANY),
        )
    return Taper(stump_m=stump_m, curves=tuple(curves))
