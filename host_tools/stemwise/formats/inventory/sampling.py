"""Part of stage 6: expands the trees of fixed-area plots and of prism points to a hectare."""

import itertools
import math
import re
from collections import defaultdict

from ...model.messages import ANY, InputError, say, warning
from ...model.units import CM_A_FOOT, HA_AN_ACRE
from ...model.wording import counted, rows_named
from ..tables.cells import plain_number, text_of
from .columns import SAMPLE, Column, Role, no_column
from .table import Cruise, Tree
from .titles import length_unit, squeezed, words_of
from .vocabulary import FACTORS, GREATEST_METRIC_BAF, PRISM

_M_A_FOOT = CM_A_FOOT / 100
_IN_METRIC = {
    Role.BAF: {"m2": 1.0, "ft2": _M_A_FOOT**2 / HA_AN_ACRE},
    Role.PLOT_AREA: {"m2": 1e-4, "ha": 1.0, "acre": HA_AN_ACRE, "ft2": _M_A_FOOT**2 / 1e4},
    Role.PLOT_RADIUS: {"m": 1, "ft": _M_A_FOOT},
}
_BAF_UNITS = {"m2": "m²/ha", "ft2": "ft²/acre"}
_BELIEVABLE = {Role.BAF: (0.2, 25), Role.PLOT_AREA: (0.0005, 5), Role.PLOT_RADIUS: (1, 60)}
_CALLED = {Role.BAF: "a prism's factor", Role.PLOT_AREA: "an area", Role.PLOT_RADIUS: "a radius"}
_FRACTION = re.compile(r"1 ?/ ?([1-9][0-9]{0,3})")
# A factor of 1 is left out: too many columns hold nothing but 1.
_USUAL_FACTORS = (2, 4, 5, 10, 20, 40)


def are_for_an_area(cruise: Cruise) -> bool:
    """Whether the user or a header says so of the counts."""
    if given := cruise.options.units.get(Role.TREES):
        return given != SAMPLE
    return any(
        c.unit not in ("", SAMPLE) or FACTORS.search(squeezed(c.title)) for c in cruise.counts
    )


def designs_of(cruise: Cruise) -> list[Column]:
    """The columns that say how the trees were sampled. An option stands for one that is lacking."""
    options = cruise.options
    if options.baf or options.plot_area_ha:
        return [
            Column(-1, "", Role.BAF) if options.baf else Column(-1, "", Role.PLOT_AREA, unit="ha")
        ]
    columns = [own[0] for role in _IN_METRIC if (own := cruise.offered[role])][:2]
    if options.area_ha or cruise.classes or not all(t.total.is_integer() for t in cruise.trees):
        return []
    if len(columns) < 2 or columns[0].role is not Role.BAF:
        return columns[:1]
    # Large trees by a prism, and small ones on a fixed plot inside it
    if all(sum(_is_in(tree, own) for own in columns) == 1 for tree in cruise.trees if tree.dbh):
        return columns
    ways = (no_column(own.role or Role.BAF, f"passes over {own}") for own in columns)
    raise InputError(f"has both {columns[0]} and {columns[1]}", *ways)


def _is_in(tree: Tree, design: Column) -> bool:
    return not design.is_blank(tree.row) and plain_number(design.cell(tree.row)) != 0


def set_unmeasured_apart(cruise: Cruise) -> Cruise:
    """Those that a prism counted. An empty plot's row has no tree's number, species or count."""
    designs = [] if cruise.classes or are_for_an_area(cruise) else designs_of(cruise)
    if not designs or designs[0].role is not Role.BAF:
        return cruise
    trees, column = cruise.trees, cruise[Role.SPECIES]
    species = {tree.species for tree in trees if tree.dbh}
    measured = {tree.tag for tree in trees if tree.dbh and tree.tag}

    def is_counted(tree: Tree) -> bool:
        if tree.dbh or not tree.total or tree.tag in measured:
            return False
        numbered = bool(tree.tag) and tree.tag[-1] != "0"
        if tree.species and (tree.number, column.index) not in cruise.filled:
            return numbered or tree.species in species
        return bool(tree.counts) or (numbered and tree.species in species)

    unmeasured = list(filter(is_counted, trees))
    return cruise.but(trees=list(itertools.filterfalse(is_counted, trees)), unmeasured=unmeasured)


def expand(cruise: Cruise) -> tuple[Cruise, str]:
    """Makes each plot's counts those of a hectare. Also says by what."""
    designs, ways = designs_of(cruise), []
    each: dict[int, float] = {}  # by row: how many trees one stands for
    for design in designs:
        role = design.role or Role.BAF
        if not (
            own := [tree for tree in cruise.trees if len(designs) == 1 or _is_in(tree, design)]
        ):
            continue
        everyone = [*own, *(cruise.unmeasured if role is Role.BAF else ())]
        given = cruise.options.baf or cruise.options.plot_area_ha
        figures = [given] * len(everyone) if given else _figures(cruise, design, everyone)
        unit = _unit(cruise, role, design.unit, figures)
        more = _for_the_unmeasured(everyone, figures)
        for tree, figure in zip(own, figures, strict=False):
            each[tree.number] = more[tree.species] * _a_hectare(role, unit, figure, tree)
        cruise, low, high = cruise.using(design, unit=unit), min(figures), max(figures)
        size = f"{low:g} to {high:g}" if high > low else f"{low:g}"
        size += f" {_BAF_UNITS.get(unit, unit) if role is Role.BAF else unit}"
        ways.append(
            f"{_CALLED[role]} of {cruise.units.area(low) if cruise.options.plot_area_ha else size}"
        )
    if blank := cruise.unmeasured:
        cruise = cruise.noted(
            f"The prism counted {counted(sum(tree.total for tree in blank), 'tree')} with no DBH "
            f"({rows_named([tree.number for tree in blank])}). The measured trees of the same "
            "species, or else all, stand for them too."
        )
    trees = [
        t._replace(counts=tuple(n * each[t.number] for n in t.counts or [1])) for t in cruise.trees
    ]
    return cruise.but(trees=trees), " and ".join(ways)


def _for_the_unmeasured(trees: list[Tree], factors: list[float]) -> dict[str, float]:
    """For each species: the basal area that was counted, over that which was measured.

    One that was never measured is spread over all the others.
    """
    if all(tree.dbh for tree in trees):
        return defaultdict(lambda: 1.0)
    tallied: dict[str, float] = defaultdict(float)
    measured: dict[str, float] = defaultdict(float)
    for tree, factor in zip(trees, factors, strict=True):
        tallied[tree.species] += tree.total * factor
        measured[tree.species] += tree.total * factor if tree.dbh else 0
    spread = sum(tallied.values()) / sum(tallied[name] for name in tallied if measured[name])
    return {name: spread * own / (measured[name] or 1) for name, own in tallied.items()}


def _figures(table: Cruise, column: Column, trees: list[Tree]) -> list[float]:
    """One may stand on its plot's first row only."""
    own: list[float | None] = []
    by_plot: dict[tuple[str, ...], set[float | None]] = defaultdict(set)
    for tree in trees:
        fraction = _FRACTION.fullmatch(column.text(tree.row))
        own.append(
            1 / int(fraction[1]) if fraction else table.number(tree.row, column, small=False)
        )
        by_plot[tree.plot] |= {own[-1]} - {None}
    everywhere = set().union(*by_plot.values())
    figures = []
    for tree, figure in zip(trees, own, strict=True):
        known = {figure} if figure is not None else by_plot[tree.plot] or everywhere
        if len(known) != 1:
            raise InputError(
                f"column {column} is blank, and the plot has no one figure", at=tree.number
            )
        figures.append(next(iter(known)) or 0.0)
    return figures


def _unit(table: Cruise, role: Role, stated: str, figures: list[float]) -> str:
    inches = table.units.imperial
    if unit := table.options.units.get(role, stated):
        return unit
    if role is Role.PLOT_RADIUS:
        return "ft" if inches else "m"
    if role is Role.BAF and (inches or max(figures) <= GREATEST_METRIC_BAF):
        return "ft2" if inches else "m2"
    if role is Role.PLOT_AREA and (max(figures) <= 1 or (min(figures) >= 10 and not inches)):
        return "m2" if max(figures) > 1 else "acre" if inches else "ha"
    ways = (say(f"reads it in {own}", units={role: own}) for own in _IN_METRIC[role])
    raise InputError(
        f"the unit of the {role.replace('_', ' ')} {max(figures):g} is in doubt", *ways
    )


def _a_hectare(role: Role, unit: str, figure: float, tree: Tree) -> float:
    """How many trees one stands for."""
    metric = figure * _IN_METRIC[role].get(unit, 0)
    if not _BELIEVABLE[role][0] <= metric <= _BELIEVABLE[role][1]:
        cause = f"a {role.replace('_', ' ')} of {figure:g} {unit} is implausible"
        raise InputError(cause, say("gives another unit", units={role: ANY}), at=tree.number)
    if role is Role.BAF:
        return metric / (math.pi * (tree.dbh / 200) ** 2)
    return 1 / metric if role is Role.PLOT_AREA else 1e4 / (math.pi * metric**2)


def warn_of_prism(cruise: Cruise) -> Cruise:
    """For trees that have no count for an area."""
    spare, header = cruise.spare_columns, cruise.header
    titles = [" ".join(map(text_of, cells)) for n, cells in cruise.sheet.top if n < header.last_row]
    signs = [f"Column {own} shows a prism cruise" for own in spare if _names_prism(own.title)]
    signs += ["The title shows a prism cruise" for own in titles if _names_prism(own)]
    for column in spare if len({tree.plot for tree in cruise.trees}) > 1 else ():
        factor, *others = {column.figure(tree.row) for tree in cruise.trees}
        length = length_unit(words_of(column.title)[1:][-1:])
        if not (column.role or length or others) and factor in _USUAL_FACTORS:
            signs.append(f"Column {column} is {factor:g} throughout, so this may be a prism cruise")
    if not signs:
        return cruise
    text = (
        f"{signs[0]}, but its trees are not weighted. A prism takes too many large trees, so the "
        "sizes and volumes are then not the stand's."
    )
    return cruise.but(
        notes=(*cruise.notes, warning(text, say("gives its factor", baf=ANY, area_ha=None)))
    )


def _names_prism(text: str) -> bool:
    return bool(PRISM.search(" ".join(words_of(text))))
