"""The keys of a [[constraint]] table as constraints: one for each limit that it sets."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from stemwise_link.job import VOLUME

from ...model.markets.constraints import ANY_LENGTH, ANY_TOP, KINDS, Constraint
from ...model.markets.market import LogType
from ...model.units import VolumeUnit
from .checks import ascending, one_of, whole_units
from .schema import SPELLINGS

_SELECTING = {"group", "log", "length_m", "diameter_cm", "within_diameter_cm"}


def _range(keys: Any, key: str, times: int, unlimited: tuple[int, int]) -> tuple[int, int]:
    if (pair := getattr(keys, key)) is None:
        return unlimited
    ascending(pair, key, strictly=False)
    return whole_units(pair[0], times, key), whole_units(pair[1], times, key)


def _check_reached(c: Constraint, logs: Sequence[LogType]) -> None:
    kinds = [logs[number] for number in c.part]
    if not any(c.lengths_cm[0] <= cm <= c.lengths_cm[1] for k in kinds for cm in k.lengths_cm):
        raise ValueError("none of its logs has a length within length_m")
    low, high = max(c.tops_mm[0], c.within_mm[0]), min(c.tops_mm[1], c.within_mm[1])
    if not any(max(low, kind.least_sorting_mm) <= min(high, kind.max_top_mm) for kind in kinds):
        raise ValueError("none of its logs can have a top within its range of diameters")


def _check_one_unit(
    c: Constraint, logs: Sequence[LogType], key: str, unit: VolumeUnit | None
) -> None:
    units = {logs[number].unit: logs[number].name for number in c.part + c.whole}
    named = " and ".join(f"{name} in {own.name}" for own, name in units.items())
    if len(units) > 1:
        raise ValueError(
            f"{key} would add up logs in different units: {named}. Put those of one unit in a "
            "group, and name that group and its log; or use a share by number"
        )
    if unit and unit not in units:
        raise ValueError(
            f"{key} is in {unit.name}, but the market scales {named}; without _{unit.key}, the key "
            "is in the logs' own unit"
        )


def constraints_of(keys: Any, logs: Sequence[LogType]) -> Iterator[Constraint]:
    part = everything = tuple(range(len(logs)))
    if keys.group:
        one_of(keys.group, sorted({kind.group for kind in logs} - {""}), "group")
        part = tuple(i for i in everything if logs[i].group == keys.group)
    whole = part
    if keys.log:
        part = tuple(sorted({one_of(n, [kind.name for kind in logs], "log") for n in keys.log}))
        if outside := [logs[i].name for i in part if i not in whole]:
            raise ValueError(f"the log {outside[0]!r} is not in the group {keys.group!r}")
    ranges = (
        _range(keys, "length_m", 100, ANY_LENGTH),
        _range(keys, "diameter_cm", 10, ANY_TOP),
        _range(keys, "within_diameter_cm", 10, ANY_TOP),
    )
    sized = bool(keys.length_m or keys.diameter_cm)
    if sized and not keys.group:
        whole = part
    elif keys.group and not (sized or keys.log):
        whole = everything  # the group's share of all logs
    if not keys.model_fields_set - _SELECTING:
        raise ValueError("sets no limit, such as min_mean_diameter_cm or max_volume_share")
    for kind, least in itertools.product(KINDS, (True, False)):
        spelt = {("min_" if least else "max_") + key: unit for key, unit in SPELLINGS[kind].items()}
        given = [key for key in spelt if getattr(keys, key) is not None]
        if not given:
            continue
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}; keep one")
        limit = getattr(keys, given[0])
        c = Constraint(kind, least, limit, part, whole if kind.is_share else part, *ranges)
        _check_reached(c, logs)
        if kind.measure == VOLUME:
            _check_one_unit(c, logs, given[0], spelt[given[0]])
        of_itself = part == whole and (c.lengths_cm, c.tops_mm) == (ANY_LENGTH, ANY_TOP)
        if kind.is_share and of_itself and (keys.log or sized or not keys.group):
            raise ValueError(
                "a share needs a 'log', 'group' or 'length_m' that is part of a whole, or such a "
                "'diameter_cm'"
            )
        yield c
