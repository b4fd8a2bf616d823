"""A column of pruned heights: a tree has one class up to there, and another above."""

from ....model.messages import ANY, InputError, Place, note, say
from ....model.trees.qualities import quality_name
from ....model.wording import rows_named
from ..columns import vocabulary
from ..columns.choosing import Layout
from ..columns.roles import LENGTHS_CM, Role, ask_for
from ..table import Table
from ..trees import Tree
from .names import Classes

Sections = tuple[tuple[float, int], ...]
PRUNED, UNPRUNED = "pruned", "unpruned"
_HIGHEST_M = 20


class Pruning:
    def __init__(self, table: Table, layout: Layout, classes: Classes) -> None:
        self._table, self._classes = table, classes
        self.column = layout.named.get(Role.PRUNED)
        self._below = self._above = 0
        self._lowered: set[int] = set()  # the rows that have the pruned class as their own
        if not self.column:
            if table.options.pruned:
                raise InputError(
                    "needs a column of heights", ask_for(Role.PRUNED), at=Place.of(pruned=ANY)
                )
            return
        if not (
            layout.classes or Role.QUALITY in layout.named or classes.usual or table.options.pruned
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

    def read(self, trees: list[Tree], height_unit: str) -> None:
        column = self.column
        assert column
        unit = self._table.options.units.get(Role.PRUNED, column.unit or height_unit)
        for tree in trees:
            heights = [self._table.number(row, column) or 0 for row in (tree.row, *tree.repeats)]
            tree.pruned_m = round(max(heights) * LENGTHS_CM[unit] / LENGTHS_CM["m"], 6)
            if min(heights) < 0 or tree.pruned_m > min(tree.height or 0, _HIGHEST_M):
                height = self._table.units.length(tree.pruned_m * 100)
                cause = f"column {column}: a pruned height of {height} is implausible"
                way = say("gives another unit", units={Role.PRUNED: ANY})
                raise InputError(cause, way, at=tree.number)

    def graded(self, tree: Tree, quality: int) -> tuple[int, Sections]:
        """The class at its butt, and the changes above. `quality` is 0 if it has none."""
        if not self.column:
            return quality, tree.sections
        starts = [(0.0, quality), *tree.sections]
        if self._below in (starts[-1][1], *(q for m, q in starts if m >= tree.pruned_m)):
            self._lowered.add(tree.number)
        starts = [(m, self._unpruned() if q in (0, self._below) else q) for m, q in starts]
        if tree.pruned_m:
            there = [q for m, q in starts if m <= tree.pruned_m][-1]
            above = [start for start in starts if start[0] > tree.pruned_m]
            starts = [(0.0, self._below), (tree.pruned_m, there), *above]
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
