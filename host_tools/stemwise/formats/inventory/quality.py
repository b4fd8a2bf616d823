"""Part of stage 7: the quality classes that a cruise names, and its pruned heights."""

import re
import unicodedata

from stemwise_link.limits import MAX_QUALITY

from ...model.messages import ANY, InputError, Place, note, say
from ...model.trees.qualities import quality_name, ranks_of
from ...model.wording import listed, rows_named
from ..tables.cells import Row
from . import vocabulary
from .columns import Column, Role, ask_for, metres, read_as
from .table import Cruise, Tree

_NUMBER = re.compile(r"[qQ]? ?([0-9]{1,2})([.,]0+)?")
_NAME = re.compile(r"(?=.*[^\W\d_])[^=#?].{0,39}")
_ALL_CLASS_1 = say("gives all trees class 1", columns={Role.QUALITY: ""}, quality=1)
_MOSTLY_NUMBERED = 0.75  # then a word among them is a slip
Sections = tuple[tuple[float, int], ...]
PRUNED, UNPRUNED = "pruned", "unpruned"
_HIGHEST_M = 20


def _plain(label: str) -> str:
    found = _NUMBER.fullmatch(label)
    return str(int(found[1])) if found else " ".join(unicodedata.normalize("NFC", label).split())


class Classes:
    """Each class's number in the stand. A market may give named ones others."""

    def __init__(self, table: Cruise) -> None:
        self._table = table
        columns = [log.quality for log in table.logs] or [table[Role.QUALITY]]
        cells = ((row, own) for tree in table.trees for row in tree.rows for own in columns)
        labels = [_plain(own) for cell in cells if (own := table.label(*cell))]
        labels = [own for own in labels if own != "0" or not table.logs]
        vouched = columns[0].is_given
        if not vouched and sum(map(str.isdigit, labels)) >= _MOSTLY_NUMBERED * len(labels):
            labels = [label for label in labels if label.isdigit()]
        labels += [own.quality_name or str(number) for number, own in table.classes.items()]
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

    def of(self, row: Row, column: Column) -> int:
        label = self._table.label(row, column)
        if quality := self.number(label) if label else self.usual:
            return quality
        ways = [_ALL_CLASS_1 if label else say("gives it class 1", quality=1)]
        cause = f"the quality {label!r:.40} is not a class from 1 to {MAX_QUALITY}"
        if column == self._table[Role.QUALITY] and _NAME.fullmatch(label):
            ways.append(read_as(Role.QUALITY, column, "takes it for a class's name"))
        raise InputError(cause, *ways, at=row[0])


class Pruning:
    def __init__(self, table: Cruise, classes: Classes) -> None:
        self._table, self._classes = table, classes
        self.column = table[Role.PRUNED]
        self._below = self._above = 0
        self._lowered: set[int] = set()  # the rows that have the pruned class as their own
        if not self.column:
            if table.options.pruned:
                raise InputError(
                    "needs a column of heights", ask_for(Role.PRUNED), at=Place.of(pruned=ANY)
                )
            return
        if not (
            table.classes
            or table[Role.QUALITY]
            or table.logs
            or classes.usual
            or table.options.pruned
        ):
            classes.ranked = True
            classes.add(PRUNED)
        own = (name for name in classes.names if vocabulary.PRUNED_CLASS.fullmatch(name.casefold()))
        self._below = classes.number(table.options.pruned)
        if not self._below and classes.names:
            known = len(classes.names)
            self._below = classes.add(next(own, PRUNED))
            classes.ranked &= self._below <= known
        self._below = self._below or 1

    def _unpruned(self) -> int:
        """For a tree that has no class but the pruned one."""
        if not self._above:
            classes = self._classes
            usual = classes.usual if classes.usual != self._below else 0
            self._above = usual or (
                classes.add(UNPRUNED) if classes.names else 1 + (self._below == 1)
            )
        return self._above

    def _pruned_m(self, tree: Tree) -> float:
        table, column = self._table, self.column
        unit = table.options.units.get(Role.PRUNED, column.unit or table.height_unit)
        heights = [metres(table.number(row, column) or 0, unit) for row in tree.rows]
        if min(heights) < 0 or max(heights) > min(tree.height, _HIGHEST_M):
            cause = f"a pruned height of {table.units.length(max(heights) * 100)} is implausible"
            way = say("gives another unit", units={Role.PRUNED: ANY})
            raise InputError(f"column {column}: {cause}", way, at=tree.number)
        return max(heights)

    def graded(self, tree: Tree, starts: list[tuple[float, int]]) -> tuple[int, Sections]:
        """The class at its butt, and the changes above."""
        if self.column:
            pruned_m = self._pruned_m(tree)
            if self._below in (starts[-1][1], *(q for m, q in starts if m >= pruned_m)):
                self._lowered.add(tree.number)
            starts = [(m, self._unpruned() if q in (0, self._below) else q) for m, q in starts]
            if pruned_m:
                there = [q for m, q in starts if m <= pruned_m][-1]
                starts = [
                    (0.0, self._below),
                    (pruned_m, there),
                    *(s for s in starts if s[0] > pruned_m),
                ]
        return starts[0][1], tuple(starts[1:])

    def notes(self) -> list[str]:
        if not self.column:
            return []
        below, above = (quality_name(q, self._classes.names) for q in (self._below, self._above))
        other = f", or {above} where it has no other" if self._above else ""
        notes: list[str] = [
            note(
                f"Up to the height in {self.column} a stem has quality {below}, and above "
                f"it its own{other}.",
                say("gives another below", pruned=ANY),
                say("another above", quality=ANY),
            )
        ]
        if self._lowered:
            notes.append(
                note(
                    f"Quality {below} is taken to mean pruned wood, so it is lowered to {above} "
                    f"above the pruned height of {rows_named(sorted(self._lowered))}.",
                    say("gives pruned wood a class of its own", pruned="P"),
                )
            )
        return notes
