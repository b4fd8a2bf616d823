"""Constraints on a whole shipment. Each is a limit on a ratio of two sums over the logs.

To add a kind, append a row to KINDS. The market file, the solvers, the controller and the
reports all work from that row.
"""

from dataclasses import dataclass, field, replace

from stemwise_link.job import COUNT, DIAMETER, JOB, LENGTH, NUMBER, STEMS, VOLUME
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_LENGTH_CM

from ..units import M3, Units, VolumeUnit

CL_PER_M3 = 100_000  # and so many for the unit of any other scale
ANY_LENGTH = (0, MAX_LENGTH_CM)
ANY_TOP = (0, MAX_DIAMETER_MM)


@dataclass(frozen=True)
class Kind:
    key: str = field(compare=False)  # in a market file, after min_ or max_
    label: str
    measure: int
    per: int  # STEMS stands for the area, which the controller knows only as a count of stems
    units: float  # of the ratio in the model's integer units, for each unit in the file
    highest: float
    unit: str = field(compare=False)
    shown_times: float = field(default=1, compare=False)
    step: float = field(default=1, compare=False)  # of the limit, for which a cost is quoted

    @property
    def is_share(self) -> bool:
        return self.per == self.measure

    def shown_in(self, units: Units, volume: VolumeUnit) -> "Kind":
        """The same kind. Its limits stay metric, and its volumes are in their scale's unit."""
        own = next(kind for kind in KINDS if kind == self)
        if own.is_share or (not units.imperial and (volume == M3 or own.measure != VOLUME)):
            return own
        if own.measure == VOLUME:
            key = own.key if volume == M3 else own.key.replace("_m3", "")
            if own.per == JOB:
                return replace(own, key=key, unit=volume.name)
            unit = f"{volume.name}/{units.area_unit.removesuffix('s')}"
            return replace(own, key=key, unit=unit, shown_times=units.ha, step=1 / units.ha)
        by_top = own.measure == DIAMETER
        step = (units.mm if by_top else units.cm) / own.units
        unit = units.diameter_unit if by_top else units.length_unit
        return replace(own, unit=unit, shown_times=1 / step, step=step)


KINDS = (
    Kind("mean_diameter_cm", "mean diameter", DIAMETER, COUNT, 10, 200, "cm"),
    Kind("mean_length_m", "mean length", LENGTH, COUNT, 100, 30, "m", step=0.1),
    Kind("volume_share", "share", VOLUME, VOLUME, 1, 1, "%", shown_times=100, step=0.01),
    Kind("volume_m3_per_ha", "volume", VOLUME, STEMS, CL_PER_M3, 100_000, "m³/ha"),
    Kind("number_share", "share by number", NUMBER, NUMBER, 1, 1, "%", shown_times=100, step=0.01),
    Kind("volume_m3", "volume of the job", VOLUME, JOB, CL_PER_M3, 1_000_000, "m³"),
)


@dataclass(frozen=True)
class Constraint:
    kind: Kind
    least: bool
    limit: float
    part: tuple[int, ...]  # the log types that are measured
    whole: tuple[int, ...]  # the log types that a share is taken of; otherwise as `part`
    lengths_cm: tuple[int, int] = ANY_LENGTH  # the part takes in these length classes only
    tops_mm: tuple[int, int] = ANY_TOP  # and these tops only, as the log type's limits take them
    within_mm: tuple[int, int] = ANY_TOP  # logs with other tops are in neither part nor whole
    due: float = 0.0  # slack that a job must add as its share of an order; if negative, may take

    @property
    def sign(self) -> int:
        return 1 if self.least else -1

    @property
    def key(self) -> str:
        return ("min_" if self.least else "max_") + self.kind.key

    @property
    def per_area(self) -> bool:
        return self.kind.per == STEMS

    @property
    def per_job(self) -> bool:
        return self.kind.per == JOB

    @property
    def is_volume(self) -> bool:
        """The others are ratios of two sums over logs, which cutting nothing does not break."""
        return self.per_area or self.per_job

    @property
    def is_cap(self) -> bool:
        return self.is_volume and not self.least

    @property
    def guarded(self) -> bool:
        """A least volume is owed from the start, and no log harms it."""
        return not (self.is_volume and self.least)

    @property
    def by_top(self) -> bool:
        return self.tops_mm != ANY_TOP or self.within_mm != ANY_TOP

    @property
    def ranged(self) -> bool:
        return self.by_top or self.lengths_cm != ANY_LENGTH

    def extent(self, hectares: float, jobs: float) -> float:
        """What a volume is divided by, for logs from that area and that share of a job."""
        return hectares if self.per_area else jobs if self.per_job else 0.0

    def need(self, hectares: float, jobs: float) -> float:
        """What the logs' slacks must add up to."""
        own = self.sign * self.limit * self.kind.units * self.extent(hectares, jobs)
        return own + self.due * jobs

    def settled(self, whole: float, jobs: float) -> "Constraint":
        """With what is due worked into the limit, for logs with that divisor."""
        if not self.due or whole <= 0:
            return self
        limit = self.limit + self.sign * self.due * jobs / (whole * self.kind.units)
        return replace(self, limit=limit, due=0.0)

    def show(self, value: float, decimals: int = 2) -> str:
        return f"{value * self.kind.shown_times:,.{decimals}f} {self.kind.unit}".replace(" %", "%")

    @property
    def shown_limit(self) -> str:
        limit = f"{round(self.limit * self.kind.shown_times, 3):g} {self.kind.unit}"
        return ("at least " if self.least else "at most ") + limit.replace(" %", "%")
