"""A log type's scale: one of the controller's own, or one that is worked out here."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stemwise_head.bucking.scales import JAS, JAS_EVEN_MM, SCALES, jas_cl
from stemwise_link.job import DENSITY_ONE, TABLE_BYTES
from stemwise_link.limits import MAX_DIAMETER_MM

from ...model.markets import board_feet
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.table_scales import Scaling
from ...model.trees.species import BIRCH, HARDWOOD, PINE, SPRUCE, tree_kind
from ...model.units import CM_A_FOOT, KG_A_POUND, M3, MBF, MM_AN_INCH, TON, VOLUME_UNITS, least_mm
from ...model.wording import counted
from .checks import ascending, one_of, whole_units
from .schema import TABLE_UNITS, LogKeys, ScaleKeys

NUMBERS = {scale.name: number for number, scale in enumerate(SCALES)}
WEIGHT, ESTONIAN = "weight", "estonian-mid"
# With their parameters a1, a2 and a3, as StanForD has them
ESTONIAN_SCALES = {
    "estonian-pine": (0.0799, 0.000146, 0.0411),
    "estonian-spruce": (0.07995, 0.00016105, 0.04948),
    "estonian-hardwood": (0.0783, 0.000236, 0.045),
}
USUAL_ESTONIAN = "estonian-spruce"
_ESTONIAN_KINDS = {PINE: PINE, SPRUCE: SPRUCE, BIRCH: HARDWOOD, HARDWOOD: HARDWOOD}
_MOST_VOLUME = 256**TABLE_BYTES - 1
_ANY_PIECE_FT = 100


class _BoardRule(NamedTuple):
    rule: board_feet.Rule
    round_inches: str
    max_piece_ft: int
    corrected: bool | None = None


BOARD_RULES = {
    "scribner": _BoardRule(board_feet.scribner, "down", 40, False),
    "scribner-west": _BoardRule(board_feet.scribner, "down", 40, False),
    "scribner-east": _BoardRule(board_feet.scribner, "nearest", 20, True),
    "doyle": _BoardRule(board_feet.doyle, "nearest", _ANY_PIECE_FT),
    "international": _BoardRule(board_feet.international, "nearest", _ANY_PIECE_FT),
}
BUILT_IN = [*NUMBERS, ESTONIAN, *BOARD_RULES, WEIGHT]
# The keys that only some scales take
_TAKEN_BY = {
    "round_inches": list(BOARD_RULES),
    "max_piece_ft": list(BOARD_RULES),
    "corrected": [name for name, own in BOARD_RULES.items() if own.corrected is not None],
    "density_kg_m3": [WEIGHT],
    "weight_unit": [WEIGHT],
}


def is_under_bark(name: str) -> bool:
    """These are defined so, and came after a market could say what the bark is."""
    return name.lower() in BOARD_RULES or name.lower().startswith("estonian")


def estonian_for(species: Sequence[str]) -> str | None:
    kinds = {_ESTONIAN_KINDS.get(tree_kind(name) or "") for name in species}
    return f"estonian-{kinds.pop()}" if len(kinds) == 1 and None not in kinds else None


def check_table(keys: ScaleKeys) -> None:
    if keys.name.lower() in BUILT_IN:
        raise ValueError("has the name of a built-in scale")
    ascending(keys.length_m, "length_m")
    ascending((row.from_cm for row in keys.table), "the table's from_cm")
    for number, row in enumerate(keys.table, 1):
        if len(row.volumes) != len(keys.length_m):
            raise ValueError(
                f"row {number} of its table has {counted(len(row.volumes), 'volume')}, but needs "
                f"one for each length ({len(keys.length_m)})"
            )
        if max(row.volumes) / TABLE_UNITS[keys.unit][1] * CL_PER_M3 > _MOST_VOLUME:
            raise ValueError(
                f"row {number} of its table is too large for a log; is the unit right?"
            )


def _from_table(table: ScaleKeys, keys: LogKeys, lengths_cm: Sequence[int]) -> Scaling:
    unit, cells = TABLE_UNITS[table.unit]
    known = [whole_units(length, 100, "length_m") for length in table.length_m]
    if lacking := [number for number, cm in enumerate(lengths_cm, 1) if cm not in known]:
        raise ValueError(
            f"the scale {table.name!r} has no column for item {lacking[0]} of length_m"
        )
    if table.table[0].from_cm > keys.min_diameter_cm:
        raise ValueError(f"the scale {table.name!r} must start at or below min_diameter_cm")
    rows = {0: [0.0] * len(known)}
    rows |= {whole_units(row.from_cm, 10, "from_cm"): row.volumes for row in table.table}
    volumes = tuple(
        tuple(round(row[known.index(cm)] / cells * CL_PER_M3) for row in rows.values())
        for cm in lengths_cm
    )
    return Scaling(table.name, unit, 0, tuple(rows), volumes)


def _in_board_feet(name: str, keys: LogKeys, lengths_cm: Sequence[int]) -> Scaling:
    given = {key: own for key in _BoardRule._fields[1:] if (own := getattr(keys, key)) is not None}
    own = BOARD_RULES[name]._replace(**given)
    rule, nearest = (
        board_feet.scribner_corrected if own.corrected else own.rule,
        own.round_inches == "nearest",
    )
    inches = range(math.floor(MAX_DIAMETER_MM / MM_AN_INCH + nearest / 2) + 1)
    # A length in feet has been rounded to the cm.
    feet = [math.floor((cm + 0.5) / CM_A_FOOT) for cm in lengths_cm]
    volumes = tuple(
        tuple(
            round(board_feet.in_pieces(rule, d, ft, own.max_piece_ft, nearest) * CL_PER_M3 / 1000)
            for d in inches
        )
        for ft in feet
    )
    tops = tuple(max(least_mm(d - nearest / 2), 0) for d in inches)
    return Scaling(name, MBF, 0, tops, volumes, tuple(given.items()))


def _by_weight(keys: LogKeys) -> Scaling:
    if keys.density_kg_m3 is None:
        raise ValueError("the scale 'weight' needs the green density_kg_m3, or density_lb_ft3")
    unit = VOLUME_UNITS[keys.weight_unit or "t"]
    density = round(keys.density_kg_m3 / (2000 * KG_A_POUND if unit == TON else 1000) * DENSITY_ONE)
    given = ("density_kg_m3", keys.density_kg_m3), ("weight_unit", unit.key)
    return Scaling(WEIGHT, unit, density, keys=given)


def _jas_in_tenths(lengths_cm: Sequence[int]) -> Scaling:
    """Where the trim is given, none of the length is taken for it."""
    tops = (*range(0, JAS_EVEN_MM, 10), *range(JAS_EVEN_MM, MAX_DIAMETER_MM + 1, 20))
    volumes = tuple(
        tuple(min(jas_cl(mm, cm // 10), _MOST_VOLUME) for mm in tops) for cm in lengths_cm
    )
    return Scaling(SCALES[JAS].name, M3, 0, tops, volumes)


def scale_of(
    keys: LogKeys,
    lengths_cm: Sequence[int],
    species: Sequence[str],
    tables: Mapping[str, ScaleKeys],
) -> tuple[int, Scaling | None]:
    """A row of SCALES, and what takes the place of its volume."""
    name = keys.scale.casefold()
    one_of(name, [*BUILT_IN, *tables], "scale")
    for key, takers in _TAKEN_BY.items():
        if getattr(keys, key) is not None and name not in takers:
            raise ValueError(f"{key} is for the scale {' or '.join(takers)}")
    if name == WEIGHT:
        return NUMBERS["solid"], _by_weight(keys)
    if name == ESTONIAN and not (name := estonian_for(species) or ""):
        raise ValueError(
            "the Estonian scale depends on the species: say estonian-pine, estonian-spruce or "
            "estonian-hardwood"
        )
    if name in NUMBERS:
        odd = keys.trim_cm is not None and any(cm % 20 >= 10 for cm in lengths_cm)
        in_tenths = odd and NUMBERS[name] == JAS and keys.volume_length in (None, "class")
        return NUMBERS[name], _jas_in_tenths(lengths_cm) if in_tenths else None
    if keys.volume_length not in (None, "class"):
        raise ValueError("volume_length does not apply to this scale, which takes the length class")
    if name in tables:
        return NUMBERS["top"], _from_table(tables[name], keys, lengths_cm)
    if keys.round_diameter_mm not in (None, 1):
        raise ValueError("round_diameter_mm does not apply to board feet; see round_inches")
    return NUMBERS["top"], _in_board_feet(name, keys, lengths_cm)
