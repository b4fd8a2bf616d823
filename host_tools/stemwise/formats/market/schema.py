"""The keys of a market file, with their types and ranges. docs/input-files.md explains them."""

import unicodedata
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, create_model
from stemwise_link import limits

from ...model.markets.constraints import KINDS
from ...model.markets.length_distribution import DEFAULT_LOSS
from ...model.trees.bark import plain_species
from ...model.units import CCF, M3, MBF, TON, TONNE
from ..schema import Strict
from .length_ranges import RANGED

MARKET_FORMAT = 3
MAX_MARKET_BYTES = 2_000_000
FORBIDDEN = "x"
# Of a volume in a constraint, with the unit that its logs must have; None is whatever they have.
VOLUME_SPELLINGS = {"volume_m3": M3, "volume_mbf": MBF, "volume": None}
# A table's cells, by the unit that is counted and how many cells' worth that is
TABLE_UNITS = {
    "m3": (M3, 1),
    "bf": (MBF, 1000),
    "ft3": (CCF, 100),
    "t": (TONNE, 1),
    "ton": (TON, 1),
}
MAX_TABLE_ROWS = 200
LENGTH_BASES = ("class", "cut", "cut-dm")


def format_for(document: dict[str, Any]) -> int:
    """The oldest that has all its keys, so that an earlier release reads what it can."""
    species = document.get("species", ())
    newer = any("bark_table" in own or plain_species(own["name"]) != own["name"] for own in species)
    for table in (own for key in ("log", "by_hand", "scale") for own in document.get(key, ())):
        newer |= "classes_by" in table or any(isinstance(table.get(key), dict) for key in RANGED)
    return MARKET_FORMAT if newer else 2


def _check_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name.strip())
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name):
        raise ValueError("should not hold control characters")
    if not 0 < len(name.encode()) <= limits.MAX_NAME_BYTES:
        raise ValueError(f"should be 1 to {limits.MAX_NAME_BYTES} bytes long")
    return name


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_range(value: Any) -> Any:
    return [value, value] if isinstance(value, int | float) else value


Item = TypeVar("Item")
OneOrMore = Annotated[list[Item], BeforeValidator(_listed), Field(min_length=1)]
Pair = Annotated[list[Item], Field(min_length=2, max_length=2)]
Name = Annotated[str, AfterValidator(_check_name)]
Diameter = Annotated[float, Field(ge=1, le=limits.MAX_DIAMETER_MM / 10)]
Top = Annotated[float, Field(ge=0, le=limits.MAX_DIAMETER_MM / 10)]
Length = Annotated[float, Field(ge=limits.MIN_LENGTH_CM / 100, le=limits.MAX_LENGTH_CM / 100)]
AnyLength = Annotated[float, Field(ge=0, le=limits.MAX_LENGTH_CM / 100)]
Height = Annotated[float, Field(ge=0, le=limits.TOP_CM / 100)]
_BARK_CLASSES = Field(min_length=1, max_length=limits.MAX_BARK_CLASSES)
Money = Annotated[float, Field(ge=0, le=1e9)]
Cell = Annotated[Money | None, BeforeValidator(lambda v: None if v in (FORBIDDEN, "X") else v)]


class SearchKeys(Strict):
    min_diameter_cm: Pair[Diameter] | None = None
    step_cm: Annotated[float, Field(ge=0.1, le=50)] | None = None
    max_count: Annotated[int, Field(ge=0, le=50)] | None = None


class MatrixRow(Strict):
    from_cm: Top
    prices: OneOrMore[Cell]


class DistributionRow(Strict):
    from_cm: Top
    shares: Annotated[list[Annotated[float, Field(ge=0, le=1e9)]], Field(min_length=1)]


class LogKeys(Strict):
    name: Name
    group: Name | None = None
    species: OneOrMore[Name] | None = None
    length_m: Annotated[OneOrMore[Length], Field(max_length=limits.MAX_LENGTHS)]
    trim_cm: Annotated[int, Field(ge=0, le=200)] | None = None
    window_cm: Pair[Annotated[int, Field(ge=-20, le=50)]] | None = None
    max_length_m: Annotated[float, Field(gt=0, le=64)] | None = None
    min_diameter_cm: Diameter
    max_diameter_cm: Diameter | None = None
    max_butt_diameter_cm: Diameter | None = None
    top_position_cm: Annotated[int, Field(ge=0, le=30)] = 0
    under_bark: bool = False
    scale: str
    volume_under_bark: bool | None = None
    volume_length: Literal["class", "cut", "cut-dm"] | None = None
    round_diameter_mm: Literal[1, 10, 20] | None = None
    round_inches: Literal["down", "nearest"] | None = None
    max_piece_ft: Annotated[int, Field(ge=8, le=100)] | None = None
    corrected: bool | None = None
    density_kg_m3: Annotated[float, Field(ge=200, le=1600)] | None = None
    weight_unit: Literal["t", "ton"] | None = None
    price: OneOrMore[Cell] | None = None
    price_matrix: (
        Annotated[list[MatrixRow], Field(min_length=1, max_length=limits.MAX_DIAMETER_CLASSES)]
        | None
    ) = None
    classes_by: Literal["top", "mid"] = "top"
    cost_per_log: Money = 0
    quality: dict[str, Annotated[float, Field(ge=0, le=4)]] | None = None
    butt_log: Literal["only", "never"] | None = None
    distribution: (
        Annotated[
            list[DistributionRow], Field(min_length=1, max_length=limits.MAX_DIAMETER_CLASSES)
        ]
        | None
    ) = None
    distribution_by: Literal["volume", "number"] | None = None
    search: SearchKeys | None = None
    imported: Name | None = None


class ScaleRow(Strict):
    from_cm: Top
    volumes: OneOrMore[Annotated[float, Field(ge=0, le=100_000)]]


class ScaleKeys(Strict):
    name: Name
    unit: Literal["m3", "bf", "ft3", "t", "ton"]
    length_m: Annotated[OneOrMore[Length], Field(max_length=100)]
    table: Annotated[list[ScaleRow], Field(min_length=1, max_length=MAX_TABLE_ROWS)]


class BarkRow(Strict):
    from_cm: Top
    bark_mm: OneOrMore[Annotated[float, Field(ge=0, le=limits.MAX_BARK_UM / 1000)]]


class SpeciesKeys(Strict):
    name: Name
    user_id: Name | None = None
    start_grade: Annotated[int, Field(ge=1, le=limits.MAX_QUALITY)] | None = None
    bark: str | None = None
    bark_constant_mm: Annotated[float, Field(ge=0, le=60)] | None = None
    bark_factor: Annotated[float, Field(ge=0, le=0.5)] | None = None
    latitude: Annotated[float, Field(ge=0, le=72)] | None = None
    dbh_height_m: Annotated[float, Field(ge=0.5, le=2)] | None = None
    bark_heights_m: Annotated[OneOrMore[Height], _BARK_CLASSES] | None = None
    bark_table: Annotated[list[BarkRow], _BARK_CLASSES] | None = None


class ImportedKeys(Strict):
    name: Name
    packed: str


class _Selection(Strict):
    group: Name | None = None
    log: OneOrMore[Name] | None = None
    length_m: Annotated[Pair[AnyLength], BeforeValidator(_as_range)] | None = None
    diameter_cm: Pair[Top] | None = None
    within_diameter_cm: Pair[Top] | None = None


# The keys for each kind, after min_ or max_
SPELLINGS = {
    kind: {kind.key.replace("volume_m3", own): unit for own, unit in VOLUME_SPELLINGS.items()}
    for kind in KINDS
}
_LIMITS: dict[str, Any] = {
    side + key: (Annotated[float, Field(ge=0, le=kind.highest)] | None, None)
    for kind in KINDS
    for key in SPELLINGS[kind]
    for side in ("min_", "max_")
}
ConstraintKeys: Any = create_model("ConstraintKeys", __base__=_Selection, **_LIMITS)


class MarketKeys(Strict):
    format: int = MARKET_FORMAT
    name: Name | None = None
    currency: Name | None = None
    units: Literal["metric", "imperial"] = "metric"
    qualities: Annotated[list[Name], Field(max_length=limits.MAX_QUALITY)] = []
    max_distribution_loss: Annotated[float, Field(ge=0, le=0.5)] = DEFAULT_LOSS
    species: Annotated[list[SpeciesKeys], Field(max_length=limits.MAX_SPECIES)] = []
    log: Annotated[list[LogKeys], Field(min_length=1, max_length=limits.MAX_LOG_TYPES)]
    scale: Annotated[list[ScaleKeys], Field(max_length=limits.MAX_LOG_TYPES)] = []
    constraint: list[ConstraintKeys] = []
    by_hand: Annotated[list[LogKeys], Field(max_length=limits.MAX_LOG_TYPES)] = []
    imported: Annotated[list[ImportedKeys], Field(max_length=2 * limits.MAX_LOG_TYPES)] = []
