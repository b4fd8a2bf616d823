"""The HTML report of a head's accuracy."""

from ..model.accuracy import Accuracy
from ..model.norm import DIAMETER_NORM, LENGTH_NORM
from . import accuracy
from .accuracy_charts import accuracy_charts
from .charts import chart_style
from .pages import render


def accuracy_page(result: Accuracy, title: str) -> str:
    with chart_style():
        charts = accuracy_charts(result)
    return render(
        "accuracy.html",
        title=title,
        machines=result.machines,
        answer=accuracy.answer(result),
        figures=accuracy.figures(result),
        charts=charts,
        norms=(DIAMETER_NORM, LENGTH_NORM),
        blunders=bool(result.diameter_blunders or result.length_blunders),
        each_machine=accuracy.machines_table(result),
        norm_tables=accuracy.norm_tables(result),
        calibration=accuracy.calibration_table(result.calibration),
    )
