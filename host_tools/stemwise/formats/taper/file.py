"""A taper file's keys, and curves written as such a file. docs/tapers.md explains them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from ...model.trees.taper_curves import POWERS, Curve
from ..market.schema import Name, OneOrMore
from ..schema import Strict
from ..toml_text import toml_value

TAPER_FORMAT = 1
Numbers = Annotated[list[float], Field(min_length=1, max_length=20)]


class CurveKeys(Strict):
    species: OneOrMore[Name] | None = None
    name: str | None = None  # of a built-in curve, in place of all that follows
    form: str | None = None
    coefficients: Numbers | None = None
    under_bark: bool | None = None
    factor: Annotated[float, Field(ge=0.5, le=1.5)] = 1.0
    units: Literal["metric", "imperial"] = "metric"
    powers: Numbers | None = None
    of: Literal["z", "1-z"] | None = None
    squared: bool = False
    through_dbh: bool = False


class TaperFileKeys(Strict):
    format: int = TAPER_FORMAT
    curve: Annotated[list[CurveKeys], Field(min_length=1, max_length=100)]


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
