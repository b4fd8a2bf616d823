"""The keys of a [[log]] table as a log type."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stemwise_head.bucking.scales import JAS, JAS_WHOLE_METRES, SCALES
from stemwise_link import limits
from stemwise_link.job import CLASS_LENGTH, FULL_FACTOR

from ...model.markets.length_distribution import Distribution
from ...model.markets.market import DEFAULT_WINDOW_CM, LogType, Search
from ...model.wording import counted
from .checks import ascending, class_number, whole_units
from .scales import WEIGHT, scale_of
from .schema import LENGTH_BASES, LogKeys, ScaleKeys

_MOST_DIAMETERS = 100
_ROUNDING_UP_CM = 4  # a window this far off centre has the saw aim at the whole trim or more


def _prices(keys: LogKeys) -> tuple[tuple[int, ...], tuple[tuple[float | None, ...], ...]]:
    if (keys.price is None) == (keys.price_matrix is None):
        raise ValueError("needs either 'price' or 'price_matrix'")
    rows = [(row.from_cm, row.prices) for row in keys.price_matrix or ()]
    rows = rows or [(0, keys.price or [])]
    ascending((low for low, _ in rows), "the price matrix's from_cm")
    if rows[0][0] > (keys.max_diameter_cm or math.inf) and keys.classes_by == "mid":
        raise ValueError("the price matrix must start at or below max_diameter_cm")
    if rows[0][0] > keys.min_diameter_cm and keys.classes_by == "top":
        raise ValueError("the price matrix must start at or below min_diameter_cm")
    width = len(keys.length_m)
    if any(len(cells) not in (1, width) for _, cells in rows):
        raise ValueError(f"each row of prices needs one price, or one for each length ({width})")
    prices = tuple(
        tuple(cell if cell is None else round(cell, 4) for cell in cells) * (width // len(cells))
        for _, cells in rows
    )
    if all(cell is None for row in prices for cell in row):
        raise ValueError("every cell of its prices is forbidden")
    return tuple(whole_units(low, 10, "from_cm") for low, _ in rows), prices


def _factors(keys: LogKeys, names: Sequence[str]) -> tuple[tuple[int, int], ...]:
    if (given := keys.quality) is None:
        return tuple((quality, FULL_FACTOR) for quality in range(1, limits.MAX_QUALITY + 1))
    if not given:
        raise ValueError("'quality' accepts no class; leave it out to accept all")
    factors = {
        class_number(quality, names): round(factor * FULL_FACTOR)
        for quality, factor in given.items()
    }
    if len(factors) < len(given):
        raise ValueError("'quality' has a class twice")
    if FULL_FACTOR + 1 in factors.values():  # on the wire this would read as "not accepted"
        raise ValueError("a quality factor of 1.0001 cannot be stored; use 1 or 1.0002")
    return tuple(sorted(factors.items()))


def _search(keys: LogKeys) -> Search | None:
    if keys.search is None:
        return None
    step = whole_units(keys.search.step_cm, 10, "step_cm") if keys.search.step_cm else None
    diameters = None
    if keys.search.min_diameter_cm:
        low, high = keys.search.min_diameter_cm
        ascending([low, high], "search.min_diameter_cm", strictly=False)
        if low < keys.min_diameter_cm:
            raise ValueError("search.min_diameter_cm starts below the log's own min_diameter_cm")
        diameters = (
            whole_units(low, 10, "min_diameter_cm"),
            whole_units(high, 10, "min_diameter_cm"),
        )
        if (diameters[1] - diameters[0]) // (step or 20) >= _MOST_DIAMETERS:
            raise ValueError(f"a search has at most {_MOST_DIAMETERS} diameters; raise step_cm")
    return Search(diameters, step, keys.search.max_count)


def _distribution(keys: LogKeys) -> Distribution | None:
    if keys.distribution is None:
        if keys.distribution_by:
            raise ValueError("has 'distribution_by', but no 'distribution'")
        return None
    rows, width = keys.distribution, len(keys.length_m)
    ascending((row.from_cm for row in rows), "the distribution's from_cm")
    for row in rows:
        if len(row.shares) != width:
            raise ValueError(
                f"the distribution from {row.from_cm:g} cm has "
                f"{counted(len(row.shares), 'share')}, but needs one for each length ({width})"
            )
    if not any(any(row.shares) for row in rows):
        return None
    return Distribution(
        tuple(whole_units(row.from_cm, 10, "from_cm") for row in rows),
        tuple(tuple(row.shares) for row in rows),
        keys.distribution_by == "number",
    )


def _aims_in_their_classes(kind: LogType) -> bool:
    return all(kind.length_index(cut) == index for index, cut in enumerate(kind.cuts_cm))


def _window_cm(keys: LogKeys) -> tuple[int, int]:
    """From the length. The file's is from the length with its trim."""
    trim_cm = keys.trim_cm or 0
    low, high = keys.window_cm or DEFAULT_WINDOW_CM
    if keys.trim_cm and not keys.window_cm:
        low = max(low, -trim_cm)
        high = _ROUNDING_UP_CM - low
    return low + trim_cm, high + trim_cm


def log_type(
    keys: LogKeys,
    species: tuple[str, ...],
    qualities: Sequence[str] = (),
    tables: Mapping[str, ScaleKeys] | None = None,
) -> LogType:
    lengths_cm = tuple(whole_units(length, 100, "length_m") for length in keys.length_m)
    scale, scaling = scale_of(keys, lengths_cm, species, tables or {})
    *_, round_mm, basis = SCALES[scale]
    if keys.trim_cm and keys.scale.lower() != WEIGHT:  # a weighbridge weighs the trim too
        basis = CLASS_LENGTH
    widest = limits.MAX_DIAMETER_MM / 10
    low, high = _window_cm(keys)
    ascending(keys.length_m, "length_m")
    ascending([low, high], "window_cm", strictly=False)
    if keys.min_diameter_cm > min(
        keys.max_diameter_cm or widest, keys.max_butt_diameter_cm or widest
    ):
        raise ValueError("min_diameter_cm is above a greatest diameter")
    classes, prices = _prices(keys)
    kind = LogType(
        name=keys.name,
        lengths_cm=lengths_cm,
        min_top_mm=whole_units(keys.min_diameter_cm, 10, "min_diameter_cm"),
        scale=scale,
        round_mm=keys.round_diameter_mm or round_mm,
        length_basis=LENGTH_BASES.index(keys.volume_length) if keys.volume_length else basis,
        prices=prices,
        factors=_factors(keys, qualities),
        classes_mm=classes,
        group=keys.group or "",
        species=species,
        window_cm=(low, high),
        max_length_cm=whole_units(keys.max_length_m, 100, "max_length_m")
        if keys.max_length_m
        else None,
        max_top_mm=whole_units(keys.max_diameter_cm or widest, 10, "max_diameter_cm"),
        max_butt_mm=whole_units(keys.max_butt_diameter_cm or widest, 10, "max_butt_diameter_cm"),
        top_offset_cm=keys.top_position_cm,
        limits_under_bark=keys.under_bark,
        volume_under_bark=(
            keys.under_bark if keys.volume_under_bark is None else keys.volume_under_bark
        ),
        cost=round(keys.cost_per_log, 4),
        search=_search(keys),
        butt_log=keys.butt_log or "",
        distribution=_distribution(keys),
        imported=keys.imported or "",
        classes_follow_window=bool(keys.trim_cm) and low > 0,
        scaling=scaling,
        trim_cm=keys.trim_cm,
        classes_by_mid=keys.classes_by == "mid",
    )
    if kind.longest_cm < kind.lengths_cm[-1] + high:
        raise ValueError("max_length_m is below the end of the longest length's cutting window")
    if kind.longest_cm == kind.lengths_cm[-1] + high:
        kind = replace(kind, max_length_cm=None)
    if not _aims_in_their_classes(kind):  # then the classes can only be meant to move with it
        kind = replace(kind, classes_follow_window=True)
    if not _aims_in_their_classes(kind):
        raise ValueError("the lengths lie too close together for their window_cm")
    if scale in (JAS, JAS_WHOLE_METRES) and kind.lengths_cm[0] < 100:
        raise ValueError("the JAS scale is not for logs under 1 m")
    if kind.cuts_cm[0] < kind.top_offset_cm + 10:
        raise ValueError("top_position_cm is too large for the shortest length")
    return kind
