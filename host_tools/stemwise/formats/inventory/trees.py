"""Stage 4: turns rows into trees, and says which stand, plot and measurement each belongs to."""

import bisect
import itertools
import math
import re
from collections import defaultdict

from ...model.messages import ANY, InputError, say
from ...model.wording import counted, listed, rows_named
from ..tables.cells import Row, plain_number
from .columns import Column, Rank, Role, no_column, only_rows, read_as
from .repeats import join_repeats
from .rows import keep_wanted, year_in
from .table import Cruise, Table, Tree, grouped, through
from .titles import squeezed
from .unknown_columns import check_plot_numbers
from .vocabulary import UNMEASURED

_LETTERS_ONLY = re.compile(r"[^0-9=]+")
_TOTAL_TOLERANCE = 0.02
_SOME = 0.1
_TREES_A_VISIT = 5  # fewer of one age in a plot, and the ages are the trees' own
Label = tuple[str, ...]


def identify_trees(table: Table) -> Cruise:
    return through(
        read_trees(table),
        _check_one_stand,
        _set_visits_apart,
        _place_trees,
        _check_one_table,
        _count_plots,
        _keep_wanted_trees,
        _keep_one_measurement,
        check_plot_numbers,
        join_repeats,
    )


def read_trees(table: Table) -> Cruise:
    """Or a stand table's classes, still in the file's units."""
    diameter, height, counts = table.diameter, table[Role.HEIGHT], table.counts
    spellings: dict[str, str] = {}

    def size(row: Row, column: Column) -> float:
        cell = column.cell(row)
        worded = isinstance(cell, str) and not table.classes and _LETTERS_ONLY.fullmatch(cell)
        if worded and (cell == "?" or squeezed(str(cell)) in UNMEASURED):
            return 0.0
        return table.number(row, column) or 0.0

    trees = []
    for row in table.rows:
        name = table.label(row, table[Role.SPECIES])
        name = spellings.setdefault(name.casefold(), name)
        sizes = size(row, diameter), size(row, height)
        trees.append(
            tree := Tree(row, *sizes, name, tuple(table.count(row, own) for own in counts))
        )
        total = table.count(row, table[Role.TREES]) if table.classes else 0
        if total and not math.isclose(
            total, tree.total, rel_tol=_TOTAL_TOLERANCE, abs_tol=len(counts) / 2
        ):
            raise InputError(
                f"the quality columns add up to {tree.total:g} trees, but {table[Role.TREES]} says "
                f"{total:g}; they must hold counts, not shares",
                no_column(Role.TREES, "passes it over if they do"),
                at=tree.number,
            )
    if (count := table[Role.TREES]) and not table.classes and not any(tree.total for tree in trees):
        ways = (read_as(Role.TREES, own, f"reads {own}") for own in table.offered[Role.TREES][1:])
        cause = f"column {count} is 0 in every row, so it counts no trees"
        raise table.question(cause, *ways, no_column(Role.TREES, "takes each row as one tree"))
    return Cruise(**vars(table), trees=trees)


def _check_one_stand(cruise: Cruise) -> Cruise:
    column = cruise[Role.STAND]
    named = [tree for tree in cruise.trees if tree.dbh and cruise.label(tree.row, column)]
    stands = [own[0] for own in grouped(named, lambda tree: column.text(tree.row))]
    if len(stands) > 1:
        names = listed([f"{column.text(tree.row):.20}" for tree in stands])
        raise InputError(
            f"column {column} names several stands ({names})",
            only_rows(Role.STAND, column.text(stands[0].row), "picks one"),
            no_column(Role.STAND, "reads them as one"),
            at=stands[1].number,
        )
    return cruise


def _set_visits_apart(cruise: Cruise) -> Cruise:
    """A key that a plot gets anew with each year, as FIA's PLT_CN, names a visit and no plot."""
    plots, years = cruise.offered[Role.PLOT], cruise.offered[Role.YEAR]
    for key, plot in itertools.permutations(plots if years else (), 2):
        visits = {tuple(own.text(row) for own in (key, plot, years[0])) for row in cruise.rows}
        dated = {(name, year_in(year) or year) for _, name, year in visits}
        if len({own[0] for own in visits}) == len(visits) and len(dated) > len(dict(dated)):
            rest = [own for own in plots if own is not key]
            cruise = cruise.but(offered={**cruise.offered, Role.PLOT: rest}).naming(
                Role.PLOT, rest[0]
            )
            return cruise.using(key, role=Role.YEAR).naming(Role.YEAR, years[0])
    return cruise


def _place_trees(cruise: Cruise) -> Cruise:
    """Gives each tree its plot and its tag."""
    plot, tag, trees = cruise[Role.PLOT], cruise[Role.TREE], cruise.trees
    # Stands that are read as one are each for a hectare, as plots are.
    plots = [column for column in cruise.strata if column.role is Role.STAND]
    if plot:
        plots = [*(column for column in cruise.strata if _holds_plots(trees, column, plot)), plot]
    stems = [c for c in cruise.offered[Role.TREE] if c.rank is Rank.SHORT and c is not tag]
    tags = [*(c for c in cruise.strata if c not in plots), *cruise.offered[Role.SUBPLOT], *stems]

    def placed(tree: Tree) -> Tree:
        place = tuple(cruise.label(tree.row, column).casefold() for column in plots)
        own = cruise.label(tree.row, tag)
        more = (cruise.label(tree.row, column) for column in tags)
        return tree._replace(plot=place, tag=(*place, *more, own) if own else ())

    return cruise.using(*plots, *(tags if tag else ())).but(trees=list(map(placed, trees)))


def _holds_plots(trees: list[Tree], outer: Column, plot: Column) -> bool:
    """A stratum may also be a layer of the canopy, and then it changes within each plot."""
    strata, plots = (
        [label for label, _ in itertools.groupby(column.cell(tree.row) for tree in trees)]
        for column in (outer, plot)
    )
    sure = outer.role is not Role.STRATUM or outer.is_given
    return sure or len(strata) <= max(len(plots), len(set(strata)))


def _check_one_table(cruise: Cruise) -> Cruise:
    """A header may come again on each page, but then the classes go on."""
    tables: dict[object, int] = {}
    for tree in cruise.trees if cruise.classes and cruise.headers else ():
        own = bisect.bisect(cruise.headers, tree.number)
        if tables.setdefault((tree.plot, tree.species, tree.dbh), own) != own:
            cause = "a second table repeats this DBH; keep one stand to a sheet"
            raise InputError(cause, at=tree.number)
    return cruise


def _count_plots(cruise: Cruise) -> Cruise:
    """Before any tree is left out: an empty plot is a plot."""
    column = cruise[Role.PLOT]
    plots = {tree.plot for tree in cruise.trees if tree.plot and tree.plot[-1]}
    names = {plot[-1] for plot in plots}
    shapes = set(map(_shape, names))
    named = {row[0]: column.text(row).casefold() for row in cruise.texts}
    empty = {name for name in named.values() if name not in names and _shape(name) in shapes}
    if texts := [number for number, name in named.items() if name not in empty]:
        cruise = cruise.noted(f"Passed over as text: {rows_named(texts)}.").leaving(texts, "text")
    return cruise.but(plots=len(plots) + len(empty))


def _shape(label: str) -> str:
    """What tells a plot's name from a footnote in the same column."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", label))


def _keep_wanted_trees(cruise: Cruise) -> Cruise:
    for wanted in (own for own in cruise.wanted if not own.whole_plots):
        cruise, rows = keep_wanted(cruise, wanted, [tree.row for tree in cruise.trees])
        numbers = {number for number, _ in rows}
        cruise = cruise.but(trees=[tree for tree in cruise.trees if tree.number in numbers])
    return cruise


def _keep_one_measurement(cruise: Cruise) -> Cruise:
    for column in cruise.offered[Role.YEAR]:
        labels = [cruise.label(tree.row, column) for tree in cruise.trees]
        # A date counts by its year, as one cruise may take days. Words count in their order.
        names = list(dict.fromkeys(filter(None, labels)))
        found = ((name, year_in(name) or plain_number(name)) for name in names)
        order = {name: n if own is None else float(own) for n, (name, own) in enumerate(found)}
        dated = [(tree, order[own]) for tree, own in zip(cruise.trees, labels, strict=True) if own]
        if column.is_given or column == cruise[Role.YEAR]:
            return _latest(cruise.using(column), column, dated)
        if again := _measured_again(cruise, column, dated):
            shown = listed([f"{name:.20}" for name in names])
            raise InputError(
                f"column {column} shows several measurements ({shown})",
                read_as(Role.YEAR, column, "reads the latest only"),
                only_rows(column, year_in(names[0]) or names[0], "picks one"),
                no_column(Role.YEAR, "takes all rows as different trees"),
                at=again.number,
            )
    return cruise


def _measured_again(cruise: Cruise, column: Column, dated: list[tuple[Tree, float]]) -> Tree | None:
    """The first row of a second measurement."""
    tags: dict[Label, dict[float, Tree]] = defaultdict(dict)
    plots: dict[Label, dict[float, Tree]] = defaultdict(dict)
    for tree, time in dated:
        plots[tree.plot].setdefault(time, tree)
        if tree.tag:
            tags[tree.tag].setdefault(time, tree)
    years, plotted = column.rank is Rank.FULL, cruise[Role.PLOT]
    again = [
        list(visits.values())[1]
        for visits in tags.values()
        if len(visits) > 1 and (years or len({tree.dbh for tree in visits.values()}) > 1)
    ]
    if again and len(again) >= _SOME * len(tags):
        return again[0]
    again = [list(visits.values())[1] for visits in plots.values() if len(visits) > 1]
    if not again or (tags and not plotted):
        return None
    # Numbers that never come again leave a plot's ages to its cohorts.
    whole = not (tags and cruise[Role.TREE].rank > Rank.WEAK) and (
        plotted or column.rank > Rank.WEAK
    )
    whole = whole and len(cruise.trees) >= _TREES_A_VISIT * sum(map(len, plots.values()))
    return again[0] if years or (whole and len(again) >= _SOME * len(plots)) else None


def _latest(cruise: Cruise, column: Column, dated: list[tuple[Tree, float]]) -> Cruise:
    """Plot by plot, so that a tree that has gone since is not brought back."""
    last = {tree.plot: time for tree, time in sorted(dated, key=lambda pair: pair[1])}
    latest = {tree.number for tree, time in dated if time == last[tree.plot]}
    kept = [tree for tree in cruise.trees if tree.number in latest or tree.plot not in last]
    if gone := len(cruise.trees) - len(kept):
        left = counted(gone, "row", "is", "are")
        cruise = cruise.noted(
            f"Only the latest measurement in {column} is read: {left} left out.",
            say("picks another", only={column.name: ANY}),
        )
    return cruise.keeping(kept, "an earlier measurement")
