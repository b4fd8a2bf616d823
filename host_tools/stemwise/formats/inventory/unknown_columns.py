"""Asks about a column that is not understood, but could change the answer."""

import itertools
import operator
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

from ...model.messages import ANY, say
from ...model.wording import listed
from .columns import Column, Role, add_up, ignore, only_rows, read_as
from .table import Cruise
from .titles import squeezed, words_of
from .vocabulary import DEDUCTION, NO_BEARING, REMARKS

_NUMBERED = re.compile(r".*[0-9].*")
_CODE = re.compile(_NUMBERED.pattern + "|.{1,2}")
_NEVER_PLOTS = (Role.SPECIES, Role.STATUS, Role.QUALITY, Role.HEIGHT, Role.DBH, Role.TREES)
_FEWEST_ROWS_A_PLOT = 3
_FEWEST_TREES, _MOST_CODES = 5, 5
_USUAL = 0.6  # of the trees, that have the commonest code of a status
_STATUS_CODE = re.compile(r"[0-9]|[^\W\d_]+(?: [^\W\d_]+)?|[*+]|")
_DEAD_LETTERS, _LIVE_LETTERS = frozenset("DMTX"), frozenset("LAV")


def _runs(labels: Iterable[Hashable]) -> int:
    return sum(1 for _ in itertools.groupby(labels))


def check_plot_numbers(cruise: Cruise) -> Cruise:
    """Plots of one number may be different ones, which only a further column tells apart."""
    trees, plot = cruise.trees, cruise[Role.PLOT]
    plots, tags = [tree.plot for tree in trees], {tree.tag for tree in trees if tree.tag}
    for column in cruise.spare_columns if plot and not cruise.classes else ():
        labels = column.filled_down(tree.row for tree in cruise.trees)
        pairs = list(zip(labels, plots, strict=True))
        parts = len(set(pairs))
        if (
            column.role
            or "" in labels
            or not len(set(plots)) < parts == _runs(pairs) <= len(trees) / 2
        ):
            continue
        sizes = {(tree.tag, tree.dbh) for tree in trees if tree.tag}
        apart = {(label, tree.tag) for label, tree in zip(labels, trees, strict=True) if tree.tag}
        renumbered = len(tags) < len(apart) == len(sizes)  # a tree's number comes again in its plot
        restarted = _runs(plots) > len(set(plots)) and _runs(labels) == len(set(labels))
        if renumbered or restarted:
            raise cruise.question(
                f"column {column} parts plots of the same number in {plot}",
                read_as(Role.STRATUM, column, "takes them as different plots"),
                only_rows(column, labels[0], "reads only those"),
                ignore(column),
            )
    return cruise


def unnamed_plots(cruise: Cruise) -> list[tuple[int, bool, Column]]:
    """The unused columns that run 1…1, 2…2, 3…3, the finest first.

    Each has its number of groups, and whether those have codes; words are as often species.
    """
    found = []
    for column in cruise.spare_columns if Role.PLOT not in cruise.options.columns else ():
        labels, sizes = column.filled_down(tree.row for tree in cruise.trees), defaultdict(list)
        for label, tree in zip(labels, cruise.trees, strict=True):
            sizes[label].append(tree.dbh)
        runs = 1 < _runs(labels) == len(sizes) <= len(labels) / _FEWEST_ROWS_A_PLOT
        # In a sorted list, a class of size runs in the same way.
        if (
            runs
            and column.role not in _NEVER_PLOTS
            and "" not in sizes
            and _overlap(sizes.values())
        ):
            code = _NUMBERED if column.role else _CODE  # strata A and B may be layers of the canopy
            found.append((len(sizes), all(map(code.fullmatch, sizes)), column))
    return sorted(found, key=lambda own: -own[0])


def _overlap(groups: Iterable[list[float]]) -> bool:
    spans = sorted((min(own), max(own)) for own in groups)
    return any(low < high for (_, high), (low, _) in itertools.pairwise(spans))


def check_codes(cruise: Cruise) -> Cruise:
    """A few codes, of which most trees have the same, may say which trees are dead or stay."""
    trees, known = cruise.trees, {column.role for column in cruise.taken.values()}
    if cruise.classes or Role.STATUS in known or cruise.says_none(Role.STATUS):
        return cruise
    for column in cruise.spare_columns:
        title, by_code = squeezed(column.title), defaultdict(list)
        if column.role not in (None, Role.STATUS) or NO_BEARING.fullmatch(title):
            continue
        for tree in trees:
            by_code["" if column.is_blank(tree.row) else column.text(tree.row)].append(tree)
        codes = sorted(by_code, key=lambda code: -len(by_code[code]))
        if not 1 < len(codes) <= _MOST_CODES or not all(map(_STATUS_CODE.fullmatch, codes)):
            continue
        dead = [code for code in codes if code.upper() in _DEAD_LETTERS]
        live = [code for code in codes if code.upper() in _LIVE_LETTERS]
        # What goes with the plot or the species tells of those.
        own = len(trees) >= _FEWEST_TREES and all(
            len({(label(tree), code) for code in codes for tree in by_code[code]})
            > len(set(map(label, trees)))
            for label in map(operator.attrgetter, ("plot", "species"))
        )
        usual = len(by_code[codes[0]]) >= _USUAL * len(trees) and not REMARKS.fullmatch(title)
        if (dead and live) or (own and (usual or dead)):
            ways = [only_rows(column, (live or codes)[0], "reads those trees alone")]
            if len(codes) > 2:
                ways.append(say("takes several codes, as A,B", only={column.name: ANY}))
            ways.append(ignore(column))
            if not cruise[Role.SPECIES] and "" not in codes:
                ways.append(read_as(Role.SPECIES, column, "takes it for the species"))
            shown = listed([code or "blank" for code in codes])
            cause = f"column {column} sorts the trees into a few codes ({shown}), as a status would"
            raise cruise.question(cause, *ways)
    return cruise


def check_deductions(cruise: Cruise) -> Cruise:
    """Figures under such a word as defect, breakage or sound."""
    named = cruise[Role.DEFECT]
    for column in cruise.spare_columns:
        title = " ".join(words_of(column.title))
        if DEDUCTION.search(title) and 0 < max(column.figure(t.row) for t in cruise.trees) <= 100:
            way = read_as(Role.DEFECT, column, "deducts it from the volume")
            if "sound" in title:
                way = say("deducts the rest", **way.settings, units={Role.DEFECT: "sound"})
            elif named:
                way = add_up([named, column], "deducts both", Role.DEFECT)
            cause = f"column {column} may be a percentage of each tree's volume, or a code"
            raise cruise.question(cause, *([] if cruise.logs else [way]), ignore(column))
    return cruise
