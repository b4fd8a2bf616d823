"""A market as the keys of a market file, and those keys as TOML."""

from collections.abc import Sequence
from typing import Any

from stemwise_head.bucking.bark import BARK_FUNCTIONS
from stemwise_head.bucking.scales import SCALES
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_QUALITY

from ...model.markets.constraints import ANY_LENGTH, ANY_TOP, CL_PER_M3, Constraint
from ...model.markets.length_distribution import DEFAULT_LOSS, Distribution
from ...model.markets.market import DEFAULT_WINDOW_CM, LogType, Market, Search, Species
from ...model.trees.qualities import quality_name
from ..toml_text import is_tables, toml_value
from .scales import BUILT_IN, is_under_bark
from .schema import FORBIDDEN, LENGTH_BASES, TABLE_UNITS, format_for
from .species import bark_parameters

_ABOVE_IMPORTED = (
    "",
    "# The harvester's own products, packed, so that a .pin can send them back as they came.",
    "# Do not edit the [[imported]] tables: make your changes in [[log]].",
)


def _without(keys: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value not in (None, defaults.get(key))}


def _one_or_more(items: Sequence[Any]) -> Any:
    return items[0] if len(items) == 1 else list(items) or None


def _species(species: Species) -> dict[str, Any]:
    keys = {
        "name": species.name,
        "user_id": species.user_id or None,
        "start_grade": species.start_grade,
        "bark": BARK_FUNCTIONS[species.bark[0]],
    }
    return _without(keys | bark_parameters(species.bark))


def _search(search: Search) -> dict[str, Any]:
    keys = {
        "min_diameter_cm": search.diameters_mm and [mm / 10 for mm in search.diameters_mm],
        "step_cm": search.step_mm and search.step_mm / 10,
        "max_count": search.max_count,
    }
    return _without(keys)


def _distribution(target: Distribution) -> dict[str, Any]:
    rows = zip(target.classes_mm, target.weights, strict=True)
    return {
        "distribution_by": "number" if target.by_number else None,
        "distribution": [{"from_cm": mm / 10, "shares": list(row)} for mm, row in rows],
    }


def _tables(kinds: Sequence[LogType]) -> list[dict[str, Any]]:
    """The user's own scales, as far as the log types use them."""
    columns: dict[str, dict[int, tuple[int, ...]]] = {}
    scalings = {}
    for kind in kinds:
        if kind.scaling and kind.scale_name not in BUILT_IN:
            scalings[kind.scale_name] = kind.scaling
            own = zip(kind.lengths_cm, kind.scaling.volumes, strict=True)
            columns.setdefault(kind.scale_name, {}).update(own)
    tables = []
    for name, scaling in scalings.items():
        unit, cells = next((key, n) for key, (own, n) in TABLE_UNITS.items() if own == scaling.unit)
        lengths = sorted(columns[name])
        rows = [
            {
                "from_cm": mm / 10,
                "volumes": [columns[name][cm][at] * cells / CL_PER_M3 for cm in lengths],
            }
            for at, mm in enumerate(scaling.tops_mm)
        ]
        tables.append(
            {"name": name, "unit": unit, "length_m": [cm / 100 for cm in lengths], "table": rows}
        )
    return tables


def _log(kind: LogType, qualities: Sequence[str]) -> dict[str, Any]:
    *_, round_mm, basis = SCALES[kind.scale]
    trim_cm, every = kind.trim_cm or 0, range(1, MAX_QUALITY + 1)
    rows = [[FORBIDDEN if price is None else price for price in row] for row in kind.prices]
    flat = kind.classes_mm == (0,)
    keys = {
        "name": kind.name,
        "imported": kind.imported or None,
        "group": kind.group or None,
        "species": _one_or_more(kind.species),
        "length_m": _one_or_more([cm / 100 for cm in kind.lengths_cm]),
        "trim_cm": kind.trim_cm,
        "window_cm": [cm - trim_cm for cm in kind.window_cm],
        "max_length_m": kind.max_length_cm and kind.max_length_cm / 100,
        "min_diameter_cm": kind.min_top_mm / 10,
        "max_diameter_cm": kind.max_top_mm / 10,
        "max_butt_diameter_cm": kind.max_butt_mm / 10,
        "top_position_cm": kind.top_offset_cm,
        "under_bark": kind.limits_under_bark,
        "scale": kind.scale_name,
        **dict(kind.scaling.keys if kind.scaling else ()),
        "volume_under_bark": kind.volume_under_bark,
        "volume_length": LENGTH_BASES[kind.length_basis],
        "round_diameter_mm": kind.round_mm,
        "classes_by": "mid" if kind.classes_by_mid else None,
        "price": _one_or_more(rows[0] if len(set(rows[0])) > 1 else rows[0][:1]) if flat else None,
        "price_matrix": None
        if flat
        else [
            {"from_cm": mm / 10, "prices": r} for mm, r in zip(kind.classes_mm, rows, strict=True)
        ],
        "cost_per_log": kind.cost,
        "quality": {quality_name(q, qualities): kind.factor(q) for q in kind.qualities},
        "butt_log": kind.butt_log or None,
        **(_distribution(kind.distribution) if kind.distribution else {}),
        "search": _search(kind.search) if kind.search else None,
    }
    return _without(
        keys,
        window_cm=None if trim_cm else list(DEFAULT_WINDOW_CM),
        max_diameter_cm=MAX_DIAMETER_MM / 10,
        max_butt_diameter_cm=MAX_DIAMETER_MM / 10,
        top_position_cm=0,
        under_bark=None if is_under_bark(kind.scale_name) else False,
        volume_under_bark=kind.limits_under_bark,
        volume_length=None if trim_cm else LENGTH_BASES[basis],
        round_diameter_mm=round_mm,
        cost_per_log=0,
        quality={quality_name(quality, qualities): 1.0 for quality in every},
    )


def _tops(tops_mm: tuple[int, int]) -> list[float] | None:
    return None if tops_mm == ANY_TOP else [mm / 10 for mm in tops_mm]


def _constraint(c: Constraint, market: Market) -> dict[str, Any]:
    group = market.group_of(c.whole)
    everything = len(c.part) == len(market.logs)
    ranged = c.lengths_cm != ANY_LENGTH
    implied = c.part == c.whole and (bool(group) or everything)
    keys = {
        "group": group or None,
        "log": None if implied else _one_or_more([market.logs[i].name for i in c.part]),
        "length_m": [cm / 100 for cm in c.lengths_cm] if ranged else None,
        "diameter_cm": _tops(c.tops_mm),
        "within_diameter_cm": _tops(c.within_mm),
        c.key: c.limit,
    }
    return _without(keys)


def market_document(market: Market) -> dict[str, Any]:
    targeted = any(kind.distribution for kind in market.logs)
    stated = targeted or market.max_distribution_loss != DEFAULT_LOSS
    keys = {
        "name": market.name,
        "currency": market.currency or None,
        "units": market.units.key if market.units.imperial else None,
        "qualities": list(market.qualities) or None,
        "max_distribution_loss": market.max_distribution_loss if stated else None,
        "species": [_species(species) for species in market.species] or None,
        "log": [_log(kind, market.qualities) for kind in market.logs],
        "scale": _tables(market.logs + market.by_hand) or None,
        "constraint": [_constraint(c, market) for c in market.constraints] or None,
        "by_hand": [_log(kind, market.qualities) for kind in market.by_hand] or None,
        "imported": [{"name": i.name, "packed": i.packed} for i in market.imported] or None,
    }
    document = _without(keys)
    return {"format": format_for(document)} | document


def market_toml(market: Market, comments: Sequence[str] = ()) -> str:
    return document_toml(market_document(market), comments)


def document_toml(document: dict[str, Any], comments: Sequence[str] = ()) -> str:
    lines = [("# " + " ".join(comment.split())).rstrip() for comment in comments]
    for key, value in sorted(document.items(), key=lambda item: is_tables(item[1])):
        if not is_tables(value):
            lines.append(f"{key} = {toml_value(value)}")
            continue
        lines += _ABOVE_IMPORTED if key == "imported" else ()
        for table in value:
            lines += [
                "",
                f"[[{key}]]",
                *(f"{name} = {toml_value(item)}" for name, item in table.items()),
            ]
    return "\n".join(lines) + "\n"
