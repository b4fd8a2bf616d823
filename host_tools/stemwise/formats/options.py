"""What a user may say about a stand beyond what its file says."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from typing import Any

from stemwise_link.limits import MAX_QUALITY

from ..model.messages import ANY, InputError, Place
from ..model.trees.taper_curves import Taper
from .inventory.columns import LENGTHS_CM, UNITS, Role, metres
from .tables.areas import areas_a_hectare

Source = str | PathLike[str]
_BY_NAME, _LISTS = ("columns", "units", "only"), ("taper", "heights", "ignore")
_AREAS = ("area_ha", "baf", "plot_area_ha")
_FOR_STEMS = ("area_ha", "species", "skip", "first", "quality", "sheet", "class_width_cm", "stump")
_LENGTH = re.compile(rf"([0-9]*[.,]?[0-9]+) ?({'|'.join(LENGTHS_CM)})?")


@dataclass(frozen=True, kw_only=True)
class StandOptions:
    area_ha: float | None = None  # the area that the file's trees stand on
    species: str | None = None  # keep this one only; or that of all, if none is named
    # For an inventory
    taper: Taper | Source | Sequence[Source] = ()  # or what read_taper takes
    stump: str | None = None  # a length; in m, unless it has a unit
    heights: Sequence[str] = ()  # curves or files, for the trees that have none
    log_length: str | None = None  # of graded logs; in the unit of the heights, unless it has one
    log_trim: str | None = None
    ignore: Sequence[str] = ()  # headers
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
        for name in _BY_NAME:
            object.__setattr__(self, name, getattr(self, name) or {})
        for name in _LISTS:
            if not isinstance(own := getattr(self, name) or (), Taper):
                own = [own] if isinstance(own, str | PathLike) else own
                object.__setattr__(self, name, tuple(map(str, own)))
        for name in ("stump", "log_length", "log_trim"):
            self.length_m(name, "m")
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

    @cached_property
    def curves(self) -> Taper:
        if isinstance(self.taper, Taper):
            return self.taper
        from .taper.reader import read_taper

        return read_taper(self.taper)

    def length_m(self, name: str, usual_unit: str) -> float | None:
        if (text := getattr(self, name)) is None:
            return None
        if not (found := _LENGTH.fullmatch(str(text).strip().lower())):
            raise InputError(
                "is no length; write it as 0.3m, 1ft or 6in", at=Place(settings={name: text})
            )
        return metres(float(found[1].replace(",", ".")), found[2] or usual_unit)

    @property
    def given(self) -> dict[str, Any]:
        """All that the user has said."""
        usual = StandOptions()
        names = (own.name for own in fields(usual))
        given = {
            name: own for name in names if (own := getattr(self, name)) != getattr(usual, name)
        }
        return {name: own for name, own in given.items() if own != Taper()}

    def with_settings(self, settings: Mapping[str, Any]) -> "StandOptions":
        """They take the place of its own, or add to those that go by name."""
        own = self.given
        if any(settings.get(name) for name in _AREAS):
            own = {name: value for name, value in own.items() if name not in _AREAS}
        more = {name: own.get(name, {}) | dict(settings.get(name, {})) for name in _BY_NAME}
        ignore = tuple(dict.fromkeys((*self.ignore, *settings.get("ignore", ()))))
        return StandOptions(**{**own, **settings, **more, "ignore": ignore})

    def refuse_for_stems(self, source: str) -> None:
        given = [name for name in self.given if name not in _FOR_STEMS]
        if given := [name for name in given if name != "taper" or self.curves.curves]:
            at = Place(source, settings=dict.fromkeys(given, ANY))
            raise InputError("can apply to an inventory only", at=at)

    def takes(self, species: str) -> bool:
        return not self.species or species.casefold() == self.species.casefold()
