"""Fitted taper curves with their errors: in words, in a table and in charts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..model.trees.taper_curves import RADIATA
from ..model.trees.taper_fit import SpeciesFit, TaperFit
from ..model.wording import counted
from .answer import Answer
from .charts import GREY, INK, RED, WIDTH_IN, chart_style, colour, few_ticks, svg_of
from .pages import render
from .tables import Table

_MOST_DOTS = 700
_BANDS = 10
_FEW_TREES = 10
_AXES = (0.16, 0.16, 0.8, 0.8)
_HEIGHT = "height, as a share of the tree's"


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


def _dots(fit: SpeciesFit) -> Any:
    return np.random.default_rng(0).permutation(len(fit.points))[:_MOST_DOTS]


def _shape_chart(fit: SpeciesFit) -> str:
    points, shown, z = fit.points, _dots(fit), np.linspace(0.005, 1, 120)
    dbh_cm, height_m = np.median(points.dbh_cm), np.median(points.height_m)
    figure = Figure((WIDTH_IN, 2.8))
    axes = figure.add_axes(_AXES)
    ratios = points.diameter_cm / points.dbh_cm
    axes.plot(points.z[shown], ratios[shown], ".", color=GREY, markersize=3, label="measured")
    lines = [
        (fit.chosen, colour(0), "-"),
        *((t, RED, "--") for t in fit.trials if t.name == RADIATA),
    ]
    for trial, ink, dashes in lines:
        own = trial.curve.diameters_cm(dbh_cm, height_m, z * height_m) / dbh_cm
        axes.plot(z, own, dashes, color=ink, linewidth=1.4, label=trial.name)
    axes.set(xlim=(0, 1), ylim=(0, None), xlabel=_HEIGHT, ylabel="diameter / DBH")
    axes.legend(loc="upper right", frameon=False)
    few_ticks(axes)
    return svg_of(figure)


def _error_chart(fit: SpeciesFit) -> str:
    z, errors, shown = fit.points.z, fit.chosen.errors_cm * 10 / fit.units.mm, _dots(fit)
    band = np.minimum(z * _BANDS, _BANDS - 1).astype(int)
    rows = [
        (z[own].mean(), errors[own].mean(), errors[own].std())
        for n in np.unique(band)
        if (own := band == n).any()
    ]
    figure = Figure((WIDTH_IN, 2.8))
    axes = figure.add_axes(_AXES)
    axes.plot(z[shown], errors[shown], ".", color=GREY, markersize=3)
    axes.axhline(0, color=INK, linewidth=0.6)
    middles, means, spreads = np.array(rows).T
    axes.errorbar(
        middles, means, spreads, color=colour(0), marker="o", markersize=3, capsize=2, zorder=3
    )
    axes.set(xlim=(0, 1), xlabel=_HEIGHT, ylabel=f"curve less measured, {fit.units.diameter_unit}")
    few_ticks(axes)
    return svg_of(figure)


def taper_page(made: TaperFit, title: str) -> str:
    with chart_style():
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
