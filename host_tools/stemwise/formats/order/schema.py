"""The keys of an order's file."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from stemwise_link.limits import MAX_QUALITY

from ...model.order import DEFAULT_UPDATE_STEMS
from ..market.schema import Name, OneOrMore
from ..schema import Strict

ORDER_FORMAT = 1
MAX_SITES = 1000
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)  # on Windows

Grade = Annotated[int, Field(ge=1, le=MAX_QUALITY)]
Area = Annotated[float, Field(ge=0.0001, le=100_000)]


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _check_file_name(name: str) -> str:
    if re.search(r'[<>:"/\\|?*]|^\.|\.$', name) or _RESERVED.fullmatch(name):
        raise ValueError("should be fit for a file's name, since its instruction is named so")
    return name


class SiteKeys(Strict):
    name: Annotated[Name, AfterValidator(_check_file_name)]
    stand: str
    area_ha: Area | None = None
    area_acres: Area | None = None
    machine: Annotated[Literal["stemwise", "stanford"], BeforeValidator(_lower)] = "stemwise"
    machine_file: str | None = None
    grades: dict[str, Grade] = {}
    start_grade: Grade | None = None
    # How its stand is read
    sample_ha: Area | None = None
    species: str | None = None
    quality: Grade | Name | None = None
    pruned: Grade | Name | None = None
    taper: OneOrMore[str] = []
    baf: float | None = None
    plot_area_ha: Area | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    only: dict[str, str] = {}
    plots: int | None = None
    skip: int = 0
    first: int | None = None


class OrderKeys(Strict):
    format: int = ORDER_FORMAT
    name: Name | None = None
    market: str
    update_stems: Annotated[int, Field(ge=1, le=1_000_000)] = DEFAULT_UPDATE_STEMS
    site: Annotated[list[SiteKeys], Field(min_length=1, max_length=MAX_SITES)]
