"""Part of stage 7: the heights that were not measured, from a curve that is given or fitted."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...model.messages import InputError, Place
from ...model.trees.height_curves import HEIGHT_FORMS, HeightCurve, fit_heights
from ...model.trees.species import same_species
from ...model.trees.taper_curves import BREAST_HEIGHT_M
from ...model.wording import counted
from .columns import GIVE_HEIGHTS, LENGTHS_CM, metres
from .screening import HEIGHT_M, is_possible
from .table import Cruise, Tree, grouped

_FEWEST_FOR_A_SPECIES = 5
_MOST_NOTES = 5
_NUMBER = r"[0-9]*\.?[0-9]+"
_CURVE = re.compile(rf"({'|'.join(HEIGHT_FORMS)}):({_NUMBER}(?:,{_NUMBER})*)")
_PAIRS = re.compile(rf"{_NUMBER}:{_NUMBER}(?:,{_NUMBER}:{_NUMBER})*")
_USUAL_CM = 30


def _given(cruise: Cruise, text: str) -> HeightCurve | None:
    """A form with its coefficients, or pairs such as 20:18 in the cruise's own units."""
    text = text.lower().replace(" ", "").replace("ä", "a")
    if found := _CURVE.fullmatch(text):
        curve = HeightCurve(found[1], [float(own) for own in found[2].split(",")])
        if len(curve.coefficients) != (count := HEIGHT_FORMS[curve.form][1].count("{")):
            raise ValueError(f"takes {count} numbers")
        if not any(curve.coefficients) or not is_possible(_USUAL_CM, curve.height_m(_USUAL_CM)):
            raise ValueError("gives no likely heights; its numbers must be for cm and m")
        return curve
    if not _PAIRS.fullmatch(text):
        return None
    pairs = [list(map(float, pair.split(":"))) for pair in text.split(",")]
    sample = [(d * LENGTHS_CM[cruise.dbh_unit], metres(h, cruise.height_unit)) for d, h in pairs]
    if not all(is_possible(d, h) and h > BREAST_HEIGHT_M for d, h in sample):
        raise ValueError(
            f"has a pair that is no tree in {cruise.dbh_unit} and {cruise.height_unit}"
        )
    return fit_heights(sample)


def _spelled(cruise: Cruise, species: str) -> str:
    names = sorted(
        {tree.species for tree in cruise.trees},
        key=lambda own: own.casefold() != species.casefold(),
    )
    return next((own for own in names if same_species(own, species)), species)


def fill_heights(cruise: Cruise, read_trees: Callable[[str], list[Tree]]) -> Cruise:
    """By the species' own curve where it has one, and otherwise by that of all the trees."""
    given: dict[str, HeightCurve] = {}
    sample = [tree for tree in cruise.trees if tree.height]
    for text in cruise.options.heights:
        name, _, rest = ("", "", text) if Path(text).is_file() else text.rpartition("=")
        try:
            curve = _given(cruise, rest)
        except ValueError as error:
            raise InputError(error, at=Place.of(heights=text)) from None
        if curve:
            given[name.strip()] = curve
        elif Path(rest).is_file():
            for trees in grouped((t for t in read_trees(rest) if t.height), lambda t: t.species):
                species = _spelled(cruise, name or trees[0].species)
                sample += [tree._replace(species=species) for tree in trees]
        else:
            forms = ", ".join(f"{name}:…" for name in HEIGHT_FORMS)
            cause = f"is no file, no pairs like 20:18,30:24,40:28, and no curve: {forms}"
            raise InputError(cause, at=Place.of(heights=text))
    blank = [
        t for t in cruise.trees if not t.height and t.total and cruise.options.takes(t.species)
    ]
    curves: dict[str, HeightCurve] = {}
    users: dict[tuple[str, str], int] = defaultdict(int)  # the rows, by their noun and their curve
    for trees in sorted(grouped(blank, lambda tree: tree.species), key=lambda own: own[0].species):
        species = trees[0].species
        own = [(tree.dbh, tree.height) for tree in sample if tree.species == species]
        curve = next((given[name] for name in given if same_species(name, species)), given.get(""))
        with suppress(ValueError):
            curve = curve or (fit_heights(own) if len(dict(own)) >= _FEWEST_FOR_A_SPECIES else None)
        try:
            curves[species] = curve or fit_heights([(tree.dbh, tree.height) for tree in sample])
        except ValueError as error:
            raise InputError(
                f"row {trees[0].number} has no height: {error}", GIVE_HEIGHTS
            ) from None
        users[species if curve else "other", str(curves[species])] += len(trees)
    ranked = sorted(users.items(), key=lambda item: -item[1])
    for (name, words), rows in ranked[:_MOST_NOTES]:
        noun = "row" if not name or (name == "other" and len(users) == 1) else f"{name} row"
        which = (
            f"{counted(rows, 'row')} of species {name}" if name.isdigit() else counted(rows, noun)
        )
        cruise = cruise.noted(f"The missing height of {which} comes from {words}.")
    if more := sum(rows for _, rows in ranked[_MOST_NOTES:]):
        cruise = cruise.noted(
            f"The missing height of {counted(more, 'more row')} comes from such curves."
        )

    def filled(tree: Tree) -> Tree:
        if tree.height or tree.species not in curves:
            return tree
        height = min(max(curves[tree.species].height_m(tree.dbh), HEIGHT_M[0]), HEIGHT_M[1])
        return tree._replace(height=height, estimated=True)

    return cruise.but(trees=list(map(filled, cruise.trees)))
