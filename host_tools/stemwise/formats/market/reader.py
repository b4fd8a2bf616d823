"""Reads a market: a TOML file, or one of the thesis's by name."""

import difflib
import itertools
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import stemwise_data
from stemwise_head.bucking.bark import BARK_FUNCTIONS, PINE, ZACCO
from stemwise_head.bucking.scales import JAS, JAS_WHOLE_METRES, SCALES
from stemwise_link import limits
from stemwise_link.job import FULL_FACTOR

from ...model.constraints import ANY_LENGTH, KINDS, Constraint
from ...model.errors import InputError
from ...model.market import DEFAULT_WINDOW_CM, LogType, Market, Search, Species
from ..disk.text import MB, decode, read_bytes
from ..harvest import not_read
from ..schema import validate
from .schema import LENGTH_BASES, MARKET_FORMAT, LogKeys, MarketKeys, SpeciesKeys

_MOST_DIAMETERS = 100


def read_market(source: str | PathLike[str]) -> Market:
    """`source` is a TOML file, or a bundled market such as "thesis:m6p1"."""
    name = str(source)
    if name.lower().startswith("thesis:"):
        found = re.fullmatch(r"thesis:m([1-8])p([1-4])", name.lower())
        if not found:
            raise InputError(f"{name}: the bundled markets are thesis:m1p1 to thesis:m8p4")
        return market_from(stemwise_data.market_document(int(found[1]), int(found[2])), name)
    path = Path(source)
    if kind := not_read(name):
        raise InputError(f"{name}: is {kind}, not a market")
    text = decode(read_bytes(path, 2 * MB), name)
    if text.lstrip().startswith("<"):
        raise InputError(
            f"{name}: is not TOML; 'stemwise import' makes a market of an .hpr or .pin"
        )
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid TOML: {error}{_hint(text, str(error))}") from None
    return market_from(document, name, path.stem)


def _hint(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].split("#")[0] if place else ""
    if re.search(r"=\s*\d+,\d", line):
        return "; write decimals with a point, not a comma"
    if re.search("[“”‘’„]", line):
        return '; use straight quotes (")'
    return "; the line holds a no-break space" if "\xa0" in line else ""


def market_from(document: Any, source: str, default_name: str = "market") -> Market:
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and not 1 <= version <= MARKET_FORMAT:
        raise InputError(f"{source}: has market format {version}; update Stemwise to read it")
    keys = validate(MarketKeys, document, source)
    place = source
    try:
        species: dict[str, Species] = {}
        for row in keys.species:
            place = f"{source}: species {row.name!r}"
            if row.name.casefold() in species:
                raise ValueError("is listed twice")
            species[row.name.casefold()] = _species(row)
        barked = {row.name.casefold() for row in keys.species if row.bark}
        logs: list[LogType] = []
        by_hand: list[LogType] = []
        for table, rows, kinds in (("log", keys.log, logs), ("by_hand", keys.by_hand, by_hand)):
            for number, log in enumerate(rows, 1):
                place = f"{source}: {table} {number} ({log.name})"
                if log.name in [kind.name for kind in kinds]:
                    raise ValueError("another log has the same name")
                own = [species.setdefault(n.casefold(), Species(n)).name for n in log.species or ()]
                kinds.append(_log_type(log, tuple(own)))
                known = {name.casefold() for name in own} <= barked if own else bool(barked)
                if kinds[-1].under_bark and not known:
                    raise ValueError(
                        "is measured under bark, so its [[species]] needs a 'bark' function"
                    )
        constraints: list[Constraint] = []
        for number, constraint in enumerate(keys.constraint, 1):
            place = f"{source}: constraint {number}"
            constraints += _constraints(constraint, logs)
        place = source
        if len(constraints) > limits.MAX_CONSTRAINTS or len(species) > limits.MAX_SPECIES:
            raise ValueError(
                f"a market has at most {limits.MAX_CONSTRAINTS} constraints "
                f"and {limits.MAX_SPECIES} species"
            )
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    name = keys.name or default_name[:30]
    return Market(
        name,
        keys.currency or "",
        tuple(logs),
        tuple(constraints),
        tuple(species.values()),
        tuple(by_hand),
    )


def _one_of(value: str, known: Sequence[str], what: str) -> int:
    if value not in known:
        close = difflib.get_close_matches(value, known, 1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise ValueError(f"unknown {what} {value!r}; {hint}known: {', '.join(known) or 'none'}")
    return known.index(value)


def _whole(value: float, times: int, key: str) -> int:
    """Metres as whole cm, or cm as whole mm. Anything finer could not be measured."""
    if abs(value * times - round(value * times)) > 1e-6:
        raise ValueError(f"{key} is {value:g}, but must be a multiple of {1 / times:g}")
    return round(value * times)


def _ascending(values: Iterable[float], key: str, strictly: bool = True) -> None:
    if any(b < a or (strictly and a == b) for a, b in itertools.pairwise(values)):
        raise ValueError(f"{key} must go from least to greatest")


def _species(keys: SpeciesKeys) -> Species:
    function = _one_of((keys.bark or "none").lower(), BARK_FUNCTIONS, "bark function")
    needed = {ZACCO: {"bark_constant_mm", "bark_factor"}, PINE: {"latitude"}}.get(function, set())
    if keys.model_fields_set - {"name", "user_id", "bark"} != needed:
        takes = " and ".join(sorted(needed)) or "no parameters"
        raise ValueError(f"bark {BARK_FUNCTIONS[function]!r} takes {takes}")
    first = (keys.bark_constant_mm or 0) * 1000 + (keys.latitude or 0) * 100
    bark = (function, round(first), round((keys.bark_factor or 0) * 100_000))
    return Species(keys.name, bark, keys.user_id or "")


def _prices(keys: LogKeys) -> tuple[tuple[int, ...], tuple[tuple[float | None, ...], ...]]:
    if (keys.price is None) == (keys.price_matrix is None):
        raise ValueError("needs either 'price' or 'price_matrix'")
    rows = [(row.from_cm, row.prices) for row in keys.price_matrix or ()]
    rows = rows or [(0, keys.price or [])]
    _ascending((low for low, _ in rows), "the price matrix's from_cm")
    if rows[0][0] > keys.min_diameter_cm:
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
    return tuple(_whole(low, 10, "from_cm") for low, _ in rows), prices


def _factors(keys: LogKeys) -> tuple[tuple[int, int], ...]:
    classes = [str(quality) for quality in range(1, limits.MAX_QUALITY + 1)]
    given = dict.fromkeys(classes, 1.0) if keys.quality is None else keys.quality
    if not given:
        raise ValueError("'quality' accepts no class; leave it out to accept all")
    factors = {
        _one_of(quality, classes, "quality class") + 1: round(factor * FULL_FACTOR)
        for quality, factor in given.items()
    }
    if FULL_FACTOR + 1 in factors.values():  # on the wire this would read as "not accepted"
        raise ValueError("a quality factor of 1.0001 cannot be stored; use 1 or 1.0002")
    return tuple(sorted(factors.items()))


def _search(keys: LogKeys) -> Search | None:
    if keys.search is None:
        return None
    step = _whole(keys.search.step_cm, 10, "step_cm") if keys.search.step_cm else None
    diameters = None
    if keys.search.min_diameter_cm:
        low, high = keys.search.min_diameter_cm
        _ascending([low, high], "search.min_diameter_cm", strictly=False)
        if low < keys.min_diameter_cm:
            raise ValueError("search.min_diameter_cm starts below the log's own min_diameter_cm")
        diameters = _whole(low, 10, "min_diameter_cm"), _whole(high, 10, "min_diameter_cm")
        if (diameters[1] - diameters[0]) // (step or 20) >= _MOST_DIAMETERS:
            raise ValueError(f"a search has at most {_MOST_DIAMETERS} diameters; raise step_cm")
    return Search(diameters, step, keys.search.max_count)


def _aims_in_their_classes(kind: LogType) -> bool:
    return all(kind.length_index(cut) == index for index, cut in enumerate(kind.cuts_cm))


def _log_type(keys: LogKeys, species: tuple[str, ...]) -> LogType:
    scale = _one_of(keys.scale.lower(), [row[0] for row in SCALES], "scale")
    *_, round_mm, basis = SCALES[scale]
    widest = limits.MAX_DIAMETER_MM / 10
    low, high = keys.window_cm or DEFAULT_WINDOW_CM
    _ascending(keys.length_m, "length_m")
    _ascending([low, high], "window_cm", strictly=False)
    if keys.min_diameter_cm > min(
        keys.max_diameter_cm or widest, keys.max_butt_diameter_cm or widest
    ):
        raise ValueError("min_diameter_cm is above a greatest diameter")
    classes, prices = _prices(keys)
    kind = LogType(
        name=keys.name,
        lengths_cm=tuple(_whole(length, 100, "length_m") for length in keys.length_m),
        min_top_mm=_whole(keys.min_diameter_cm, 10, "min_diameter_cm"),
        scale=scale,
        round_mm=keys.round_diameter_mm or round_mm,
        length_basis=LENGTH_BASES.index(keys.volume_length) if keys.volume_length else basis,
        prices=prices,
        factors=_factors(keys),
        classes_mm=classes,
        group=keys.group or "",
        species=species,
        window_cm=(low, high),
        max_length_cm=_whole(keys.max_length_m, 100, "max_length_m") if keys.max_length_m else None,
        max_top_mm=_whole(keys.max_diameter_cm or widest, 10, "max_diameter_cm"),
        max_butt_mm=_whole(keys.max_butt_diameter_cm or widest, 10, "max_butt_diameter_cm"),
        top_offset_cm=keys.top_position_cm,
        limits_under_bark=keys.under_bark,
        volume_under_bark=(
            keys.under_bark if keys.volume_under_bark is None else keys.volume_under_bark
        ),
        cost=round(keys.cost_per_log, 4),
        search=_search(keys),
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


def _constraints(keys: Any, logs: list[LogType]) -> Iterator[Constraint]:
    whole = everything = tuple(range(len(logs)))
    if keys.group:
        _one_of(keys.group, sorted({kind.group for kind in logs} - {""}), "group")
        whole = tuple(i for i in everything if logs[i].group == keys.group)
    part = whole
    if keys.log:
        part = tuple(sorted({_one_of(n, [kind.name for kind in logs], "log") for n in keys.log}))
        if outside := [logs[i].name for i in part if i not in whole]:
            raise ValueError(f"the log {outside[0]!r} is not in the group {keys.group!r}")
    lengths = ANY_LENGTH
    if keys.length_m:
        _ascending(keys.length_m, "length_m", strictly=False)
        lengths = (
            _whole(keys.length_m[0], 100, "length_m"),
            _whole(keys.length_m[1], 100, "length_m"),
        )
        if not any(lengths[0] <= cm <= lengths[1] for i in part for cm in logs[i].lengths_cm):
            raise ValueError("none of its logs has a length within length_m")
        if not keys.group:
            whole = part
    if not keys.model_fields_set - {"group", "log", "length_m"}:
        raise ValueError("sets no limit, such as min_mean_diameter_cm or max_volume_share")
    for kind, least in itertools.product(KINDS, (True, False)):
        limit = getattr(keys, ("min_" if least else "max_") + kind.key)
        if limit is None:
            continue
        share = kind.per == kind.measure
        if share and keys.group and not keys.log and not keys.length_m:
            yield Constraint(kind, least, limit, part, everything)  # the group's share of all logs
        elif share and part == whole and lengths == ANY_LENGTH:
            raise ValueError("a share needs a 'log', 'group' or 'length_m' that is part of a whole")
        else:
            yield Constraint(kind, least, limit, part, whole if share else part, lengths)
