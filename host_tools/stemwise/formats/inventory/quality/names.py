"""Quality classes that a cruise names by letters or words, in its cells or in its headers."""

import itertools
import re
import unicodedata
from dataclasses import replace

from stemwise_link.limits import MAX_QUALITY

from ....model.messages import InputError, say
from ....model.trees.qualities import ranks_of
from ....model.wording import listed
from ...tables.cells import Row, is_number
from ..columns import vocabulary
from ..columns.choosing import Layout
from ..columns.headers import called
from ..columns.roles import Column, Rank, Role, read_as
from ..columns.titles import area_unit, words_of
from ..table import Table, cell_of
from ..trees import Tree

_NUMBER = re.compile(r"[qQ]? ?([0-9]{1,2})([.,]0+)?")
_NAME = re.compile(r"(?=.*[^\W\d_])[^=#?].{0,39}")
_ALL_CLASS_1 = say("gives all trees class 1", columns={Role.QUALITY: ""}, quality=1)
_MOSTLY_NUMBERED = 0.75  # then a word among them is a slip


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
    more = [
        column
        for column in itertools.takewhile(lambda column: column.title and not column.role, after)
        if any(is_number(cell_of(row, column)) for row in table.rows)
    ]
    if more:
        classes = "+".join(letters.values())
        every = "+".join([classes, *(column.title for column in more)])
        raise InputError(
            f"column {more[0]} may count another class",
            read_as(Role.QUALITY, every, "says that it does"),
            read_as(Role.QUALITY, classes, "that it does not"),
            at=table.header.last_row,
        )


def name_class_columns(table: Table) -> None:
    """A stand table's, which go by number without this."""
    header, options = table.header, table.options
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
        return
    elif len(names) <= 1:
        names = _lettered(header.columns)
        _check_none_follows(table, names)
    if len(names) <= 1:
        return
    numbers = [own.upper() for own in ranks_of(list(names.values())) or names.values()]
    columns = list(header.columns)
    for index, name in names.items():
        unit = area_unit(words_of(found[index][2] or "")) if index in found else ""
        quality = numbers.index(name.upper()) + 1
        columns[index] = Column(index, titles[index], None, Rank.WEAK, unit or "", quality, name)
    table.header = replace(header, columns=columns)
    rest = {role: title for role, title in options.columns.items() if role != Role.QUALITY}
    table.options = replace(options, columns=rest)


def _plain(label: str) -> str:
    found = _NUMBER.fullmatch(label)
    return str(int(found[1])) if found else " ".join(unicodedata.normalize("NFC", label).split())


class Classes:
    """Each class's number in the stand. A market may give named ones others."""

    def __init__(self, table: Table, layout: Layout, trees: list[Tree]) -> None:
        self._table, self._column = table, layout.named.get(Role.QUALITY)
        rows = [row for tree in trees for row in (tree.row, *tree.repeats)]
        labels = [_plain(own) for row in rows if (own := table.label(row, self._column))]
        vouched = self._column and self._column.rank is Rank.GIVEN
        if not vouched and sum(map(str.isdigit, labels)) >= _MOSTLY_NUMBERED * len(labels):
            labels = [label for label in labels if label.isdigit()]
        labels += [own.quality_name or str(number) for number, own in layout.classes.items()]
        labels += [_plain(str(own)) for own in (table.options.quality, table.options.pruned) if own]
        self.names: list[str] = []
        self.ranked = False
        if any(map(_NAME.fullmatch, labels)):
            spellings = {own.casefold(): own for own in reversed(labels)}
            names = [spellings[own] for own in dict.fromkeys(map(str.casefold, labels))]
            names = [own for own in names if _NAME.fullmatch(own) or own.isdigit()]
            self.ranked = bool(ranks_of(names))
            for name in ranks_of(names) or names:
                self.add(name)

    def add(self, name: str) -> int:
        if not (number := self.number(name) if self.names else 0):
            self.names.append(name)
        if len(self.names) > MAX_QUALITY:
            cause = (
                f"has more than the limit of {MAX_QUALITY} quality classes: {listed(self.names)}"
            )
            raise InputError(cause, _ALL_CLASS_1)
        return number or len(self.names)

    def number(self, label: int | str | None) -> int:
        """0 if it is no class."""
        name = _plain(str(label or "")).casefold()
        if self.names:
            return next((n for n, own in enumerate(self.names, 1) if own.casefold() == name), 0)
        return int(name) if name.isdecimal() and int(name) <= MAX_QUALITY else 0

    @property
    def usual(self) -> int:
        """Of trees that have none; 0 if the user gave none."""
        return self.number(self._table.options.quality)

    def of(self, row: Row) -> int:
        label = self._table.label(row, self._column)
        if quality := self.number(label) if label else self.usual:
            return quality
        ways = [_ALL_CLASS_1 if label else say("gives it class 1", quality=1)]
        cause = f"the quality {label!r:.40} is not a class from 1 to {MAX_QUALITY}"
        if self._column and _NAME.fullmatch(label):
            ways.append(read_as(Role.QUALITY, self._column, "takes it for a class's name"))
        raise InputError(cause, *ways, at=row[0])
