"""Makes one tree of the rows that repeat it: its sections, its taper, or a row typed twice."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable

from ....model.messages import InputError, note
from ....model.wording import counted, rows_named
from ...tables.cells import plain_number
from ..columns.choosing import Layout
from ..columns.roles import EACH_ROW_A_TREE, Column, Rank, Role, ask_for, read_as
from ..table import Table, cell_of
from ..trees import Tree

_NEARLY_ALL = 0.9
_MOST = 0.75
_TAPER_ROWS = 3
_LOOK_PAIRS = 1000
_PAIRS_THAT_TELL = 10
_IDENTIFIER = re.compile(r".*[0-9].*|.{1,2}")  # "pine" under "tree" is none

Groups = list[list[Tree]]


def join_repeats(table: Table, layout: Layout, trees: list[Tree]) -> list[Tree]:
    if layout.classes or table.options.columns.get(Role.TREE) == "":
        return trees
    along = layout.named.get(Role.FROM) or layout.named.get(Role.TO)
    along = along or layout.named.get(Role.POSITION)
    by_tag = _grouped([tree for tree in trees if tree.tag and tree.dbh], lambda tree: tree.tag)
    if any(len(group) > 1 for group in by_tag):
        _check_sizes_hold(table, layout, by_tag)
        _check_sections_agree(table, layout, trees)
        groups = _by_number(table, layout, trees, by_tag, along)
    else:
        groups = _by_runs(table, layout, trees, along)
    for first, *others in groups:
        first.repeats = [tree.row for tree in others]
    repeats = sorted(tree.number for group in groups for tree in group[1:])
    if repeats and not (
        along and along.role in (Role.FROM, Role.TO) and Role.QUALITY in layout.named
    ):
        text = f"{counted(len(trees), 'row')} hold {counted(len(groups), 'tree')}"
        table.notes.append(
            note(f"{text}: one is repeated in {rows_named(repeats)}.", EACH_ROW_A_TREE)
        )
    return [group[0] for group in groups]


def _grouped(trees: list[Tree], key: Callable[[Tree], Hashable]) -> Groups:
    groups = defaultdict(list)
    for tree in trees:
        groups[key(tree)].append(tree)
    return list(groups.values())


def _size(tree: Tree) -> Hashable:
    return (tree.plot, tree.dbh, tree.height, tree.species) if tree.dbh else tree.number


def _by_number(
    table: Table, layout: Layout, trees: list[Tree], by_tag: Groups, along: Column | None
) -> Groups:
    quality = layout.named.get(Role.QUALITY)

    def key(tree: Tree) -> Hashable:
        if not tree.tag or not (along or _IDENTIFIER.fullmatch(tree.tag[-1])):
            return tree.number
        # Rows with counts of their own are classes, which may share a number.
        apart = (cell_of(tree.row, quality), tree.count) if tree.counts and not along else ()
        return tree.tag, _size(tree), apart

    sizes = sum(len(set(map(_size, group))) for group in by_tag)
    if len(by_tag) >= _NEARLY_ALL * sizes:
        return _grouped(trees, key)
    # The numbers start again in plots that no column names, so only neighbours can be one tree.
    runs = [list(run) for _, run in itertools.groupby(trees, key)]
    if along or _most_rows_repeat(runs):
        return runs
    tag = layout.named[Role.TREE]
    may_count = tag.rank is Rank.WEAK and not layout.counts
    ways = [read_as(Role.TREES, tag, "makes it a count")] if may_count else []
    text = f"Rows with one number in {tag} differ in size, and are taken as different trees."
    table.notes.append(note(text, *ways))
    return [[tree] for tree in trees]


def _most_rows_repeat(runs: Groups, least: int = 2) -> bool:
    return 2 * sum(len(run) for run in runs if len(run) >= least) > sum(map(len, runs))


def _by_runs(table: Table, layout: Layout, trees: list[Tree], along: Column | None) -> Groups:
    """With no numbers to go by, equal trees are different ones unless their rows climb a stem."""
    runs = [list(run) for _, run in itertools.groupby(trees, _size)]
    along = along or _climbing(table, layout, runs)
    if along is None or not (along.role in (Role.FROM, Role.TO) or _most_rows_repeat(runs)):
        return [[tree] for tree in trees]
    layout.used.add(along.index)
    groups: Groups = []
    for run in runs:
        seen: set[Hashable] = set()
        for tree in run:
            place = cell_of(tree.row, along)
            if not seen or place in seen:  # back at the butt, of another tree
                groups.append([])
                seen.clear()
            seen.add(place)
            groups[-1].append(tree)
    return groups


def _climbing(table: Table, layout: Layout, runs: Groups) -> Column | None:
    """Under unknown headers, a taper table still has a column that rises as another falls."""
    if not _most_rows_repeat(runs, _TAPER_ROWS) or Role.POSITION in table.options.columns:
        return None
    pairs = [pair for run in runs for pair in itertools.pairwise(run)][:_LOOK_PAIRS]
    rising, falling = [], []
    for column in table.header.columns:
        if column not in layout.named.values():
            cells = [[plain_number(cell_of(tree.row, column)) for tree in pair] for pair in pairs]
            steps = [b - a for a, b in cells if a is not None and b is not None]
            if sum(step > 0 for step in steps) >= _NEARLY_ALL * len(pairs):
                rising.append(column)
            if sum(step < 0 for step in steps) >= _NEARLY_ALL * len(pairs):
                falling.append(column)
    return rising[-1] if rising and falling else None


def _check_sizes_hold(table: Table, layout: Layout, by_tag: Groups) -> None:
    """Rows of one tree that differ in an orderly way are not different trees."""
    pairs = [(a, b) for group in by_tag for a, b in itertools.pairwise(group)]
    if 2 * sum(len(group) > 1 for group in by_tag) < len(by_tag) or len(pairs) < _TAPER_ROWS:
        return
    climbs = [
        b
        for a, b in pairs
        if a.height is not None and (b.height or 0) > a.height and (b.dbh or 0) <= (a.dbh or 0)
    ]
    height, tag = layout.named[Role.HEIGHT], layout.named[Role.TREE]
    # Butt swell and the steps from one tree to the next spoil a few.
    if len(climbs) >= _MOST * len(pairs):
        raise InputError(
            f"column {height} climbs within each tree of {tag}, so it is the height of a "
            "measurement",
            ask_for(Role.HEIGHT, "names the total height"),
            EACH_ROW_A_TREE,
            at=climbs[0].number,
        )
    grows = [b for a, b in pairs if (b.dbh or 0) > (a.dbh or 0)]
    shrinks = sum((b.dbh or 0) < (a.dbh or 0) for a, b in pairs)
    growing = len(grows) >= max(_PAIRS_THAT_TELL, len(pairs) / 2)
    if (
        growing
        and shrinks <= (1 - _NEARLY_ALL) * len(pairs)
        and table.options.columns.get(Role.YEAR) != ""
    ):
        raise InputError(
            f"the trees of {tag} come again, each time larger",
            ask_for(Role.YEAR, "names the column that dates them, to read the latest only"),
            EACH_ROW_A_TREE,
            at=grows[0].number,
        )


def _check_sections_agree(table: Table, layout: Layout, trees: list[Tree]) -> None:
    start = layout.named.get(Role.FROM)
    for above, tree in itertools.pairwise(trees if start else ()):
        goes_on = (table.number(tree.row, start) or 0) > (table.number(above.row, start) or 0)
        if (
            goes_on
            and tree.dbh
            and tree.tag
            and tree.tag == above.tag
            and _size(tree) != _size(above)
        ):
            raise InputError(
                f"the section gives the tree of row {above.number} another size or species",
                at=tree.number,
            )
