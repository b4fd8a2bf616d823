"""Which stand, plot and measurement each row belongs to."""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

from ....model.messages import InputError
from ....model.wording import counted, listed, rows_named
from ...tables.cells import text_of
from ..columns.choosing import Layout
from ..columns.roles import Column, Rank, Role, no_column, only_rows
from ..columns.spare import spare_columns
from ..columns.titles import column_of
from ..rows.sorting import Body
from ..table import Table, cell_of
from ..trees import Tree

_HEADING = re.compile(r"\W*(\w+?)\W*[0-9]")  # such as "Plot 2"
_NUMBERED = re.compile(r".*[0-9].*")
_CODE = re.compile(_NUMBERED.pattern + "|.{1,2}")
_NEVER_PLOTS = (Role.SPECIES, Role.STATUS, Role.QUALITY, Role.HEIGHT, Role.DBH, Role.TREES)
_FEWEST_ROWS_A_PLOT = 3


def check_one_stand(table: Table, layout: Layout, trees: list[Tree]) -> None:
    column = layout.named.get(Role.STAND)
    stands: dict[str, int] = {}
    for tree in trees if column else ():
        if tree.dbh and (name := table.label(tree.row, column)):
            stands.setdefault(name, tree.number)
    if len(stands) > 1:
        names = listed([f"{name:.20}" for name in stands])
        raise InputError(
            f"column {column} names several stands ({names})",
            only_rows(Role.STAND, next(iter(stands)), "picks one"),
            no_column(Role.STAND, "reads them as one"),
            at=list(stands.values())[1],
        )


def place_trees(table: Table, layout: Layout, trees: list[Tree]) -> None:
    """Gives each tree its plot and its tag."""
    plot = layout.named.get(Role.PLOT)
    if plot:
        outer = [column for column in layout.strata if _holds_plots(trees, column, plot)]
        plots = [*outer, plot]
    else:
        # Stands that are read as one are each for a hectare, as plots are.
        plots = [column for column in layout.strata if column.role is Role.STAND]
    tags = []
    if tag := layout.named.get(Role.TREE):
        stems = [c for c in layout.offered[Role.TREE] if c.rank is Rank.SHORT and c is not tag]
        tags = [
            *(c for c in layout.strata if c not in plots),
            *layout.offered[Role.SUBPLOT],
            *stems,
        ]
    layout.used.update(column.index for column in plots + tags)
    for tree in trees:
        tree.plot = tuple(table.label(tree.row, column).casefold() for column in plots)
        if tag and (own := table.label(tree.row, tag)):
            tree.tag = (*tree.plot, *(table.label(tree.row, column) for column in tags), own)


def _holds_plots(trees: list[Tree], outer: Column, plot: Column) -> bool:
    """A stratum may also be a layer of the canopy, and then it changes within each plot."""
    strata, plots = (
        [label for label, _ in itertools.groupby(cell_of(tree.row, column) for tree in trees)]
        for column in (outer, plot)
    )
    return outer.role is not Role.STRATUM or len(strata) <= max(len(plots), len(set(strata)))


def count_plots(table: Table, layout: Layout, body: Body, trees: list[Tree]) -> int:
    """Before any row is left out: an empty plot is a plot. Notes the rows that are only text."""
    column = layout.named.get(Role.PLOT)
    plots = {tree.plot for tree in trees if tree.plot and tree.plot[-1]}
    names = {plot[-1] for plot in plots}
    shapes = set(map(_shape, names))
    empty, texts = set(), []
    for row in body.texts:
        name = text_of(cell_of(row, column)).casefold()
        if name and name not in names and _shape(name) in shapes:
            empty.add(name)
        else:
            texts.append(row[0])
    if texts:
        table.notes.append(f"Passed over as text: {rows_named(texts)}.")
    return len(plots) + len(empty)


def _shape(label: str) -> str:
    """What tells a plot's name from a footnote in the same column."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", label))


def sign_of_plots(body: Body, trees: list[Tree]) -> tuple[str, int] | None:
    """What shows that a table with no plot column holds several, and on which row."""
    for number, cells in body.texts:
        heading = _HEADING.match(" ".join(map(text_of, cells)))
        between = body.rows[0][0] < number < body.rows[-1][0]
        if between and heading and column_of(0, heading[1]).role is Role.PLOT:
            return "a heading starts another plot", number
    firsts = defaultdict(list)
    for tree in trees:
        firsts[tree.tag].append(tree.number)
    rows = firsts[trees[0].tag]
    repeated = sum(len(own) > 1 for own in firsts.values())
    if trees[0].tag and len(rows) > 1 and len(firsts) > 1 and 2 * repeated > len(firsts):
        runs = sum(1 for _ in itertools.groupby(tree.tag for tree in trees))
        if runs > len(firsts):
            return f"the trees' numbers start again, {counted(len(rows) - 1, 'time')}", rows[1]
    return None


class Grouping(NamedTuple):
    column: Column
    groups: int
    coded: bool  # by numbers or letters, as plots are; words are as often species or layers


def unnamed_groupings(table: Table, layout: Layout, trees: list[Tree]) -> list[Grouping]:
    """The unused columns that run 1…1, 2…2, 3…3, the finest first."""
    found = []
    for column in spare_columns(table, layout, [tree.row for tree in trees]):
        if column.role in _NEVER_PLOTS or Role.PLOT in table.options.columns:
            continue
        labels: list[str] = []
        for tree in trees:  # a plot may be named on its first row only
            labels.append(text_of(cell_of(tree.row, column)) or (labels[-1] if labels else ""))
        sizes = defaultdict(list)
        for label, tree in zip(labels, trees, strict=True):
            sizes[label].append(tree.dbh or 0)
        runs = len(list(itertools.groupby(labels)))
        if "" in sizes or not 1 < runs == len(sizes) <= len(trees) / _FEWEST_ROWS_A_PLOT:
            continue
        spans = sorted((min(own), max(own)) for own in sizes.values())
        # In a sorted list, a class of size runs in the same way.
        if any(low < high for (_, high), (low, _) in itertools.pairwise(spans)):
            # Strata A and B may be layers of the canopy.
            code = _NUMBERED if column.role else _CODE
            found.append(Grouping(column, runs, all(map(code.fullmatch, sizes))))
    return sorted(found, key=lambda grouping: -grouping.groups)
