"""The keys of a taper file. docs/tapers.md explains them."""

from typing import Annotated, Literal

from pydantic import Field

from ..market.schema import Name, OneOrMore
from ..schema import Strict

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
