"""The keys of a plan file, with their types and ranges."""

from typing import Annotated, Any, Literal

from pydantic import Field
from stemwise_link import limits

from ...model.trees.stand import MAX_JOB_STEMS
from ..market.schema import Diameter, Name, Pair
from ..schema import Strict
from ..taper.file import CurveKeys

Quality = Annotated[int, Field(ge=1, le=limits.MAX_QUALITY)]
Amount = Annotated[float, Field(ge=0)]
Slack = Annotated[float, Field(ge=-1e15, le=1e15)]
Trees = Annotated[float, Field(gt=0, le=1e9)]
Index = Annotated[int, Field(ge=0, le=1_000_000)]
YieldKeys = Annotated[tuple[Index, Index, Index, Index, Amount, Amount, float], Field(strict=False)]
Section = Annotated[tuple[Annotated[float, Field(ge=0, le=64)], Quality], Field(strict=False)]
DefectKeys = Annotated[tuple[Amount, Amount, Annotated[Amount, Field(le=1)]], Field(strict=False)]


class RuleKeys(Strict):
    log: str
    min_diameter_cm: Diameter
    qualities: Annotated[list[Quality], Field(min_length=1)]
    max_count: Annotated[int, Field(ge=0, le=200)] | None
    length_m: Pair[float] | None = None


class TaperKeys(Strict):
    a: float
    b: float
    c: float
    e: float
    stump_m: float
    curves: list[CurveKeys] = []


class ClassKeys(Strict):
    dbh_cm: Annotated[float, Field(ge=1, le=200)]
    height_m: Annotated[float, Field(ge=1.3, le=64)]
    quality: Quality
    trees: Trees
    species: str
    sections: Annotated[list[Section], Field(max_length=limits.MAX_QUALITY_CHANGES)] = []
    defects: Annotated[list[DefectKeys], Field(max_length=200)] = []
    by_plot: list[Annotated[tuple[Index, Amount], Field(strict=False)]] = []


class StemKeys(Strict):
    species: str
    trees: Trees
    qualities: Annotated[list[Pair[Index]], Field(min_length=1)]
    diameters_mm: Annotated[
        list[Annotated[int, Field(ge=1, le=limits.MAX_DIAMETER_MM)]],
        Field(min_length=1, max_length=limits.MAX_SAMPLES),
    ]


class StandKeys(Strict):
    name: str
    per_hectare: bool
    notes: list[str]
    job_stems: Annotated[int, Field(ge=1, le=MAX_JOB_STEMS)] = 1000
    taper: TaperKeys | None = None
    class_width_cm: Annotated[float, Field(ge=0, le=10)] = 0
    qualities: Annotated[list[str], Field(max_length=limits.MAX_QUALITY)] = []
    ranked: bool = False
    plots: Index = 0
    classes: list[ClassKeys] = []
    stems: list[StemKeys] = []


class PatternKeys(Strict):
    stem: Index
    trees: Amount
    logs: list[Annotated[tuple[str, Index, Index], Field(strict=False)]]


class BarrierKeys(Strict):
    price: Amount
    width: Amount
    log: Amount
    reserve: Amount
    stems_a_log: Annotated[float, Field(gt=0)]


class ControlKeys(Strict):
    price: Amount
    response: Annotated[float, Field(gt=0)]
    spread: Amount
    margin: Amount
    overdraft: bool
    barrier: BarrierKeys | None = None


class OutlookKeys(Strict):
    logs: list[Annotated[list[float], Field(min_length=3, max_length=3)]]  # count, m³ and value
    constraints: list[float | None]
    apportionment: float | None
    yields: list[YieldKeys] = []


class SteeringKeys(Strict):
    book: Annotated[list[list[RuleKeys]], Field(min_length=1, max_length=limits.MAX_RULE_SETS)]
    adaptive: list[ControlKeys]
    priced: list[ControlKeys]
    joint_gain: Annotated[float, Field(ge=0, le=1e6)]
    outlooks: dict[Literal["fixed", "adaptive", "priced"], OutlookKeys] = {}
    sample_bound: float = 0
    limits: list[Amount] = []
    losses: list[Annotated[float, Field(ge=0, le=1)]] = []


class RiskKeys(Strict):
    chance: float
    job_stems: int


class SolutionKeys(Strict):
    method: str
    proven: bool
    lp_bound: float | None
    shadow_prices: list[float]
    constraint_costs: list[float]
    evaluations: int
    seed: int
    conflict: list[Index]
    risk: RiskKeys | None
    trades: list[Pair[float]] = []  # an apportionment degree, and the share of the value it costs
    notes: list[str]


class AccountKeys(Strict):
    stems: Annotated[int, Field(ge=0)]
    parts: list[float]
    wholes: list[float]


class ShareKeys(Strict):
    order: Annotated[str, Field(max_length=40)]
    site: Name
    revision: Index
    stems: Annotated[int, Field(ge=1, le=MAX_JOB_STEMS)]
    dues: list[Slack]
    in_hand: list[Slack]
    before: AccountKeys


class SaleKeys(Strict):
    stems: Annotated[int, Field(ge=1, le=MAX_JOB_STEMS)]
    area_ha: Annotated[float, Field(gt=0)] | None


class PlanKeys(Strict):
    kind: str
    format: int
    rules: list[RuleKeys] | None
    summary: dict[str, Any]  # for people; the figures are worked out again on reading
    market: dict[str, Any]
    machine: dict[str, Any] | None = None
    share: ShareKeys | None = None
    sale: SaleKeys | None = None
    stand: StandKeys
    patterns: list[PatternKeys] | None
    steering: SteeringKeys | None
    solution: SolutionKeys
