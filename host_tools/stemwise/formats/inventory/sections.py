"""Part of stage 7: a tree's quality and its defect along the stem, by section or by log."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stemwise_link.limits import MAX_QUALITY_CHANGES

from ...model.messages import ANY, InputError, say
from ...model.trees.stand import Defect
from ...model.wording import counted, rows_named
from ..tables.cells import Row
from .columns import (
    EACH_ROW_A_TREE,
    NO_COLUMN,
    Column,
    Rank,
    Role,
    ask_for,
    metres,
)
from .quality import Classes
from .screening import HEIGHT_M
from .table import Cruise, LogColumns, Tree

_SLACK_M = 0.11  # one section may end at 5.8 m and the next start at 5.9
_BUTT_M = 0.5  # a cruise may start at the stump
_OVER_TOP_M = 1.0
_UNGRADED_TOP = 0.3  # of the height: the tip above the last log
_TRIM_FT = 1  # that cruisers allow on each log, where they measure in feet


class Section(NamedTuple):
    from_m: float
    to_m: float | None  # None: up to the next
    quality: int
    defect: float
    row: int


class Graded(NamedTuple):
    starts: list[tuple[float, int]]  # where each quality starts; 0 is none
    defects: tuple[Defect, ...] = ()
    sections: int = 0
    filled: bool = False  # parts with no grade got the usual one
    extended: bool = False  # the last grade goes on to the tip


def _logs(cruise: Cruise) -> Sequence[LogColumns]:
    return cruise.logs or [LogColumns(*(cruise[Role(own)] for own in LogColumns._fields))]


def is_by_section(cruise: Cruise) -> bool:
    return bool(cruise.logs or (cruise.has_sections and cruise[Role.QUALITY]))


def settle_defect(cruise: Cruise) -> Cruise:
    """Whether its columns hold percentages, or the fractions that a spreadsheet shows as such."""
    columns = [log.defect for log in _logs(cruise) if log.defect]
    cells = [(row, c) for tree in cruise.trees for row in tree.rows for c in columns]
    figures = {column.figure(row) for row, column in cells} - {0}
    signed = any(column.text(row).endswith("%") for row, column in cells)
    if unit := cruise.options.units.get(Role.DEFECT, "" if columns and not signed else "percent"):
        return cruise.using(*columns, unit=unit)
    if columns[0].rank is Rank.WEAK and not is_by_section(cruise):
        return cruise.naming(Role.DEFECT, NO_COLUMN)  # it may be a code, and is asked about later
    percent = say("takes 0.1 as 0.1%", units={Role.DEFECT: "percent"})
    if figures and max(figures) <= 1 and min(figures) < 1:
        cruise = cruise.noted("No defect is above 1, so 0.1 is taken to mean 10%.", percent)
        return cruise.using(*columns, unit="fraction")
    if figures and not cruise.sheet.separator and (min(figures) < 1 or figures == {1}):
        raise cruise.question(
            f"column {columns[0]} has figures up to 1, which the workbook may show as percentages",
            say("takes both 0.1 and 10 as 10%", units={Role.DEFECT: "fraction"}),
            percent,
        )
    return cruise.using(*columns, unit="percent")


def _defect(cruise: Cruise, row: Row, column: Column) -> float:
    if column.is_blank(row):
        return 0.0
    text, unit = column.text(row), cruise.used[column.index].unit
    figure = cruise.number(column.put(row, text.removesuffix("%").strip()), column) or 0.0
    if not 0 <= figure <= 100:
        raise InputError(f"column {column}: a defect of {text} is not from 0 to 100%", at=row[0])
    share = figure if unit != "percent" and figure <= 1 and "%" not in text else figure / 100
    return round(1 - share if unit == "sound" else share, 6)


def log_trim_m(cruise: Cruise) -> float:
    given = cruise.options.length_m("log_trim", cruise.height_unit)
    return given if given is not None else metres(_TRIM_FT, "ft") if cruise.units.imperial else 0.0


def grade(cruise: Cruise, classes: Classes, tree: Tree) -> Graded:
    """The tree has its height."""
    if is_by_section(cruise):
        found = {own[:3]: own for own in _sections(cruise, classes, tree)}
        sections = sorted(found.values(), key=lambda own: (own.from_m, own.row))
        return _along_the_stem(cruise, classes.usual, tree, sections)
    column, defect = cruise[Role.QUALITY], _defect(cruise, tree.row, cruise[Role.DEFECT])
    graded = not cruise.classes and (column or not cruise[Role.PRUNED])
    quality = classes.of(tree.row, column) if graded else 0
    for row in tree.repeats if graded else ():
        if cruise.label(row, column) and classes.of(row, column) != quality:
            by_log = say("says that each is a log so long", log_length=ANY)
            raise InputError(
                f"repeats the tree of row {tree.number} in another quality",
                ask_for(Role.FROM, "says where sections start"),
                by_log
                if cruise[Role.POSITION]
                else ask_for(Role.LENGTH, "names the logs' lengths"),
                EACH_ROW_A_TREE,
                at=row[0],
            )
    return Graded([(0.0, quality)], (Defect(0.0, HEIGHT_M[1], defect),) if defect else ())


def _sections(cruise: Cruise, classes: Classes, tree: Tree) -> Iterator[Section]:
    start, end, options = cruise[Role.FROM], cruise[Role.TO], cruise.options
    # One unit in the headers serves all, and with none they follow the tree's height.
    stated = start.unit or end.unit or _logs(cruise)[0].length.unit or cruise.height_unit

    def size(row: Row, column: Column) -> float | None:
        unit = options.units.get(Role.LENGTH) if column.role is Role.LENGTH else ""
        figure = cruise.number(row, column)
        return figure and metres(figure, unit or column.unit or stated)

    by_log, stump_m = not (start or end), cruise.taper.stump_m
    # A stump of 0.3 m is the cruiser's foot.
    stump_m = metres(round(stump_m / metres(1, "in")), "in") if cruise.units.imperial else stump_m
    reached: float | None = stump_m if by_log else 0.0
    rows = sorted(tree.rows, key=cruise[Role.POSITION].figure) if by_log else tree.rows
    for row, log in itertools.product(rows, _logs(cruise)):
        low, high, length = size(row, start), size(row, end), size(row, log.length)
        if by_log and not length and cruise.label(row, log.quality) in ("", "0"):
            continue
        low = reached if low is None else low
        if length := length or options.length_m("log_length", cruise.height_unit):
            high = high if end else round((low or 0) + length + log_trim_m(cruise), 6)
        elif by_log:
            way = say("gives the length of such logs", log_length=ANY)
            raise InputError(f"the log in {log.quality} has no length", way, at=row[0])
        if low is None or low < 0 or (high is not None and high <= low):
            ground = cruise.units.length(0)
            cause = f"a section must start at {ground} or above, and end above its start"
            raise InputError(cause, at=row[0])
        if max(low, high or 0) > tree.height + _OVER_TOP_M and not tree.estimated:
            height = cruise.units.length(tree.height * 100)
            raise InputError(f"the section goes above the tree's height of {height}", at=row[0])
        yield Section(
            low, high, classes.of(row, log.quality), _defect(cruise, row, log.defect), row[0]
        )
        reached = high


def _along_the_stem(cruise: Cruise, usual: int, tree: Tree, sections: list[Section]) -> Graded:
    top, units = tree.height, cruise.units
    starts: list[tuple[float, int]] = []
    gaps: list[tuple[float, float, int]] = []
    reached: float | None = 0.0
    butt_m = max(_BUTT_M, cruise.taper.stump_m + _SLACK_M)
    for low, high, quality, _, row in sections:
        if (starts and low <= starts[-1][0]) or (reached and low < reached - _SLACK_M):
            cause = f"the section from {units.length(low * 100)} overlaps another of the same tree"
            raise InputError(cause, at=row)
        if reached is not None and low > reached + (_SLACK_M if starts else butt_m):
            gaps.append((reached, low, row))
            starts.append((reached, usual))
        starts.append((low, quality))
        reached = high
    extended = reached is not None and (reached < top - _OVER_TOP_M or not sections)
    if reached is not None and extended and (usual or top - reached > _UNGRADED_TOP * top):
        gaps.append((reached, top, sections[-1].row if sections else tree.number))
        starts.append((reached, usual))
        extended = False
    for low, high, row in [] if usual else gaps[:1]:
        gap = f"from {units.length_of(low * 100):g} to {units.length(high * 100)}"
        way = say("gives such parts one", quality=ANY)
        raise InputError(f"the tree has no quality {gap}", way, at=row)
    changes = [now for was, now in itertools.pairwise(starts) if now[1] != was[1] and now[0] < top]
    if len(changes) > MAX_QUALITY_CHANGES:
        raise InputError(
            f"the tree changes quality {len(changes)} times, but the limit is "
            f"{MAX_QUALITY_CHANGES}; join its shortest sections",
            at=tree.number,
        )
    ends = [own.from_m for own in sections[1:]] + [HEIGHT_M[1]]
    defects = (
        Defect(s.from_m, s.to_m or end, s.defect)
        for s, end in zip(sections, ends, strict=False)
        if s.defect
    )
    return Graded([(0.0, starts[0][1]), *changes], (*defects,), len(sections), bool(gaps), extended)


def note_sections(cruise: Cruise, graded: list[Graded]) -> Cruise:
    if not is_by_section(cruise):
        return cruise
    sections, trees = sum(own.sections for own in graded), counted(len(graded), "tree")
    if cruise[Role.FROM] or cruise[Role.TO]:
        found = f"{counted(sections, 'section')} of {trees}"
        cruise = cruise.noted(f"Quality is read by section, with heights from the ground: {found}.")
    else:
        trim = cruise.units.length(log_trim_m(cruise) * 100)
        cruise = cruise.noted(
            f"Quality is read by log: {counted(sections, 'log')} of {trees}. They follow each "
            f"other from the stump, each with {trim} of trim.",
            say("gives another", log_trim=ANY),
        )
    if filled := [
        tree.number for tree, own in zip(cruise.trees, graded, strict=True) if own.filled
    ]:
        cruise = cruise.noted(
            f"Quality {cruise.options.quality} is given to the ungraded parts of "
            f"{counted(len(filled), 'tree')}: {rows_named(filled)}."
        )
    if extended := sum(own.extended for own in graded):
        text = f"The last section's quality goes on to the tip of {counted(extended, 'tree')}."
        cruise = cruise.noted(text, say("gives the tips another", quality=ANY))
    return cruise
