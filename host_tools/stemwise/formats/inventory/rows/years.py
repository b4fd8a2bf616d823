"""Finds trees and plots that were measured more than once."""

import re
from collections import defaultdict

from ....model.messages import InputError
from ....model.wording import counted, listed
from ...tables.cells import plain_number
from ..columns.choosing import Layout
from ..columns.roles import Column, Rank, Role, no_column, only_rows, read_as
from ..table import Table
from ..trees import Tree

_YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?=$|[^0-9]|[0-9]{4}$)")
_SOME = 0.1
_TREES_A_VISIT = 5  # fewer of one age in a plot, and the ages are the trees' own

Label = tuple[str, ...]


def keep_one_measurement(table: Table, layout: Layout, trees: list[Tree]) -> list[Tree]:
    for column in layout.offered[Role.YEAR]:
        times = _times(table, column, trees)
        if column.rank is Rank.GIVEN:
            layout.used.add(column.index)
            return _latest(table, column, trees, times)
        if len(set(times) - {None}) > 1 and (
            again := _measured_again(layout, column, trees, times)
        ):
            names = list(dict.fromkeys(f"{table.label(tree.row, column):.20}" for tree in trees))
            first = next(filter(None, (table.label(tree.row, column) for tree in trees)))
            raise InputError(
                f"column {column} shows several measurements ({listed(names)})",
                read_as(Role.YEAR, column, "reads the latest only"),
                only_rows(column, year_in(first) or first, "picks one"),
                no_column(Role.YEAR, "takes all rows as different trees"),
                at=again.number,
            )
    return trees


def year_in(label: str) -> str:
    """With as many digits as the date gives it."""
    year = _YEAR.search(label)
    short = re.fullmatch(r"[0-9]{1,2}([./-])[0-9]{1,2}\1([0-9]{2})", label)
    return year[0] if year else short[2] if short else ""


def _times(table: Table, column: Column, trees: list[Tree]) -> list[float | None]:
    """A date counts by its year, as one cruise may take days. Words count in their order."""
    labels = [table.label(tree.row, column) for tree in trees]
    times: dict[str, float | None] = {"": None}
    for order, label in enumerate(dict.fromkeys(filter(None, labels))):
        found = year_in(label) or plain_number(label)
        times[label] = order if found is None else float(found)
    return [times[label] for label in labels]


def _measured_again(
    layout: Layout, column: Column, trees: list[Tree], times: list[float | None]
) -> Tree | None:
    """The first row of a second measurement."""
    tags: dict[Label, dict[float, Tree]] = defaultdict(dict)
    plots: dict[Label, dict[float, Tree]] = defaultdict(dict)
    for tree, time in zip(trees, times, strict=True):
        if time is not None:
            plots[tree.plot].setdefault(time, tree)
            if tree.tag:
                tags[tree.tag].setdefault(time, tree)
    years = column.rank is Rank.FULL
    again = [
        list(visits.values())[1]
        for visits in tags.values()
        if len(visits) > 1 and (years or len({tree.dbh for tree in visits.values()}) > 1)
    ]
    if again and len(again) >= _SOME * len(tags):
        return again[0]
    plotted = Role.PLOT in layout.named
    again = [list(visits.values())[1] for visits in plots.values() if len(visits) > 1]
    if not again or (tags and not plotted):
        return None
    visits = sum(map(len, plots.values()))
    # Numbers that never come again leave a plot's ages to its cohorts.
    numbered = tags and layout.named[Role.TREE].rank > Rank.WEAK
    whole = not numbered and (plotted or column.rank > Rank.WEAK)
    whole = whole and len(trees) >= _TREES_A_VISIT * visits
    return again[0] if years or (whole and len(again) >= _SOME * len(plots)) else None


def _latest(
    table: Table, column: Column, trees: list[Tree], times: list[float | None]
) -> list[Tree]:
    """Plot by plot, so that a tree that has gone since is not brought back."""
    last: dict[Label, float] = {}
    for tree, time in zip(trees, times, strict=True):
        if time is not None:
            last[tree.plot] = max(time, last.get(tree.plot, time))
    kept = [tree for tree, time in zip(trees, times, strict=True) if time == last.get(tree.plot)]
    if len(kept) < len(trees):
        left = counted(len(trees) - len(kept), "row", "is", "are")
        table.notes.append(f"Only the latest measurement in {column} is read: {left} left out.")
    return kept
