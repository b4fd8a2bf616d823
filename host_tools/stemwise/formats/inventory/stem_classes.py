"""Stage 7: gives the trees their species and qualities, and makes classes of equal ones."""

import itertools
import math
import operator
from collections import defaultdict
from dataclasses import replace

from ...model.messages import Choice, InputError, Place, say
from ...model.trees.built_in_tapers import for_codes
from ...model.trees.species import same_species
from ...model.trees.stand import Inventory, StemClass
from ...model.wording import counted, listed, rows_named
from ..tables.cells import is_blank, is_number
from .columns import Role, no_column, read_as
from .quality import Classes, Pruning
from .sections import grade, note_sections
from .table import Cruise

MAX_CLASSES = 20_000
_USUAL_CLASS_CM, _WIDEST_CLASS_CM = 2.0, 5.1
_ORDER = operator.attrgetter("species", "dbh_cm", "height_m", "quality", "sections", "defects")
_HIGH_STUMP_M = 0.5  # a figure from here on is likelier to mean feet, beside a cruise in feet


def settle_taper(cruise: Cruise) -> Cruise:
    options = cruise.options
    stump_m = options.length_m("stump", "m")
    if cruise.units.imperial and is_number(options.stump or "") and (stump_m or 0) >= _HIGH_STUMP_M:
        ways = (
            say(f"reads it in {name}", stump=f"{options.stump}{unit}")
            for unit, name in (("ft", "feet"), ("in", "inches"), ("m", "metres"))
        )
        raise InputError(
            "needs its unit beside a cruise in feet", *ways, at=Place.of(stump=options.stump)
        )
    species = {tree.species for tree in cruise.trees if options.takes(tree.species)}
    taper = for_codes(options.curves, species)
    idle = [c.species[0] for c in taper.curves if c.species and not any(map(c.is_for, species))]
    if idle and any(map(taper.is_default_for, species)):
        cruise = cruise.noted(f"No tree takes the curve for {listed(idle)}.")
    return cruise.but(taper=taper if stump_m is None else replace(taper, stump_m=stump_m))


def settle_class_width(cruise: Cruise) -> Cruise:
    steps = [b - a for a, b in itertools.pairwise(sorted({tree.dbh for tree in cruise.trees}))]
    width = round(min(steps, default=math.inf), 3)
    width = 0.0 if not cruise.counts else width if width <= _WIDEST_CLASS_CM else _USUAL_CLASS_CM
    given = cruise.options.class_width_cm
    return cruise.but(class_width_cm=width if given is None else given)


def name_species(cruise: Cruise) -> Cruise:
    """The one that the user gives is that of all trees, if the table names none."""
    wanted, trees = cruise.options.species, cruise.trees
    if any(tree.species for tree in trees):
        names = {tree.species for tree in trees}
        if wanted and not any(map(cruise.options.takes, names)):  # it may go by a code
            coded = [name for name in names if same_species(name, wanted)]
            options = replace(cruise.options, species=coded[0] if len(coded) == 1 else wanted)
            cruise = cruise.but(options=options)
        unnamed = [tree.number for tree in trees if tree.total and not tree.species]
        fate = "Left out for having" if wanted else "Read as having"
        return cruise.noted(f"{fate} no species: {rows_named(unnamed)}.") if unnamed else cruise
    if not wanted:
        return cruise
    worded: list[Choice] = []
    for column in cruise.spare_columns if Role.SPECIES not in cruise.options.columns else ():
        labels = {column.text(tree.row).casefold() for tree in trees}
        if labels == {wanted.casefold()}:
            worded = []
            break
        if wanted.casefold() in labels:
            raise cruise.question(
                f"column {column} holds {wanted!r} for some trees only",
                read_as(Role.SPECIES, column, "keeps those"),
                no_column(Role.SPECIES, "gives all trees that name"),
            )
        if sum(not is_blank(own) and not is_number(own) for own in labels) > 1:
            worded.append(read_as(Role.SPECIES, column, "names one that does"))
    if worded:
        text = f"No column names the species, so all trees are taken as {wanted!r}."
        cruise = cruise.noted(text, worded[0])
    return cruise.but(trees=[tree._replace(species=wanted) for tree in trees])


def keep_species(cruise: Cruise) -> Cruise:
    """And only the rows that count any trees."""
    trees, count = cruise.trees, cruise[Role.TREES]
    if (
        count
        and not cruise.classes
        and (blank := [t.number for t in trees if count.is_blank(t.row)])
    ):
        cruise = cruise.noted(f"A blank count is taken as no trees: {rows_named(blank)}.")
    cruise = cruise.keeping([tree for tree in trees if tree.total], "counts no trees")
    if not (kept := [tree for tree in cruise.trees if cruise.options.takes(tree.species)]):
        names = listed([repr(name) for name in sorted({tree.species for tree in trees} - {""})])
        raise InputError(f"holds no trees of that species; it has {names}")
    return cruise.keeping(kept, "another species")


def classify(cruise: Cruise) -> tuple[Cruise, Inventory]:
    classes = Classes(cruise)
    pruning = Pruning(cruise, classes)
    graded = [grade(cruise, classes, tree) for tree in cruise.trees]
    columns = [classes.number(own.quality_name or number) for number, own in cruise.classes.items()]
    plots = {
        plot: number for number, plot in enumerate(dict.fromkeys(t.plot for t in cruise.trees))
    }
    found: dict[StemClass, dict[int, float]] = defaultdict(lambda: defaultdict(float))  # by plot
    for tree, own in zip(cruise.trees, graded, strict=True):
        ways = [[(0.0, quality)] for quality in columns] or [own.starts]
        for starts, count in zip(ways, tree.counts or [1], strict=True):
            if count:
                quality, above = pruning.graded(tree, starts)
                key = StemClass(tree.dbh, tree.height, quality, 0, tree.species, above, own.defects)
                found[key][plots[tree.plot]] += count
    if len(found) > MAX_CLASSES:
        raise InputError(f"has more than the limit of {counted(MAX_CLASSES, 'different tree')}")
    # The sampling error needs each tree's plot, and the number of empty ones.
    sampled = max(cruise.plots, len(plots), cruise.options.plots or 0) if cruise.plots > 1 else 0
    own_classes = tuple(
        replace(tree, trees=sum(trees.values()), by_plot=(*trees.items(),) if sampled else ())
        for tree, trees in sorted(found.items(), key=lambda item: _ORDER(item[0]))
    )
    inventory = Inventory(
        own_classes, cruise.taper, cruise.class_width_cm, tuple(classes.names), classes.ranked,
        plots=sampled, units=cruise.units,
    )  # fmt: skip
    cruise = note_sections(cruise, graded)
    if inventory.has_defect:
        cruise = cruise.noted(
            "A plan deducts the defect. A head does not see it, so jobs and orders count gross."
        )
    return cruise.but(notes=(*cruise.notes, *pruning.notes())), inventory
