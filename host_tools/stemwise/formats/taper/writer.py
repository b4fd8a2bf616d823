"""Curves as the keys of a taper file, and as its text."""

from collections.abc import Sequence
from typing import Any

from ...model.trees.taper_curves import POWERS, Curve
from ..toml_text import toml_value
from .schema import TAPER_FORMAT


def curve_document(curve: Curve) -> dict[str, Any]:
    keys: dict[str, Any] = {"species": list(curve.species)} if curve.species else {}
    keys |= {"form": curve.form, "coefficients": list(curve.coefficients)}
    keys |= {"under_bark": curve.under_bark}
    keys |= {"factor": curve.factor} if curve.factor != 1 else {}
    keys |= {"units": "imperial"} if curve.imperial else {}
    if curve.form == POWERS:
        keys |= {"powers": list(curve.powers), "of": "1-z" if curve.from_top else "z"}
        keys |= {"squared": curve.squared, "through_dbh": curve.through_dbh}
    return keys


def taper_toml(curves: Sequence[Curve], source: str, remarks: Sequence[str]) -> str:
    """With a remark for each curve."""
    lines = [f"# Fitted by Stemwise to {' '.join(source.split())}", f"format = {TAPER_FORMAT}"]
    for curve, remark in zip(curves, remarks, strict=True):
        keys = (f"{key} = {toml_value(value)}" for key, value in curve_document(curve).items())
        lines += ["", "# " + " ".join(remark.split()), "[[curve]]", *keys]
    return "\n".join(lines) + "\n"
