"""The keys of a [[species]] table as a species, and back."""

from typing import Any

from stemwise_head.bucking.bark import (
    BARK_FUNCTIONS,
    BREAST_SAMPLE,
    BY_DBH,
    BY_DIAMETER,
    PINE,
    ZACCO,
)

from ...model.markets.market import Species
from ...model.trees.bark import Bark, BarkTable
from .checks import ascending, one_of, whole_units
from .schema import SpeciesKeys

_NEEDED = {
    ZACCO: {"bark_constant_mm", "bark_factor"},
    PINE: {"latitude"},
    BY_DIAMETER: {"bark_table"},
    BY_DBH: {"bark_table", "bark_heights_m"},
}


def _table(function: int, keys: SpeciesKeys) -> BarkTable:
    rows, heights = keys.bark_table or [], keys.bark_heights_m or [0]
    ascending((row.from_cm for row in rows), "the bark_table's from_cm")
    ascending(heights, "bark_heights_m")
    if any(len(row.bark_mm) != len(heights) for row in rows):
        each = f" for each of bark_heights_m ({len(heights)})" if function == BY_DBH else ""
        raise ValueError(f"each row of the bark_table needs one bark_mm{each}")
    return BarkTable(
        function,
        whole_units(keys.dbh_height_m, 10, "dbh_height_m") if keys.dbh_height_m else BREAST_SAMPLE,
        tuple(whole_units(row.from_cm, 10, "from_cm") for row in rows),
        tuple(whole_units(height, 100, "bark_heights_m") for height in heights),
        tuple(tuple(round(mm * 1000) for mm in row.bark_mm) for row in rows),
    )


def species_from(keys: SpeciesKeys) -> Species:
    function = one_of((keys.bark or "none").lower(), BARK_FUNCTIONS, "bark function")
    needed = _NEEDED.get(function, set())
    given = keys.model_fields_set - {"name", "user_id", "start_grade", "bark"}
    if function == BY_DBH:
        given -= {"dbh_height_m"}
    elif function == BY_DIAMETER and keys.bark_heights_m == [0]:  # as a workbook's grid has it
        given -= {"bark_heights_m"}
    if given != needed:
        takes = " and ".join(sorted(needed)) or "no parameters"
        raise ValueError(f"bark {BARK_FUNCTIONS[function]!r} takes {takes}")
    first = (keys.bark_constant_mm or 0) * 1000 + (keys.latitude or 0) * 100
    bark: Bark = (function, round(first), round((keys.bark_factor or 0) * 100_000))
    if keys.bark_table:
        bark = _table(function, keys)
    return Species(keys.name, bark, keys.user_id or "", keys.start_grade)


def bark_parameters(bark: Bark) -> dict[str, Any]:
    if not isinstance(bark, BarkTable):
        function, first, second = bark
        return {
            ZACCO: {"bark_constant_mm": first / 1000, "bark_factor": second / 100_000},
            PINE: {"latitude": first / 100},
        }.get(function, {})
    rows = zip(bark.classes_mm, bark.bark_um, strict=True)
    if bark.function == BY_DIAMETER:
        return {"bark_table": [{"from_cm": mm / 10, "bark_mm": um / 1000} for mm, (um,) in rows]}
    return {
        "dbh_height_m": bark.dbh_sample / 10,
        "bark_heights_m": [cm / 100 for cm in bark.heights_cm],
        "bark_table": [
            {"from_cm": mm / 10, "bark_mm": [um / 1000 for um in row]} for mm, row in rows
        ],
    }
