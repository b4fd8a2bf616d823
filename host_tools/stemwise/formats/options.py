"""What a user may say about a stand beyond what its file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from stemwise_link.limits import MAX_QUALITY

from ..model.messages import ANY, InputError, Place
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
            raise InputError(
                "give only one of these", at=Place.of(area_ha=ANY, plot_area_ha=ANY, baf=ANY)
            )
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
                raise InputError(
                    "the name and the value must be text", at=Place.of(only={name: wanted})
                )

    def _check_columns(self) -> None:
        roles: dict[str, str] = {}
        for role, header in self.columns.items():
            at = Place.of(columns={role: header})
            if role not in tuple(Role):
                raise InputError(f"a column can hold {', '.join(Role)}", at=at)
            if not isinstance(header, str):
                raise InputError("the header must be text", at=at)
            if header and roles.setdefault(header, role) != role:
                raise InputError(f"{header!r} cannot hold both {roles[header]} and {role}", at=at)
        if self.columns.get(Role.DBH) and self.columns.get(Role.GIRTH):
            raise InputError("name dbh or girth, not both", at=Place.of(columns=ANY))

    def _check_units(self) -> None:
        for role, unit in self.units.items():
            at = Place.of(units={role: unit})
            if role not in UNITS:
                raise InputError(f"a unit can be given for {', '.join(UNITS)}", at=at)
            known, counts = UNITS[Role(role)], role == Role.TREES
            if unit not in known and not (counts and areas_a_hectare(str(unit))):
                more = ", or an area such as 500m2" if counts else ""
                raise InputError(f"the unit must be one of {', '.join(known)}{more}", at=at)

    def refuse_for_stems(self, source: str) -> None:
        names = ("columns", "units", "only", "plots", "baf", "plot_area_ha", "pruned")
        given = [name for name in names if getattr(self, name)]
        if given := given + (["taper"] if self.taper.curves else []):
            at = Place(source, settings=dict.fromkeys(given, ANY))
            raise InputError("can apply to an inventory only", at=at)

    def takes(self, species: str) -> bool:
        return not self.species or species.casefold() == self.species.casefold()
