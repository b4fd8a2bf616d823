"""Charts of a stand, in which a misread unit or column can be seen."""

import numpy as np

from ..model.trees.stand import Stand
from ..model.units import Units
from .charts import colour
from .svg_plot import Axis, Plot, svg

_HEIGHT = 170
_MOST_BARS = 24
_SHOWN = {"thin": 0.1, "middling": 0.5, "thick": 0.9}  # trees, by their rank in size


def _diameters(stand: Stand, units: Units) -> tuple[str, str]:
    dbh, weights = stand.dbh_mm / units.mm, stand.weights * (units.ha if stand.per_hectare else 1)
    step: float = next((own for own in (1, 2, 5, 10) if np.ptp(dbh) <= own * _MOST_BARS), 20)
    if stand.inventory and stand.inventory.class_width_cm:
        step = max(step, stand.inventory.class_width_cm * 10 / units.mm)
    edges = np.arange(dbh.min() - step / 2, dbh.max() + step, step)
    trees = np.histogram(dbh, edges, weights=weights)[0]
    x = Axis(0, edges[-1] + step, f"DBH, {units.diameter_unit}")
    plot = Plot(x, Axis(0, 1.05 * trees.max()), _HEIGHT)
    plot.bars(
        np.c_[edges[:-1] + step / 12, edges[1:] - step / 12], np.c_[0 * trees, trees], colour(0)
    )
    caption = f"Trees {units.an_area}" if stand.per_hectare else "Trees in the sample"
    return caption, svg(f"{caption}, by DBH", plot)


def _heights(stand: Stand, units: Units) -> tuple[str, str]:
    if stand.inventory:
        caption, cm = "Height", [100 * own.height_m for own in stand.inventory.classes]
    else:
        caption, cm = "Measured length", [stem.length_cm for stem in stand.stems]
    dbh, heights = stand.dbh_mm / units.mm, np.array(cm) / units.cm
    x = Axis(0, 1.08 * dbh.max(), f"DBH, {units.diameter_unit}")
    plot = Plot(x, Axis(0, 1.08 * heights.max(), units.length_unit), _HEIGHT)
    species = np.array([stem.species for stem in stand.stems])
    for number, name in enumerate(names := np.unique(species).tolist()):
        own = species == name
        plot.dots(dbh[own], heights[own], colour(3 * number), name if len(names) > 1 else "")
    return f"{caption} against DBH", svg(f"{caption} against DBH", plot)


def _tapers(stand: Stand, units: Units) -> tuple[str, str]:
    by_size = stand.dbh_mm.argsort()
    places = np.searchsorted(
        stand.weights[by_size].cumsum(), np.array([*_SHOWN.values()]) * stand.trees
    )
    stems = [stand.stems[place] for place in by_size[places].tolist()]
    x = Axis(
        0, max(own.length_cm for own in stems) / units.cm, f"{units.length_unit} above the stump"
    )
    thickest = max(own.diameters_mm.max() for own in stems) / units.mm
    plot = Plot(x, Axis(0, 1.05 * thickest, units.diameter_unit), _HEIGHT)
    for number, (name, stem) in enumerate(zip(_SHOWN, stems, strict=True)):
        heights = np.arange(len(stem.diameters_mm)) * 10 / units.cm
        plot.line(
            heights, stem.diameters_mm / units.mm, colour(3 * number), name, dashed=number == 1
        )
    return "Taper of three trees", svg("The diameter along three stems", plot)


def stand_charts(stand: Stand, units: Units) -> list[tuple[str, str]]:
    return [chart(stand, units) for chart in (_diameters, _heights, _tapers)]
