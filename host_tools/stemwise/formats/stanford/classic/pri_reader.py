"""Reads a StanForD Classic .pri, which has each log's measures but no profiles or grades."""

import itertools
import math
from collections import defaultdict

from ....model.harvest import Harvest, HarvestedLog
from ....model.messages import InputError
from ..recorded import Recorded, to_stems
from .records import Variables, integers, object_of, read_variables, saved_at, strings

Row = dict[int, int]  # by the code of its column
_LOG_CODES, _LOG_ROWS, _STEM_CODES, _STEM_ROWS = 256, 257, 266, 267
_PRODUCT, _SPECIES, _LENGTH, _STEM, _LOG, _DBH = 1, 2, 301, 500, 501, 740
_TOP, _TOP_UNDER_BARK, _MID, _BUTT = 201, 202, 203, 205
_SOLID_DL, _SOLID_M3, _SOLID_DECIMALS = 421, 401, 1401
_NEEDED = {_LENGTH: "length", _STEM: "stem number", _TOP: "top diameter over bark"}
_BREAST_CM = 120
# A table of bunches may have codes of its own. Their meanings are inferred from their places.
_OF_A_BUNCH = {220: _TOP, 303: _LENGTH, 428: _SOLID_DL, 510: _STEM, 511: _LOG}


def _rows(header: Variables, codes_at: int, rows_at: int, kind: int = 1) -> list[Row]:
    codes, cells = integers(header, (codes_at, kind)), integers(header, (rows_at, kind))
    if cells and (not codes or len(cells) % len(codes)):
        raise ValueError(
            f"variable {rows_at} does not hold whole rows of the columns in {codes_at}"
        )
    starts = range(0, len(cells), len(codes) or 1)
    return [dict(zip(codes, cells[at : at + len(codes)], strict=True)) for at in starts]


def _log_rows(header: Variables, bunched: bool) -> list[Row]:
    rows = _rows(header, _LOG_CODES, _LOG_ROWS)
    if rows and (
        lacking := [f"{name} ({code})" for code, name in _NEEDED.items() if code not in rows[0]]
    ):
        raise ValueError(f"its logs have no {lacking[0]}")
    stated = integers(header, (290, 1))
    if not stated and not rows and (_LOG_CODES, 1) not in header:
        raise ValueError("has no table of logs; is it cut short (truncated)?")
    if stated and len(rows) < stated[0] and not bunched:
        raise ValueError(
            f"has {len(rows):,} of its {stated[0]:,} logs; is it cut short (truncated)?"
        )
    if any(row[_LENGTH] < 0 for row in rows):
        raise ValueError("a log's length is negative")
    return rows


def _products(header: Variables, rows: list[Row]) -> list[str]:
    """Each log's. They are numbered through all species, or else from 1 within each."""
    names = strings(header, (121, 1))
    firsts = [0, *itertools.accumulate(integers(header, (116, 1)))]
    pairs = [(row.get(_PRODUCT, 0), row.get(_SPECIES, 1)) for row in rows]
    later = [(number, own) for number, own in pairs if number and 1 < own < len(firsts)]
    within = 2 * sum(number <= firsts[own - 1] for number, own in later) > len(later)
    places = (
        n and n + firsts[own - 1] if within and 0 < own < len(firsts) else n for n, own in pairs
    )
    return [names[place - 1] if 0 < place <= len(names) else "" for place in places]


def _solids_m3(rows: list[Row]) -> list[float | None]:
    if not rows or _SOLID_DL in rows[0] or _SOLID_M3 not in rows[0]:
        return [row[_SOLID_DL] / 10_000 if _SOLID_DL in row else None for row in rows]

    def with_decimals(count: int) -> list[float]:
        return [row[_SOLID_M3] + row.get(_SOLID_DECIMALS, 0) / 10**count for row in rows]

    # The file does not say how many decimals there are, but the logs' sizes do.
    cylinders = sum(math.pi * (row[_TOP] / 2000) ** 2 * row[_LENGTH] / 100 for row in rows)
    return [*min(map(with_decimals, (4, 3)), key=lambda own: abs(sum(own) - cylinders))]


def _by_stem(rows: list[Row]) -> list[list[int]]:
    """The places of each stem's logs, from its butt. A machine may start its numbers again."""
    stems: list[dict[int, int]] = []
    latest: dict[int, dict[int, int]] = {}
    for place, row in enumerate(rows):
        own, number = latest.get(row[_STEM]), row.get(_LOG, place)
        if own is None or number in own or (_LOG not in row and own is not stems[-1]):
            stems.append(own := {})
            latest[row[_STEM]] = own
        own[number] = place
    return [[own[number] for number in sorted(own)] for own in stems]


def _records(header: Variables, rows: list[Row], stem_rows: list[Row]) -> list[Recorded]:
    products, solids = _products(header, rows), _solids_m3(rows)
    machine, species = "".join(strings(header, (3, 1))), strings(header, (120, 1))
    breasts, object_key = integers(header, (500, 1)), object_of(header)[0]
    stems = defaultdict(list)
    for row in stem_rows:
        stems[row.get(_STEM, 0)].append(row)

    def record(first: Row, facts: Row) -> Recorded:
        code, number = facts.get(_SPECIES) or first.get(_SPECIES, 1), first.get(_STEM, 0)
        name = species[code - 1] if 0 < code <= len(species) else ""
        made = Recorded(machine, str(number), name or str(code), [], number=number)
        made.object_key = object_key
        if facts.get(_DBH, 0) > 0:
            breast_cm = breasts[code - 1] if 0 < code <= len(breasts) else 0
            made.marks.append((breast_cm or _BREAST_CM, facts[_DBH]))
        return made

    records = []
    for places in _by_stem(rows):
        own = stems[rows[places[0]][_STEM]]
        records.append(made := record(rows[places[0]], own.pop(0) if own else {}))
        for place in places:
            row = rows[place]
            top, under, mid, butt = (
                max(row.get(code, 0), 0) or None for code in (_TOP, _TOP_UNDER_BARK, _MID, _BUTT)
            )
            butt = None if made.logs else butt  # the top below it is what was sorted by
            made.logs.append(
                HarvestedLog(products[place], row[_LENGTH], top, under, mid, butt, solids[place])
            )
    for facts in (facts for own in stems.values() for facts in own):
        records.append(made := record(facts, facts))
        made.skipped = "felled only"
    return records


def _bunched(header: Variables, kind: int) -> list[Recorded]:
    """From one more table of logs. Raises ValueError if it cannot be read."""
    rows = [
        {_OF_A_BUNCH.get(code, code): cell for code, cell in row.items()}
        for row in _rows(header, _LOG_CODES, _LOG_ROWS, kind)
    ]
    firsts = list(itertools.accumulate(integers(header, (116, 1))))
    for place, row in enumerate(rows):
        if row.get(_LENGTH, -1) < 0 or _PRODUCT not in row:
            raise ValueError("a log has no length or no product")
        row.setdefault(_SPECIES, 1 + sum(row[_PRODUCT] > first for first in firsts))
        row.setdefault(_STEM, place)
        row.setdefault(_TOP, 0)
    records = _records(header, rows, [])
    for record in records:  # bunches have numbers of their own
        record.key, record.number, record.bunched = f"bunch {record.key}", None, True
    return records


def read_pri(data: bytes, source: str) -> Harvest:
    header, _ = read_variables(data, source, "PRI")
    more = [kind for (number, kind), text in header.items() if number == _LOG_ROWS and text.strip()]
    more = [kind for kind in more if kind > 1]
    unread = []
    try:
        rows = _log_rows(header, bool(more))
        records = _records(header, rows, _rows(header, _STEM_CODES, _STEM_ROWS))
        for kind in more:
            try:
                records += _bunched(header, kind)
            except ValueError as error:
                unread.append(f"{source}: its table of bunched logs is not read: {error}.")
        stems, notes = to_stems(records, source)
    except (ValueError, OverflowError) as error:
        raise InputError(error, at=source) from None
    key, name = object_of(header)
    return Harvest(
        source,
        "StanForD Classic .pri",
        stems,
        len(strings(header, (121, 1))),
        (*notes, *unread),
        written=saved_at(header),
        object_ids={("".join(strings(header, (3, 1))), key): name},
        unread_logs=bool(unread),
    )
