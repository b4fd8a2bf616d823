"""Decides over how many plots per-hectare counts are averaged.

Each plot's counts usually make a hectare of their own. But some programs divide them by the number
of plots, and some tables do not name their plots. The basal area tells.
"""

import math
import statistics
from dataclasses import dataclass

from ....model.messages import ANY, InputError, Place, note, say
from ....model.wording import counted
from ..columns.choosing import Layout
from ..columns.roles import SAMPLE, Role, ask_for, counts_for, read_as
from ..rows.sorting import Body
from ..table import Table
from ..trees import Tree
from .areas import AREAS_A_HECTARE
from .plots import sign_of_plots, unnamed_groupings

# Basal areas, in m² a hectare
DENSE_M2 = 100
UNBELIEVABLE_M2 = 150
_LEAST_STOCKED_M2 = 12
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


@dataclass(frozen=True)
class Tally:
    trees: list[Tree]
    basal_areas_m2: list[float]  # what each tree stands for, as the file has it
    plots: int  # that the file names, empty ones too

    @property
    def basal_m2(self) -> float:
        return math.fsum(self.basal_areas_m2)


def plots_to_average(table: Table, layout: Layout, body: Body, tally: Tally) -> int:
    given, plots = table.options.plots, tally.plots
    if given and 1 < given < plots:
        raise InputError(f"but the table has {plots:,} plots", at=Place.of(plots=given))
    if not given:
        check_plots_are_named(table, layout, body, tally)
    parts = given or (plots if plots > 1 and not _is_divided(table, layout, tally) else 1)
    area = f"a basal area of {tally.basal_m2 / parts:,.1f} m²/ha"
    if parts > 1:
        ways = [EMPTY_PLOTS]
        if tally.basal_m2 <= DENSE_M2:
            ways.append(say("adds up counts that are divided already", plots=1))
        text = f"The counts are averaged over {counted(parts, 'plot')}, to {area}."
        table.notes.append(note(text, *([] if given else ways)))
        _note_strata(table, layout, tally)
    elif plots > 1:
        text = f"The counts of {counted(plots, 'plot')} are added up, to {area}"
        why = "they are a prism's, divided by the plots already"
        way = say("averages them", plots=plots)
        table.notes.append(f"{text}." if given else note(f"{text}: {why}.", way))
    elif not layout.classes and not plots and not given:
        table.notes.append(note(f"The counts are added up as one plot, to {area}.", MORE_PLOTS))
    return parts


def check_is_tally(table: Table, layout: Layout, tally: Tally) -> None:
    """Counts that name no area, and yet make a whole hectare of each plot."""
    each = tally.basal_m2 / max(tally.plots, 1)
    unsaid = layout.counts and Role.TREES not in table.options.units
    if unsaid and tally.plots > 1 and _LEAST_STOCKED_M2 <= each <= UNBELIEVABLE_M2:
        raise InputError(
            f"column {layout.counts[0]} gives each plot a basal area of {each:.0f} m², as a "
            "hectare has",
            counts_for("ha", "averages the plots"),
            counts_for(SAMPLE, "adds them up"),
            at=table.header.last_row,
        )


def check_plots_are_named(table: Table, layout: Layout, body: Body, tally: Tally) -> None:
    if tally.plots and (stray := next((tree for tree in tally.trees if not tree.plot[-1]), None)):
        raise InputError(
            "the row names no plot, so the plots cannot be counted", *_WAYS, at=stray.number
        )
    if tally.plots > 1:
        return
    sign = None if tally.plots else sign_of_plots(body, tally.trees)
    for column in () if tally.plots or sign else layout.strata:
        groups = len({table.label(tree.row, column) for tree in tally.trees} - {""})
        # Layers of one canopy add up. Blocks that are each a stand do not.
        if groups > 1 and tally.basal_m2 / groups >= _LEAST_STOCKED_M2:
            sign = f"column {column} has {groups:,} groups of trees", table.header.last_row
    # A stand table is made for a hectare, so it takes more to doubt it.
    if not sign and tally.basal_m2 > UNBELIEVABLE_M2 * (2 if layout.classes else 1):
        sign = f"a basal area of {tally.basal_m2:,.0f} m²/ha is implausible", table.header.last_row
    if sign:
        raise InputError(
            f"{sign[0]}, so the counts may be for several plots",
            ask_for(Role.PLOT, "names their column"),
            *_WAYS,
            at=sign[1],
        )
    for column, groups, coded in (
        () if tally.plots else unnamed_groupings(table, layout, tally.trees)
    ):
        if coded or tally.basal_m2 / groups >= _LEAST_STOCKED_M2:
            raise InputError(
                f"column {column} has {groups:,} groups of trees, so the counts may be for "
                "several plots",
                read_as(Role.PLOT, column, "says that it names them"),
                *_WAYS,
                at=table.header.last_row,
            )


def _is_divided(table: Table, layout: Layout, tally: Tally) -> bool:
    """Whether the plots are too thin one by one, and make one good stand together."""
    pairs = zip(tally.trees, tally.basal_areas_m2, strict=True)
    tall = [(tree.height, basal) for tree, basal in pairs if tree.height and basal]
    height = statistics.fmean(*zip(*tall, strict=True)) if tall else _USUAL_HEIGHT_M
    whole = tally.basal_m2
    each = whole / len({tree.plot for tree in tally.trees if tree.count})
    stocked = max(_STOCKED * height, _LEAST_STOCKED_M2) <= whole <= _CROWDED * height
    if each >= _THIN * height or not stocked:
        return False
    as_written, undivided = (_is_prism(table, layout, tally, n) for n in (1, tally.plots))
    if as_written != undivided:
        return undivided
    raise InputError(
        f"its {tally.plots:,} plots have a basal area of only {each:.1f} m²/ha, so their counts "
        "may be divided by the plots already",
        say(f"adds them up, to {whole:.0f} m²/ha", plots=1),
        say("averages them", plots=tally.plots),
        at=table.header.last_row,
    )


def _is_prism(table: Table, layout: Layout, tally: Tally, times: int) -> bool:
    """Each tree that a prism takes stands for the same basal area, whatever its size."""
    if len({tree.dbh for tree in tally.trees}) < _PRISM_SIZES:
        return False
    each = statistics.median(tally.basal_areas_m2)
    if not all(math.isclose(own, each, rel_tol=_PRISM_TOLERANCE) for own in tally.basal_areas_m2):
        return False
    acres = table.options.units.get(Role.TREES, layout.counts[0].unit) == "acre"
    unit = _M2_A_SQUARE_FOOT * AREAS_A_HECTARE["acre"] if acres else 1
    prisms = _PRISMS_FT2_ACRE if acres else _PRISMS_M2_HA
    return any(math.isclose(each * times / unit, p, rel_tol=_PRISM_TOLERANCE) for p in prisms)


def _note_strata(table: Table, layout: Layout, tally: Tally) -> None:
    for column in layout.offered[Role.STRATUM] if tally.plots else ():
        if len({table.label(tree.row, column) for tree in tally.trees}) > 1:
            table.notes.append(f"Each plot weighs the same, whatever the area of its {column}.")
