"""Part of stage 4: makes one tree of its sections, of its taper, or of a row typed twice."""

import itertools
import re
from collections.abc import Hashable

from ...model.messages import InputError
from ...model.wording import counted, rows_named
from ..tables.cells import plain_number
from .columns import EACH_ROW_A_TREE, NO_COLUMN, Column, Rank, Role, ask_for, read_as
from .table import Cruise, Tree, grouped

_NEARLY_ALL = 0.9
_MOST = 0.75
_TAPER_ROWS = 3
_LOOK_PAIRS = 1000
_PAIRS_THAT_TELL = 10
_IDENTIFIER = re.compile(r".*[0-9].*|.{1,2}")  # "pine" under "tree" is none
Groups = list[list[Tree]]


def join_repeats(cruise: Cruise) -> Cruise:
    if cruise.classes or cruise.says_none(Role.TREE):
        return cruise
    trees, along = cruise.trees, next(iter(cruise.along), NO_COLUMN)
    by_tag = grouped((tree for tree in trees if tree.tag and tree.dbh), lambda tree: tree.tag)
    if any(len(group) > 1 for group in by_tag):
        _check_sizes_hold(cruise, by_tag)
        _check_sections_agree(cruise)
        groups = _by_number(cruise, by_tag, along)
        if groups is None:
            tag = cruise[Role.TREE]
            may_count = tag.rank is Rank.WEAK and not cruise.counts
            return cruise.noted(
                f"Rows with one number in {tag} differ in size, and are taken as different trees.",
                *([read_as(Role.TREES, tag, "makes it a count")] if may_count else []),
            )
    else:
        # With no numbers to go by, equal trees are different ones unless their rows climb a stem.
        runs = [list(run) for _, run in itertools.groupby(trees, _size)]
        along = along or _climbing(cruise, runs)
        if not (along and (cruise.has_sections or _most_rows_repeat(runs))):
            return cruise
        cruise = cruise.using(along, role=along.role or Role.POSITION)
        groups = [group for run in runs for group in _stems_of(run, along)]
    repeats = sorted(tree.number for group in groups for tree in group[1:])
    if repeats and not (cruise.has_sections and cruise[Role.QUALITY]):
        text = f"{counted(len(trees), 'row')} hold {counted(len(groups), 'tree')}"
        cruise = cruise.noted(f"{text}: one is repeated in {rows_named(repeats)}.", EACH_ROW_A_TREE)
    return cruise.but(
        trees=[tree._replace(repeats=tuple(own.row for own in more)) for tree, *more in groups]
    )


def _size(tree: Tree) -> Hashable:
    return (tree.plot, tree.dbh, tree.height, tree.species) if tree.dbh else tree.number


def _by_number(cruise: Cruise, by_tag: Groups, along: Column) -> Groups | None:
    """None if the numbers do not tell trees."""
    quality = cruise[Role.QUALITY]

    def key(tree: Tree) -> Hashable:
        if not tree.tag or not (along or _IDENTIFIER.fullmatch(tree.tag[-1])):
            return tree.number
        # Rows with counts of their own are classes, which may share a number.
        apart = (quality.cell(tree.row), tree.total) if tree.counts and not along else ()
        return tree.tag, _size(tree), apart

    if len(by_tag) >= _NEARLY_ALL * sum(len(set(map(_size, group))) for group in by_tag):
        return grouped(cruise.trees, key)
    # The numbers start again in plots that no column names, so only neighbours can be one tree.
    runs = [list(run) for _, run in itertools.groupby(cruise.trees, key)]
    return runs if along or _most_rows_repeat(runs) else None


def _most_rows_repeat(runs: Groups, least: int = 2) -> bool:
    return 2 * sum(len(run) for run in runs if len(run) >= least) > sum(map(len, runs))


def _stems_of(run: list[Tree], along: Column) -> Groups:
    """A place that comes again is back at the butt, of another tree."""
    groups: Groups = []
    seen: set[Hashable] = set()
    for tree in run:
        if not seen or along.cell(tree.row) in seen:
            groups.append([])
            seen.clear()
        seen.add(along.cell(tree.row))
        groups[-1].append(tree)
    return groups


def _climbing(cruise: Cruise, runs: Groups) -> Column:
    """Under unknown headers, a taper table still has a column that rises as another falls."""
    if not _most_rows_repeat(runs, _TAPER_ROWS) or Role.POSITION in cruise.options.columns:
        return NO_COLUMN
    pairs = [pair for run in runs for pair in itertools.pairwise(run)][:_LOOK_PAIRS]
    rising, falling = NO_COLUMN, NO_COLUMN
    for column in (own for own in cruise.header.columns if own not in cruise.named.values()):
        cells = [[plain_number(column.cell(tree.row)) for tree in pair] for pair in pairs]
        steps = [b - a for a, b in cells if a is not None and b is not None]
        rising = column if sum(step > 0 for step in steps) >= _NEARLY_ALL * len(pairs) else rising
        falling = column if sum(step < 0 for step in steps) >= _NEARLY_ALL * len(pairs) else falling
    return falling and rising


def _check_sizes_hold(cruise: Cruise, by_tag: Groups) -> None:
    """Rows of one tree that differ in an orderly way are not different trees."""
    pairs = [pair for group in by_tag for pair in itertools.pairwise(group)]
    if 2 * sum(len(group) > 1 for group in by_tag) < len(by_tag) or len(pairs) < _TAPER_ROWS:
        return
    height, tag = cruise[Role.HEIGHT], cruise[Role.TREE]
    climbs = [
        b for a, b in pairs if not height.is_blank(a.row) and b.height > a.height and b.dbh <= a.dbh
    ]
    if len(climbs) >= _MOST * len(pairs):  # butt swell spoils a few
        raise InputError(
            f"column {height} climbs within each tree of {tag}, so it is the height of a "
            "measurement",
            ask_for(Role.HEIGHT, "names the total height"),
            EACH_ROW_A_TREE,
            at=climbs[0].number,
        )
    grows, shrinks = [b for a, b in pairs if b.dbh > a.dbh], sum(b.dbh < a.dbh for a, b in pairs)
    growing = len(grows) >= max(_PAIRS_THAT_TELL, len(pairs) / 2)
    if growing and shrinks <= (1 - _NEARLY_ALL) * len(pairs) and not cruise.says_none(Role.YEAR):
        raise InputError(
            f"the trees of {tag} come again, each time larger",
            ask_for(Role.YEAR, "names the column that dates them, to read the latest only"),
            EACH_ROW_A_TREE,
            at=grows[0].number,
        )


def _check_sections_agree(cruise: Cruise) -> None:
    start = cruise[Role.FROM] or (cruise[Role.LENGTH] and cruise[Role.POSITION])
    for above, tree in itertools.pairwise(cruise.trees if start else ()):
        goes_on = (
            tree.tag and tree.tag == above.tag and start.figure(tree.row) > start.figure(above.row)
        )
        if goes_on and tree.dbh and _size(tree) != _size(above):
            cause = f"the section gives the tree of row {above.number} another size or species"
            raise InputError(cause, at=tree.number)
