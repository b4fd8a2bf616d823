"""Reads control stems from a spreadsheet."""

import itertools
from collections import defaultdict
from dataclasses import replace

from ...model.heads.control_measurements import DIAMETER, LENGTH, Controls, ControlStem, Pair
from ...model.messages import ANY, InputError, Place, note, say
from ...model.wording import listed, rows_named
from ..inventory.columns import no_column
from ..tables.cells import Sheet
from ..tables.sheets import sheets_of
from .columns import Header, TableOptions, find_header, no_measurements, settle
from .rows import Entry, Rows
from .titles import CORRECTIONS, JOB, LOG, MACHINE, POSITION, STEM

_REPEATS_IN_DOUBT = 1 / 3  # of the rows; neighbouring logs are seldom alike so often
_SLACK_CM = 30  # between a tape along the stem and the sum of the machine's lengths


def read_table(data: bytes, source: str, options: TableOptions) -> Controls:
    stems: list[ControlStem] = []
    notes: list[str] = []
    place = Place(source)
    try:
        for sheet, header in _tables(sheets_of(data, source), options):
            place = Place(source, sheet=sheet.name)
            found, remarks = _read_sheet(sheet, header, options, str(place))
            stems += found
            notes += [note(remark, at=place) for remark in remarks]
    except InputError as error:
        raise InputError(error, at=place) from None
    return Controls(tuple(stems), tuple(notes))


def _tables(sheets: list[Sheet], options: TableOptions) -> list[tuple[Sheet, Header]]:
    """One table, or a workbook's sheet of diameters and its sheet of lengths."""
    if wanted := options.sheet:
        names = listed([sheet.name for sheet in sheets if sheet.name]) or "none"
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"has no sheet {wanted!r}; its sheets: {names}")
    found = [(s, header) for s in sheets if (header := find_header(s.top, options.columns))]
    if not found:
        raise no_measurements("no header found")
    tables = [(sheet, header) for sheet, header in found if sheet.name and header.quantities]
    quantities = [quantity for _, header in tables for quantity in header.quantities]
    if len(quantities) > len(set(quantities)):
        names = listed([repr(sheet.name) for sheet, _ in tables])
        raise InputError(
            f"the sheets {names} all hold control measurements", say("picks one", sheet=ANY)
        )
    return tables or [max(found, key=lambda pair: pair[1].score)]


def _read_sheet(
    sheet: Sheet, header: Header, options: TableOptions, place: str
) -> tuple[list[ControlStem], list[str]]:
    columns = settle(header, options)
    rows = Rows(sheet, header, columns)
    entries = rows.entries()
    notes = rows.notes
    if LOG not in options.columns:
        _check_lengths_are_not_repeated(entries)
    if unused := [c for c in header.columns if c.title and not c.role]:
        notes.append(f"Columns not used: {listed(unused)}.")
    if POSITION in columns and not columns[POSITION].unit:
        way = say("would plot it", units={POSITION: "cm"})
        notes.append(note(f"Column {columns[POSITION]} has no unit.", way))
    if added := [columns[CORRECTIONS[q]] for q in header.quantities if CORRECTIONS[q] in columns]:
        notes.append(
            f"Added back to the machine's values: {listed(added)}. "
            "All figures are of the head's raw readings."
        )
    groups: dict[tuple[str, str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        labels = entry.labels
        groups[labels[MACHINE], labels[JOB], labels[STEM].casefold()].append(entry)
    repeats: list[int] = []
    stems = [_stem(_once_each(group, repeats), place) for group in groups.values()]
    if repeats:
        notes.append(f"Counted once, as they repeat earlier rows: {rows_named(sorted(repeats))}.")
    unsaid = frozenset(q for q in header.quantities if CORRECTIONS[q] not in columns)
    return [replace(stem, maybe_corrected=unsaid) for stem in stems], notes


def _check_lengths_are_not_repeated(entries: list[Entry]) -> None:
    """A log's length is often typed beside each of its diameters."""
    both = [e for e in entries if e.readings.keys() == {DIAMETER, LENGTH} and not e.labels[LOG]]
    repeats = [
        after.row
        for before, after in itertools.pairwise(both)
        if (before.labels, before.readings[LENGTH]) == (after.labels, after.readings[LENGTH])
    ]
    if repeats and len(repeats) >= _REPEATS_IN_DOUBT * len(both):
        raise InputError(
            "has the same lengths as the row above: is it the same log? A column 'log' can number "
            "the logs",
            no_column(LOG, "says that each row is a log of its own"),
            at=repeats[0],
        )


def _once_each(entries: list[Entry], repeats: list[int]) -> list[Entry]:
    """Only a row that says where it was measured can be known for a repeat."""
    kept: dict[object, Entry] = {}
    for entry in entries:
        located = entry.position_cm is not None or (entry.labels[LOG] and LENGTH in entry.readings)
        key = (entry.labels[LOG], entry.position_cm, *entry.readings.items())
        if kept.setdefault(key if located else entry.row, entry) is not entry:
            repeats.append(entry.row)
    return list(kept.values())


def _stem(entries: list[Entry], place: str) -> ControlStem:
    key, machine = entries[0].labels[STEM], entries[0].labels[MACHINE]
    logs: dict[str | int, Entry] = {}
    for entry in entries:
        if LENGTH in entry.readings:
            first = logs.setdefault(entry.labels[LOG] or entry.row, entry)
            if first.readings[LENGTH] != entry.readings[LENGTH]:
                raise InputError(
                    f"log {entry.labels[LOG]} of stem {key} has other lengths in row {first.row}; "
                    "give each stem and each of its logs a number of its own",
                    at=entry.row,
                )
    lengths_cm = {log: entry.readings[LENGTH][0] for log, entry in logs.items()}
    calipered = [entry for entry in entries if DIAMETER in entry.readings]
    diameters = (
        Pair(key, *entry.readings[DIAMETER], height, f"{place}: row {entry.row}")
        for entry, height in zip(calipered, _heights(calipered, lengths_cm), strict=True)
    )
    lengths = (Pair(key, *e.readings[LENGTH], place=f"{place}: row {e.row}") for e in logs.values())
    return ControlStem(place, machine, key, tuple(diameters), tuple(lengths))


def _heights(entries: list[Entry], lengths_cm: dict[str | int, float]) -> list[float | None]:
    """Positions that start again on each log are from its butt, and not from the stem's."""
    positions: dict[str, list[float]] = defaultdict(list)
    for entry in entries:
        if entry.position_cm is not None:
            positions[entry.labels[LOG]].append(entry.position_cm)
    starts: dict[str, float] = {}
    start_cm = 0.0
    for log in map(str, itertools.count(1)):
        starts[log] = start_cm
        if log not in lengths_cm:
            break
        start_cm += lengths_cm[log]
    spans = sorted((min(own), max(own)) for own in positions.values())
    overlap = any(
        next_low < high or next_low == low
        for (low, high), (next_low, _) in itertools.pairwise(spans)
    )
    too_low = any(min(own) < starts.get(log, 0) - _SLACK_CM for log, own in positions.items())
    if not overlap and not too_low:
        return [entry.position_cm for entry in entries]
    return [
        starts[entry.labels[LOG]] + entry.position_cm
        if entry.labels[LOG] in starts and entry.position_cm is not None
        else None
        for entry in entries
    ]
