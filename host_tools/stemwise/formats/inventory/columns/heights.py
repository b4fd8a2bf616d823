"""Fills in the heights that an inventory left unmeasured."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ....model.messages import InputError
from ....model.trees.taper_curves import BREAST_HEIGHT_M
from ....model.wording import counted
from ..rows.screening import HEIGHT_M
from ..table import Table
from ..trees import Tree

_FEWEST = 3
_FEWEST_FOR_A_SPECIES = 5
_MOST_NOTES = 5

Fit = tuple[Callable[[float], float], str]


def fill_heights(table: Table, trees: list[Tree]) -> None:
    """From a species' own curve where it has one, and otherwise from that of all the trees."""
    measured, blank = defaultdict(list), defaultdict(list)
    for tree in trees:
        if tree.height:
            measured[tree.species].append((tree.dbh or 0, tree.height))
        elif tree.count and table.options.takes(tree.species):
            blank[tree.species].append(tree)
    fits: list[tuple[str, list[Tree], Fit]] = []
    others = []
    for species, own in sorted(blank.items()):
        if fit := _own_fit(measured[species]):
            fits.append((f"{species} row".lstrip(), own, fit))
        else:
            others += own
    if others:
        try:
            everyone = [(tree.dbh or 0, tree.height) for tree in trees if tree.height]
            fits.append(("other row" if fits else "row", others, _fit(everyone)))
        except ValueError as error:
            raise InputError(
                f"row {min(tree.number for tree in others)} has no height: {error}"
            ) from None
    for _, own, (curve, _) in fits:
        for tree in own:
            tree.height = min(max(curve(tree.dbh or 0), HEIGHT_M[0]), HEIGHT_M[1])
            tree.estimated = True
    fits.sort(key=lambda fit: -len(fit[1]))
    for noun, own, (_, text) in fits[:_MOST_NOTES]:
        table.notes.append(f"The missing height of {counted(len(own), noun)} comes from {text}.")
    if rest := sum(len(own) for _, own, _ in fits[_MOST_NOTES:]):
        table.notes.append(
            f"The missing height of {counted(rest, 'more row')} comes from such curves."
        )


def _own_fit(measured: list[tuple[float, float]]) -> Fit | None:
    try:
        enough = len({dbh for dbh, _ in measured}) >= _FEWEST_FOR_A_SPECIES
        return _fit(measured) if enough else None
    except ValueError:
        return None


def _fit(measured: list[tuple[float, float]]) -> Fit:
    """Näslund's curve through (DBH in cm, height in m), and a description of the fit."""
    if len({dbh for dbh, _ in measured}) < _FEWEST:
        raise ValueError(f"a height curve needs heights at {_FEWEST} or more different diameters")
    dbh, height = np.array(measured).T
    b, a = np.polyfit(dbh, dbh / np.sqrt(height - BREAST_HEIGHT_M), 1)
    if a < 0 or b <= 0:
        raise ValueError(
            "the measured heights do not rise and level off with DBH, so no curve fits"
        )

    def curve(dbh_cm: float) -> float:
        return round(BREAST_HEIGHT_M + float(dbh_cm / (a + b * dbh_cm)) ** 2, 2)

    error = np.sqrt(np.mean([(curve(d) - h) ** 2 for d, h in measured]))
    return curve, (
        f"Näslund's curve h = 1.3 + (d / ({a:.3f} + {b:.4f} d))², fitted to {len(measured)} "
        f"measured heights with an error of {error:.1f} m"
    )
