"""What a user may say about a stand beyond what its file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from stemwise_link.limits import MAX_QUALITY

from ..model.errors import InputError
from ..model.trees.taper_curves import Taper
from .inventory.columns.roles import UNITS, Role
from .inventory.weights.areas import areas_a_hectare


@dataclass(frozen=True, kw_only=True)
class StandOptions:
    area_ha: float | None = None  # the area that the file's trees stand on
    species: str | None = None  # keep this one only; or that of all, if none is named
    # For an inventory
    taper: Taper = field(default_factory=Taper)
    class_width_cm: float | None = None
    quality: int | str | None = None  # for trees that have none
    pruned: int | str | None = None  # the class below a pruned height
    baf: float | None = None  # the prism's basal area factor
    plot_area_ha: float | None = None  # of each plot
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # what a column holds: its header
    units: Mapping[str, str] = field(default_factory=dict)  # what a column holds: its unit
    only: Mapping[str, str] = field(default_factory=dict)  # a header or role: the rows' value
    plots: int | None = None  # how many were measured, empty ones too
    # For measured stems, in the order they were cut
    skip: int = 0
    first: int | None = None

    def __post_init__(self) -> None:
        classes = {"quality": self.quality, "pruned": self.pruned}
        if sum(own is not None for own in (self.area_ha, self.baf, self.plot_area_ha)) > 1:
            raise InputError("give only one of --area, --plot-area and --baf")
        for flag, value, low, high in (
            ("area", self.area_ha, 0.0001, 100_000),
            ("class-width", self.class_width_cm, 0, 10),
            *(
                (flag, own, 1, MAX_QUALITY)
                for flag, own in classes.items()
                if not isinstance(own, str)
            ),
            ("baf", self.baf, 0.1, 200),
            ("plot-area", self.plot_area_ha, 0.0001, 100),
            ("plots", self.plots, 1, 100_000),
            ("skip", self.skip, 0, 10**9),
            ("first", self.first, 1, 10**9),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{flag} is {value:g}, but must be from {low:g} to {high:g}")
        self._check_columns()
        self._check_units()
        for name, wanted in self.only.items():
            if not isinstance(name, str) or not isinstance(wanted, str):
                raise InputError(f"--only {name}={wanted}: the name and the value must be text")

    def _check_columns(self) -> None:
        roles: dict[str, str] = {}
        for role, header in self.columns.items():
            if role not in tuple(Role):
                raise InputError(f"--column {role}=: a column can hold {', '.join(Role)}")
            if not isinstance(header, str):
                raise InputError(f"--column {role}=: the header must be text, not {header!r}")
            if header and roles.setdefault(header, role) != role:
                raise InputError(
                    f"--column: {header!r} cannot hold both {roles[header]} and {role}"
                )
        if self.columns.get(Role.DBH) and self.columns.get(Role.GIRTH):
            raise InputError("--column: name dbh or girth, not both")

    def _check_units(self) -> None:
        for role, unit in self.units.items():
            if role not in UNITS:
                raise InputError(
                    f"--unit {role}={unit}: a unit can be given for {', '.join(UNITS)}"
                )
            known, counts = UNITS[Role(role)], role == Role.TREES
            if unit not in known and not (counts and areas_a_hectare(str(unit))):
                raise InputError(
                    f"--unit {role}={unit}: the unit must be one of {', '.join(known)}"
                    + (", or an area such as 500m2" if counts else "")
                )

    def refuse_for_stems(self, source: str) -> None:
        if self.columns or self.units or self.only or self.plots:
            raise InputError(
                f"{source}: --column, --unit, --only and --plots apply to an inventory only"
            )
        if self.baf or self.plot_area_ha or self.pruned or self.taper.curves:
            raise InputError(
                f"{source}: --baf, --plot-area, --pruned and --taper apply to an inventory only"
            )

    def takes(self, species: str) -> bool:
        return not self.species or species.casefold() == self.species.casefold()
