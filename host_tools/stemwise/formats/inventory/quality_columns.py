"""Part of stage 2: a stand table's column for each class, and a cruise's columns for each log."""

import itertools
import re
from collections import defaultdict
from dataclasses import replace

from stemwise_link.limits import MAX_QUALITY

from ...model.messages import ANY, say
from ...model.trees.qualities import ranks_of
from ..tables.cells import is_number
from . import vocabulary
from .columns import Column, Rank, Role, counts_for, read_as
from .table import LogColumns, Table
from .titles import area_unit, called, column_of, words_of

_LOG_NUMBER = re.compile(
    r"(?:(?:log|seg|segment|troza|tora|l)[\s_#.-]*(?=\d+[\s_.-]*[a-z]))?"
    r"(\d{1,2})(?:st|nd|rd|th)?(?: log)?",
    re.I,
)
_SHORT = {"g": Role.QUALITY, "gr": Role.QUALITY, "grd": Role.QUALITY, "l": Role.LENGTH}
_SHORT |= {"log": Role.QUALITY, "ln": Role.LENGTH, "d": Role.DEFECT, "df": Role.DEFECT}
_OF_A_LOG = (Role.QUALITY, Role.LENGTH, Role.DEFECT)


def _logs(table: Table) -> list[LogColumns]:
    """Grade1, Len1, Grade2…; or the same titles again and again."""
    numbered: dict[int, dict[Role, Column]] = defaultdict(dict)
    repeated: dict[Role, list[Column]] = defaultdict(list)
    for column in table.header.columns:
        if column.is_given or column.index in table.used:
            continue
        if column.role in _OF_A_LOG:
            repeated[column.role].append(column)
        elif found := _LOG_NUMBER.search(column.title):
            rest = column_of(column.index, _LOG_NUMBER.sub(" ", column.title, count=1))
            role = _SHORT.get("".join(words_of(rest.title)), rest.role)
            if role in _OF_A_LOG:
                numbered[int(found[1])].setdefault(
                    role, replace(rest, title=column.title, role=role)
                )
    grades = repeated[Role.QUALITY]
    if len(grades) > 1 and len(grades) == len(repeated[Role.LENGTH]):
        defects = repeated[Role.DEFECT] if len(repeated[Role.DEFECT]) == len(grades) else []
        groups = itertools.zip_longest(grades, repeated[Role.LENGTH], defects)
        return [LogColumns(*filter(None, group)) for group in groups]
    graded = itertools.takewhile(lambda n: Role.QUALITY in numbered[n], itertools.count(1))
    return [LogColumns(**{str(role): own for role, own in numbered[n].items()}) for n in graded]


def name_log_columns(table: Table) -> Table:
    """Without lengths, Grade1 and Grade2 may as well count the trees of two classes."""
    options = table.options
    logs = [] if Role.QUALITY in options.columns else _logs(table)
    if not logs:
        return table
    cells = {log.quality.cell(row) for log in logs for row in table.rows[:-1] or table.rows}
    counts = all(is_number(cell) or cell in ("", "-") for cell in cells)
    lettered = 2 * sum(map(is_number, cells)) < len(cells - {""})
    if (
        logs[0].length
        or options.log_length
        or (lettered and len(logs) > 1 and table.header.having(Role.TREE))
    ):
        return (
            table.spending(*(table.header.columns[c.index] for log in logs for c in log if c))
            .using(*(column for log in logs for column in log))
            .but(logs=logs)
        )
    numbered = any(column.rank > Rank.WEAK for column in table.header.having(Role.TREE))
    grades = {log.quality.figure(row) for log in logs for row in table.rows} <= {
        *range(MAX_QUALITY + 1)
    }
    if counts and grades and numbered and len(logs) > 1 and Role.TREES not in options.units:
        raise table.question(
            f"the columns from {logs[0].quality} on may grade each tree's logs, or count trees",
            say("says that they grade logs of that length", log_length=ANY),
            counts_for("ha", "says that they count trees per hectare"),
        )
    return table


def _lettered(columns: list[Column]) -> dict[int, str]:
    """Side by side from A on. D is a class only if another column is the diameter."""
    titles = [column.title.upper() for column in columns]
    start = titles.index("A") if "A" in titles else len(titles)
    diameters = sum(column.role in (Role.DBH, Role.GIRTH) for column in columns)
    pairs = zip(
        columns[start:], "ABCDEFG" if diameters > 1 or "D" not in titles else "ABC", strict=False
    )
    run = itertools.takewhile(lambda pair: pair[0].title.upper() == pair[1], pairs)
    return {column.index: letter for column, letter in run}


def _check_none_follows(table: Table, letters: dict[int, str]) -> None:
    """After A, B and C, "Pulp" may count trees too."""
    after = table.header.columns[max(letters) + 1 :] if len(letters) > 1 else []
    after = list(itertools.takewhile(lambda column: column.title and not column.role, after))
    more = [
        c
        for c in after
        if c.index not in table.used and any(is_number(c.cell(row)) for row in table.rows)
    ]
    if more:
        classes = "+".join(letters.values())
        every = "+".join([classes, *(column.title for column in more)])
        raise table.question(
            f"column {more[0]} may count another class",
            read_as(Role.QUALITY, every, "says that it does"),
            read_as(Role.QUALITY, classes, "that it does not"),
        )


def name_class_columns(table: Table) -> Table:
    """A stand table's, which go by number without this."""
    header, options = table.header, table.options
    if table.logs:
        return table
    titles, given = [column.title for column in header.columns], options.columns.get(Role.QUALITY)
    found = {
        c.index: own for c in header.columns if (own := vocabulary.CLASS_PREFIX.fullmatch(c.title))
    }
    names = {index: own[1] for index, own in found.items() if not header.columns[index].role}
    if given and not header.having(Role.QUALITY):
        places = [called(titles, part.strip()) for part in given.split("+")]
        names = (
            {at[0]: names.get(at[0], titles[at[0]]) for at in places if at} if all(places) else {}
        )
    elif given is not None or options.quality or header.classes or header.having(Role.QUALITY):
        return table
    elif len(names) <= 1:
        names = _lettered(header.columns)
        _check_none_follows(table, names)
    if len(names) <= 1:
        return table
    numbers = [own.upper() for own in ranks_of(list(names.values())) or names.values()]
    columns = list(header.columns)
    for index, name in names.items():
        unit = area_unit(words_of(found[index][2] or "")) if index in found else ""
        quality = numbers.index(name.upper()) + 1
        columns[index] = Column(index, titles[index], None, Rank.WEAK, unit or "", quality, name)
    rest = {role: title for role, title in options.columns.items() if role != Role.QUALITY}
    return table.but(
        header=replace(header, columns=columns), options=replace(options, columns=rest)
    )


def classes_of(table: Table) -> dict[int, Column]:
    classes: dict[int, Column] = {}
    for column in table.header.classes:
        if not 1 <= (quality := column.quality or 0) <= MAX_QUALITY:
            raise table.question(f"column {column}: quality classes go from 1 to {MAX_QUALITY}")
        if (other := classes.setdefault(quality, column)) is not column:
            raise table.question(f"the columns {other} and {column} mean the same")
    return classes
