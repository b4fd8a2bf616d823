"""Stage 6: decides what area the counts are for, and checks that against what forests hold.

Each plot's counts usually make a hectare of their own. But some programs divide them by the number
of plots, and some tables do not name their plots. The basal area tells.
"""

import itertools
import math
import operator
import re
import statistics
from collections.abc import Iterator
from functools import partial

from ...model.messages import ANY, Choice, InputError, Place, say
from ...model.wording import counted
from ..tables.areas import AREAS_A_HECTARE, areas_a_hectare
from ..tables.cells import text_of
from .captions import check_counts_trees, check_is_for_a_hectare, counted_for
from .columns import OTHER_AREA, SAMPLE, Role, ask_for, counts_for, read_as
from .counts import DENSE_M2, UNBELIEVABLE_M2, check_counts
from .sampling import are_for_an_area, designs_of, expand, warn_of_prism
from .table import Cruise, grouped
from .titles import column_of, squeezed
from .units import speaks_of_acres
from .unknown_columns import unnamed_plots
from .vocabulary import FACTORS

_LEAST_STOCKED_M2 = 12  # of basal area, a hectare
# The same, for each metre of the stand's height: tall stands hold more
_THIN, _STOCKED, _CROWDED = 0.4, 0.75, 2.5
_USUAL_HEIGHT_M = 15
# The prisms that are made, by the basal area that one tree stands for
_M2_A_SQUARE_FOOT = 0.3048**2
_PRISMS_FT2_ACRE = (5, 10, 15, 20, 25, 27.78, 30, 33.61, 40, 46.94, 50, 54.44, 60, 62.5, 80)
_PRISMS_M2_HA = (1, 2, 2.25, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16)
_PRISM_TOLERANCE = 0.02
_PRISM_SIZES = 5
MORE_PLOTS = say("averages over N plots", plots=ANY)
EMPTY_PLOTS = say("allows for empty plots that are not listed", plots=ANY)
_WAYS = MORE_PLOTS, say("adds all rows up", plots=1)
_MOST_TREES_A_HECTARE = 30_000
_WHOLE_AREA = say("must be that of all the trees", area_ha=ANY)
_HEADING = re.compile(r"\W*(\w+?)\W*[0-9]")  # such as "Plot 2"


def weigh(cruise: Cruise) -> Cruise:
    """Makes each count the trees of a hectare of the whole stand, or else of the sample."""
    cruise, options = check_counts(cruise), cruise.options
    if designs_of(cruise) and not are_for_an_area(cruise):
        cruise, ways = expand(cruise)
        plots = _plots(cruise, least=1) or cruise.plots or 1
        basal = cruise.units.basal_area(_basal_m2(cruise) / plots)
        text = f"Weighted as {counted(plots, 'plot')} with {ways}, to a basal area of {basal}."
        return _per_hectare(cruise.noted(text, EMPTY_PLOTS), plots, MORE_PLOTS)
    cruise, units = _count_units(cruise)
    for column, unit in zip(cruise.counts, units, strict=True):
        cruise = cruise.using(column, unit=unit)
    if set(units) <= {SAMPLE} and not (options.baf or options.plot_area_ha):
        return _tally(cruise)
    for name in ("baf", "plot_area_ha", "area_ha"):
        if getattr(options, name):
            at = Place(settings={name: ANY})
            raise InputError("does not apply, as the counts are already for an area", at=at)
    factors = [areas_a_hectare(unit) or 1.0 for unit in units]
    trees = [t._replace(counts=tuple(map(operator.mul, t.counts, factors))) for t in cruise.trees]
    return _averaged(cruise.but(trees=trees), in_acres=units[0] == "acre")


def _basal_m2(cruise: Cruise) -> float:
    return math.fsum(tree.basal_m2 for tree in cruise.trees)


def _per_hectare(cruise: Cruise, parts: float, remedy: Choice) -> Cruise:
    if (basal := _basal_m2(cruise) / parts) > (UNBELIEVABLE_M2 if cruise.classes else DENSE_M2):
        text = (
            f"A basal area of {cruise.units.basal_area(basal, 0)} is more than most forests hold."
        )
        cruise = cruise.noted(text, remedy)
    trees = [
        t._replace(counts=tuple(round(n, 6) / parts for n in t.counts or [1])) for t in cruise.trees
    ]
    total = sum(
        tree.total for tree in trees if not tree.species or cruise.options.takes(tree.species)
    )
    if total > _MOST_TREES_A_HECTARE:
        raise InputError(f"{total:,.0f} trees a hectare is implausible", _WHOLE_AREA, MORE_PLOTS)
    return cruise.but(trees=trees, per_hectare=True)


def _count_units(cruise: Cruise) -> tuple[Cruise, list[str]]:
    """For each column of counts: an area, or sample."""
    options, columns = cruise.options, cruise.counts
    if given := options.units.get(Role.TREES):
        if not columns and given != SAMPLE:
            at = Place.of(units={Role.TREES: given})
            raise InputError("needs a column of counts", ask_for(Role.TREES), at=at)
        return cruise, [given] * len(columns)
    if stated := next((column.unit for column in columns if column.unit), ""):
        return cruise, [column.unit or stated for column in columns]
    if cruise.classes:
        check_counts_trees(cruise)
    if options.area_ha or not columns:
        return cruise, [SAMPLE] * len(columns)
    if unit := counted_for(cruise):
        text = f"To judge by the title, the counts are trees/{unit}."
        usual = unit == "ha" and cruise.classes
        return cruise if usual else cruise.noted(text, OTHER_AREA), [unit] * len(columns)
    if not cruise.classes:
        if not FACTORS.search(squeezed(columns[0].title)):
            return cruise, [SAMPLE]
        unit = "acre" if cruise.units.imperial or speaks_of_acres(cruise) else "ha"
        return cruise.noted(f"Column {columns[0]} is taken as trees/{unit}.", OTHER_AREA), [unit]
    if speaks_of_acres(cruise):
        cause = "its headings speak of acres, but no count's header has (trees/acre)"
        raise cruise.question(cause, counts_for("acre"), counts_for("ha"))
    if cruise.units.imperial:
        cruise = cruise.noted("The counts are taken as per hectare.", counts_for("acre"))
    notes = check_is_for_a_hectare(cruise, _basal_m2(cruise) / len({t.plot for t in cruise.trees}))
    return cruise.but(notes=(*cruise.notes, *notes)), ["ha"] * len(columns)


def _tally(cruise: Cruise) -> Cruise:
    """Counts of the trees that were there, on an area that only the user can give."""
    options, plots = cruise.options, cruise.plots
    if options.plots:
        raise InputError(
            "does not apply, as the counts are for no area",
            say("gives the hectares of all the plots together", area_ha=ANY, plots=None),
            counts_for("ha"),
            at=Place.of(plots=ANY),
        )
    cruise, each = warn_of_prism(cruise), _basal_m2(cruise) / max(plots, 1)
    if options.area_ha:
        if plots > 1:
            cruise = cruise.noted(f"The area is taken as that of all {plots:,} plots together.")
        if cruise.units.imperial:
            way = say("takes hectares, or acres as in 6ac", area_ha=ANY)
            cruise = cruise.noted(f"The trees stand on {cruise.units.area(options.area_ha)}.", way)
        return _per_hectare(cruise, options.area_ha, _WHOLE_AREA)
    unsaid = cruise.counts and Role.TREES not in options.units
    if unsaid and plots > 1 and _LEAST_STOCKED_M2 <= each <= UNBELIEVABLE_M2:
        raise cruise.question(
            f"column {cruise.counts[0]} gives each plot a basal area of {each:.0f} m², as a "
            "hectare has",
            counts_for("ha", "averages the plots"),
            counts_for(SAMPLE, "adds them up"),
        )
    if plots > 1:
        return cruise.noted(
            f"The size of the {plots:,} plots is not known, so no figure is per hectare.",
            say("gives that of fixed plots", plot_area_ha=ANY),
            say("a basal area factor", baf=ANY),
        )
    return cruise


def _averaged(cruise: Cruise, in_acres: bool) -> Cruise:
    given, plots, whole = _plots(cruise, least=2), cruise.plots, _basal_m2(cruise)
    parts = given or (plots if plots > 1 and not _is_divided(cruise, in_acres) else 1)
    area = f"a basal area of {whole / parts:,.1f} m²/ha"
    if parts > 1:
        divided = (
            [say("adds up counts that are divided already", plots=1)] if whole <= DENSE_M2 else []
        )
        text = f"The counts are averaged over {counted(parts, 'plot')}, to {area}."
        cruise = cruise.noted(text, *([] if given else [EMPTY_PLOTS, *divided]))
        for column in cruise.offered[Role.STRATUM] if plots else ():
            if len({column.text(tree.row) for tree in cruise.trees}) > 1:
                cruise = cruise.noted(
                    f"Each plot weighs the same, whatever the area of its {column}."
                )
    elif plots > 1:
        text = f"The counts of {counted(plots, 'plot')} are added up, to {area}"
        why = f"{text}: they are a prism's, divided by the plots already."
        cruise = (
            cruise.noted(f"{text}.")
            if given
            else cruise.noted(why, say("averages them", plots=plots))
        )
    elif not (cruise.classes or plots or given):
        cruise = cruise.noted(f"The counts are added up as one plot, to {area}.", MORE_PLOTS)
    return _per_hectare(cruise, parts, MORE_PLOTS)


def _plots(cruise: Cruise, least: int) -> int | None:
    """As the user gave them, who may give fewer than `least`. Otherwise the file must name them."""
    given, trees, basal = cruise.options.plots, cruise.trees, _basal_m2(cruise)
    if given and least <= given < cruise.plots:
        raise InputError(f"but the table has {cruise.plots:,} plots", at=Place.of(plots=given))
    if given:
        return given
    if stray := next((tree for tree in trees if cruise.plots and not tree.plot[-1]), None):
        cause = "the row names no plot, so the plots cannot be counted"
        raise InputError(cause, *_WAYS, at=stray.number)
    several = "so the counts may be for several plots"
    signs = [] if cruise.plots else list(_signs_of_plots(cruise))
    # A stand table is made for a hectare, so it takes more to doubt it.
    if cruise.plots <= 1 and basal > UNBELIEVABLE_M2 * (2 if cruise.classes else 1):
        signs.append((f"a basal area of {basal:,.0f} m²/ha is implausible", cruise.header.last_row))
    for sign, row in signs[:1]:
        raise InputError(
            f"{sign}, {several}", ask_for(Role.PLOT, "names their column"), *_WAYS, at=row
        )
    for groups, coded, column in () if cruise.plots else unnamed_plots(cruise):
        if coded or basal / groups >= _LEAST_STOCKED_M2:
            cause = f"column {column} has {groups:,} groups of trees, {several}"
            raise cruise.question(
                cause, read_as(Role.PLOT, column, "says that it names them"), *_WAYS
            )
    return None


def _signs_of_plots(cruise: Cruise) -> Iterator[tuple[str, int]]:
    """What shows that a table with no plot column holds several, and on which row."""
    trees = cruise.trees
    for number, cells in cruise.texts:
        heading = _HEADING.match(" ".join(map(text_of, cells)))
        between = cruise.rows[0][0] < number < cruise.rows[-1][0]
        if between and heading and column_of(0, heading[1]).role is Role.PLOT:
            yield "a heading starts another plot", number
    first, *others = by_tag = grouped(trees, lambda tree: tree.tag)
    repeated = 2 * sum(len(own) > 1 for own in by_tag) > len(by_tag)
    runs = sum(1 for _ in itertools.groupby(tree.tag for tree in trees))
    if trees[0].tag and len(first) > 1 and others and repeated and runs > len(by_tag):
        yield f"the trees' numbers start again, {counted(len(first) - 1, 'time')}", first[1].number
    for column in cruise.strata:
        groups = len({cruise.label(tree.row, column) for tree in trees} - {""})
        # Layers of one canopy add up. Blocks that are each a stand do not.
        if groups > 1 and _basal_m2(cruise) / groups >= _LEAST_STOCKED_M2:
            yield f"column {column} has {groups:,} groups of trees", cruise.header.last_row


def _is_divided(cruise: Cruise, in_acres: bool) -> bool:
    """Whether the plots are too thin one by one, and make one good stand together."""
    trees, plots, whole = cruise.trees, cruise.plots, _basal_m2(cruise)
    tall = [(tree.height, tree.basal_m2) for tree in trees if tree.height and tree.total]
    height = statistics.fmean(*zip(*tall, strict=True)) if tall else _USUAL_HEIGHT_M
    each = whole / len({tree.plot for tree in trees if tree.total})
    stocked = max(_STOCKED * height, _LEAST_STOCKED_M2) <= whole <= _CROWDED * height
    if each >= _THIN * height or not stocked:
        return False
    # Each tree that a prism takes stands for the same basal area, whatever its size.
    is_near = partial(math.isclose, rel_tol=_PRISM_TOLERANCE)
    usual = statistics.median(tree.basal_m2 for tree in trees)
    if len({t.dbh for t in trees}) >= _PRISM_SIZES and all(
        is_near(t.basal_m2, usual) for t in trees
    ):
        factor = usual / (_M2_A_SQUARE_FOOT * AREAS_A_HECTARE["acre"] if in_acres else 1)
        prisms = _PRISMS_FT2_ACRE if in_acres else _PRISMS_M2_HA
        as_written, undivided = (
            any(is_near(factor * n, own) for own in prisms) for n in (1, plots)
        )
        if as_written != undivided:
            return undivided
    raise cruise.question(
        f"its {plots:,} plots have a basal area of only {each:.1f} m²/ha, so their counts may be "
        "divided by the plots already",
        say(f"adds them up, to {whole:.0f} m²/ha", plots=1),
        say("averages them", plots=plots),
    )
