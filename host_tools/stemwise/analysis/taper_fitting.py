"""Fits taper curves by least squares. Each form is linear in its coefficients, or its log is."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.trees import taper_curves as curves
from ..model.trees.taper_curves import BREAST_HEIGHT_M, Curve
from ..model.trees.taper_fit import Points, SpeciesFit, Trial

LEAST_TREES, LEAST_POINTS = 2, 10
_FOLDS = 5
_POWERS = (1.0, 2.0, 3.0, 5.0, 8.0, 21.0)
_KOZAK_P = 0.2
_UPPER_JOINS, _LOWER_JOINS = np.arange(0.5, 0.91, 0.05), np.arange(0.04, 0.25, 0.02)
_KOZAK_TREES = 15  # its terms in DBH and height run wild beyond a few trees' sizes
_WORTH_MORE = 0.97  # of the error of the plainest form, for another to be chosen
_TIP = 0.99


def _solved(columns: Iterable[Any], wanted: Floats, weights: Floats) -> list[float]:
    table = np.column_stack(np.broadcast_arrays(*columns)) * weights[:, np.newaxis]
    found: list[float] = np.linalg.lstsq(table, wanted * weights, rcond=None)[0].tolist()
    return found


def _powers(own: Points) -> Curve:
    weights = _solved(((1 - own.z) ** k for k in _POWERS), own.diameter_cm / own.dbh_cm, own.dbh_cm)
    return Curve(curves.POWERS, tuple(weights), powers=_POWERS, from_top=True)


def _max_burkhart(own: Points) -> Curve:
    ratio = own.diameter_cm / own.dbh_cm
    weights = own.dbh_cm / np.maximum(ratio, 0.2)  # so that an error in the square counts in cm

    def at(joins: tuple[float, float]) -> Curve:
        terms = curves.max_burkhart_terms(own.z, *joins)
        return Curve(curves.MAX_BURKHART, (*_solved(terms, ratio**2, weights), *joins))

    joins = itertools.product(_UPPER_JOINS.tolist(), _LOWER_JOINS.tolist())
    return min(map(at, joins), key=lambda curve: np.square(own.errors_cm(curve)).sum())


def _in_logs(own: Points, sizes: list[Floats], base: Floats, terms: list[Any]) -> list[float]:
    columns = [1, *sizes, *(np.log(base) * term for term in terms)]
    first, *rest = _solved(columns, np.log(own.diameter_cm), own.diameter_cm)
    return [float(np.exp(first)), *rest]


def _kozak_1988(own: Points) -> Curve:
    own = own[(own.z < _TIP) & (own.diameter_cm > 0)]
    terms = curves.kozak_1988_terms(own.dbh_cm, own.height_m, own.z, _KOZAK_P)
    b1, b2, b3, *rest = _in_logs(own, [np.log(own.dbh_cm), own.dbh_cm], *terms)
    return Curve(curves.KOZAK_1988, (b1, b2, float(np.exp(b3)), *rest, _KOZAK_P))


def _kozak_2002(own: Points) -> Curve:
    own = own[(own.z < _TIP) & (own.diameter_cm > 0)]
    terms = curves.kozak_2002_terms(own.dbh_cm, own.height_m, own.z, BREAST_HEIGHT_M / own.height_m)
    sizes = [np.log(own.dbh_cm), np.log(own.height_m)]
    return Curve(curves.KOZAK_2002, tuple(_in_logs(own, sizes, *terms)))


FITS: dict[str, Callable[[Points], Curve]] = {
    curves.POWERS: _powers,
    curves.MAX_BURKHART: _max_burkhart,
    curves.KOZAK_1988: _kozak_1988,
    curves.KOZAK_2002: _kozak_2002,
}


def _trial(form: str, points: Points) -> Trial:
    errors, fold = np.zeros(len(points)), points.tree % _FOLDS
    with np.errstate(all="ignore"):
        for left_out in (fold == number for number in np.unique(fold)):
            errors[left_out] = points[left_out].errors_cm(FITS[form](points[~left_out]))
        curve = FITS[form](points)
    return Trial(
        form,
        replace(curve, coefficients=tuple(float(f"{b:.8g}") for b in curve.coefficients)),
        errors,
    )


def fit_species(
    species: str, points: Points, form: str | None, others: Mapping[str, Curve]
) -> SpeciesFit | None:
    """None if no form gives a curve like a stem. `others` are only compared."""
    forms = [own for own in FITS if points.trees >= _KOZAK_TREES or "kozak" not in own]
    trials = [_trial(own, points) for own in ([form] if form else forms)]
    trials = [trial for trial in trials if not trial.curve.fault()]
    if not trials:
        return None
    best = min(trials, key=lambda trial: trial.rmse_cm)
    chosen = best if best.rmse_cm < _WORTH_MORE * trials[0].rmse_cm else trials[0]
    trials += [Trial(name, curve, points.errors_cm(curve), False) for name, curve in others.items()]
    return SpeciesFit(species, points, chosen, tuple(trials))
