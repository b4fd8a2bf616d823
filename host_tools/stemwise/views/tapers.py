"""Fitted taper curves with their errors: in words, in a table and in charts."""

from typing import Any

import numpy as np

from ..model.trees.taper_curves import RADIATA
from ..model.trees.taper_fit import SpeciesFit, TaperFit
from ..model.wording import counted
from .answer import Answer
from .charts import colour
from .rendering import render
from .svg_plot import GREY, INK, RED, Axis, Plot, svg
from .tables import Table

_BANDS = 10
_FEW_TREES = 10
_HEIGHT = Axis(0, 1, "height, as a share of the tree's")


def describe(fit: SpeciesFit) -> str:
    points, chosen, units = fit.points, fit.chosen, fit.units
    least = points.dbh_cm.min() * 10 / units.mm
    bark = "under" if chosen.curve.under_bark else "over"
    return (
        f"{fit.species or 'All trees'}: {chosen.name}, {bark} bark, "
        f"off by {units.diameter(chosen.rmse_cm * 10, 2)} on {counted(points.trees, 'tree')} of "
        f"{least:.0f} to {units.diameter(points.dbh_cm.max() * 10, 0)}."
    )


def caution(made: TaperFit) -> str:
    few = [fit.species or "the curve" for fit in made.fits if fit.points.trees < _FEW_TREES]
    return f"Under {_FEW_TREES} trees say little of a stand: {', '.join(few)}." if few else ""


def trials_table(fit: SpeciesFit) -> Table:
    rows = [
        [
            own.name,
            "chosen" if own.name == fit.chosen.name else "fitted" if own.fitted else "built in",
            fit.units.diameter(own.rmse_cm * 10, 2),
            f"{own.bias_cm * 10 / fit.units.mm:+z.2f} {fit.units.diameter_unit}",
        ]
        for own in fit.trials
    ]
    title = f"{fit.species or 'All trees'}: {counted(len(fit.points), 'diameter')}"
    return Table(title, ("Curve", "", "Root mean square error", "Bias"), rows, text_columns=2)


def taper_summary(made: TaperFit) -> dict[str, Any]:
    curves = [
        {
            "species": fit.species,
            "form": fit.chosen.name,
            "coefficients": fit.chosen.curve.coefficients,
            "under_bark": fit.chosen.curve.under_bark,
            "trees": fit.points.trees,
            "diameters": len(fit.points),
            "rmse_cm": fit.chosen.rmse_cm,
            "bias_cm": fit.chosen.bias_cm,
            "others": {own.name: own.rmse_cm for own in fit.trials},
        }
        for fit in made.fits
    ]
    return {"curves": curves, "notes": made.notes, "output": made.output, "report": made.report}


def _shape_chart(fit: SpeciesFit) -> str:
    points, z = fit.points, np.linspace(0.005, 1, 120)
    dbh_cm, height_m = np.median(points.dbh_cm), np.median(points.height_m)
    ratios = points.diameter_cm / points.dbh_cm
    trials = [fit.chosen, *(own for own in fit.trials if own.name == RADIATA != fit.chosen.name)]
    curves = [own.curve.diameters_cm(dbh_cm, height_m, z * height_m) / dbh_cm for own in trials]
    plot = Plot(_HEIGHT, Axis(0, 1.05 * max(ratios.max(), np.max(curves)), "diameter / DBH"), 190)
    plot.dots(points.z, ratios, GREY, "measured", size=2.2)
    for trial, curve, ink in zip(trials, curves, (colour(0), RED), strict=False):
        plot.line(z, curve, ink, trial.name, dashed=ink == RED)
    return svg("Diameter along the stem, as measured and by the curve", plot)


def _error_chart(fit: SpeciesFit) -> str:
    z, errors = fit.points.z, fit.chosen.errors_cm * 10 / fit.units.mm
    band = np.minimum(z * _BANDS, _BANDS - 1).astype(int)
    rows = [
        (z[own].mean(), errors[own].mean(), errors[own].std())
        for n in np.unique(band)
        if (own := band == n).any()
    ]
    middles, means, spreads = np.array(rows).T
    label = f"curve less measured, {fit.units.diameter_unit}"
    plot = Plot(_HEIGHT, Axis.around(np.r_[errors, means - spreads, means + spreads], label), 203)
    plot.dots(z, errors, GREY, size=2.2)
    plot.limit(0, colour=INK, dashed=False)
    for middle, mean, spread in rows:
        plot.line((middle, middle), (mean - spread, mean + spread), colour(0))
    plot.line(middles, means, colour(0))
    plot.dots(middles, means, colour(0), size=4.5)
    return svg("The curve's errors along the stem", plot)


def taper_page(made: TaperFit, title: str) -> str:
    sections = [
        (
            trials_table(fit),
            [
                ("The curve for a tree of middle size", _shape_chart(fit)),
                ("Its errors, with their mean and standard deviation", _error_chart(fit)),
            ],
        )
        for fit in made.fits
    ]
    warnings = [*filter(None, [caution(made)])]
    return render(
        "taper.html",
        title=title,
        answer=Answer(
            f"{counted(len(made.fits), 'taper curve', 'was', 'were')} fitted.",
            "wary" if warnings else "plain",
            warnings,
            list(map(describe, made.fits)),
            {"The measurements": made.notes},
        ),
        figures=(),
        sections=sections,
    )
