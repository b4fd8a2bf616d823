"""Checks a job's arrays against layouts.py, and makes its objects of them."""

from . import const, layouts, limits
from .fields import array, checked, integer, integers, read_into
from .job import (
    CLASSES_AT_LENGTHS,
    EDGES,
    FULL_FACTOR,
    JOB_FORMAT,
    KERF_CM,
    LENGTH_BIAS_CM,
    LOSSES,
    NOT_TAKEN,
    TABLE_BYTES,
    VOLUMES,
    Job,
    LogType,
    Species,
    aim_cm,
    table_number,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SCALED_PRICE = const(4095)  # at most, so that the controller's products stay small
_SHORTEST_CM = const(20)


def _check_ascending(items: "list[int]", name: str) -> None:
    if not items or items != sorted(set(items)):
        raise ValueError(f"{name} must ascend")


def read_log_type(index: int, wire: object, extra_cm: int = 0) -> LogType:
    kind = LogType()
    read_into(kind, layouts.LOG_TYPE, wire, "a log type")
    kind.index, kind.extra_cm = index, extra_cm
    kind.classes_mm = kind.classes_mm or [0]
    _check_ascending(kind.lengths_cm, "lengths_cm")
    _check_ascending(kind.classes_mm, "classes_mm")
    low, high = kind.window_low_cm, kind.window_high_cm
    longest = kind.lengths_cm[-1] + high
    kind.max_length_cm = kind.max_length_cm or longest
    if high < low or kind.max_top_mm < kind.min_top_mm or kind.max_length_cm < longest:
        raise ValueError("a log type has a greatest size below its least")
    kind.cuts_cm = [aim_cm(cm, low, high) + extra_cm for cm in kind.lengths_cm]
    if extra_cm < 0 and kind.cuts_cm[0] < kind.top_offset_cm + _SHORTEST_CM:
        raise ValueError("length_bias_cm is too large for the shortest length")
    kind.class_offset_cm = min(low, 0) if kind.flags & CLASSES_AT_LENGTHS else low
    kind.factors = [NOT_TAKEN] + [  # there is no class 0
        NOT_TAKEN if discount == NOT_TAKEN else FULL_FACTOR - discount
        for discount in kind.discounts
    ]
    kind.qualities = sum(1 << q for q, factor in enumerate(kind.factors) if factor >= 0)
    cells = len(kind.lengths_cm) * len(kind.classes_mm)
    if type(kind.prices) is int:
        kind.prices = [kind.prices] * cells
    integers(
        array(kind.prices, cells, cells, "prices"), cells, NOT_TAKEN, limits.MAX_PRICE, "prices"
    )
    if kind.target is not None:
        classes_mm, shares, _ = checked(layouts.TARGET, kind.target, "a target")
        _check_ascending(classes_mm, "classes_mm")
        if type(shares) is not bytes or len(shares) != 2 * len(classes_mm) * len(kind.lengths_cm):
            raise ValueError("shares must be two bytes for each cell")
    return kind


def _check_scaling(kind: LogType, job: Job) -> None:
    """The loops check no index."""
    if len(kind.scaling) == 1:
        return
    array(kind.scaling, VOLUMES + len(kind.lengths_cm), VOLUMES + len(kind.lengths_cm), "scaling")
    size = len(job.tables) // TABLE_BYTES if type(job.tables) is bytes else 0
    edges = integer(kind.scaling[EDGES], 0, size - 1, "scaling")
    rows = integer(table_number(job, edges), 1, size - edges - 1, "a table's rows")
    integers(kind.scaling[VOLUMES:], limits.MAX_LENGTHS, 0, size - rows, "scaling")


def read_job(wire: "Any", to_show: bool = True) -> Job:
    """All but what rule_reading.py reads. Unless it is `to_show`, what people read is dropped."""
    if array(wire, 1, 99, "a job")[0] not in (1, 2, JOB_FORMAT):
        raise ValueError(f"this controller reads job formats up to {JOB_FORMAT}; update it")
    job = Job()
    read_into(job, layouts.JOB, wire, "a job")
    wire.clear()  # a board has no room for both forms, so each row replaces its own
    if not to_show:
        job.currency = job.forecast = None
    if job.tables is not None and type(job.tables) is not bytes:
        raise ValueError("tables must be bytes")
    job.species = [Species(*checked(layouts.SPECIES, row, "a species")) for row in job.species]
    extra_cm = 0
    if job.head is not None:
        head = checked(layouts.HEAD, job.head, "a head")
        array(head[LOSSES], len(job.types), len(job.types), "losses")
        extra_cm = head[KERF_CM] + head[LENGTH_BIAS_CM]
    for at, row in enumerate(job.types):
        job.types[at] = kind = read_log_type(at, row, extra_cm)
        if kind.scaling:
            _check_scaling(kind, job)
        if not to_show:
            kind.group = kind.discounts = None
    return job


def price_scaling(types: "list[LogType]") -> "tuple[int, int]":
    """(times, shift) such that price × times >> shift is small, whatever the currency."""
    top = max(max(max(kind.prices) * max(kind.factors) // FULL_FACTOR, 1) for kind in types)
    shift = 0
    while top >> shift > _SCALED_PRICE:
        shift += 1
    return max(1, _SCALED_PRICE // top), shift
