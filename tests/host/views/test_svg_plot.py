import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from stemwise.views.svg_plot import INK, RED, Axis, Plot, svg

EVERY_VIEW = """
import pkgutil, sys, stemwise, stemwise.views
from importlib import import_module
for module in pkgutil.walk_packages(stemwise.views.__path__, "stemwise.views."):
    import_module(module.name)
plan = stemwise.plan("thesis:1", "thesis:m6p1")
assert stemwise.write_report(plan, "plan.html").path.read_text("utf-8").count("role=") > 2
run = stemwise.simulate(plan, "job", stems=5)
assert "after each stem" in run.report.read_text("utf-8")
assert "matplotlib" not in sys.modules
"""


def points_in(plot, colour):
    paths = ElementTree.fromstring(svg("", plot)).findall(f".//path[@stroke='{colour}']")
    pairs = re.findall(r"(-?[\d.]+),(-?[\d.]+)", " ".join(path.get("d") for path in paths))
    return np.array(pairs, float)


def test_writing_reports_does_not_import_matplotlib(tmp_path):
    subprocess.run([sys.executable, "-c", EVERY_VIEW], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        (Axis(0, 1), "0.0 0.2 0.4 0.6 0.8 1.0"),
        (Axis(-23, 23), "−20 −10 0 10 20"),
        (Axis(12.04, 12.17), "12.05 12.10 12.15"),
        (Axis(0, 1_300_000), "0 500,000 1,000,000"),
        (Axis(0, 1.05, whole=True), "0 1"),
        (Axis(0, 0, whole=True), "0 1"),
        (Axis.around([410, 410]), "390 400 410 420 430"),
    ],
)
def test_ticks_are_round_and_have_room(axis, expected):
    assert " ".join(words for (words,) in axis.ticks(200, level=True).values()) == expected


@pytest.mark.parametrize(
    ("values", "shown"),
    [([], 0), ([0], 1), ([-3, -3], 2), ([np.nan], 0), ([1, np.inf, 2], 2), ([0.3, 0.1 + 0.2], 2)],
)
def test_few_equal_or_missing_values_are_drawn_as_numbers(values, shown):
    plot = Plot(Axis.around(values), Axis.around(values), 150)
    plot.line(values, values, INK)
    plot.dots(values, values, RED)
    for value in values:
        plot.band(0, value, "green")
        plot.limit(value, colour="blue")
    assert not re.search(r"nan|inf", svg("", plot))
    assert len(points_in(plot, INK)) == len(points_in(plot, RED)) == shown


def test_marks_stand_at_their_ticks_and_dots_beyond_the_axes_are_left_out():
    plot = Plot(Axis(0, 10), Axis(100, 200), 150)
    plot.dots([4, 11, 4], [160, 160, 99], RED)
    ((x, y),) = points_in(plot, RED)
    texts = {own.text: own for own in ElementTree.fromstring(svg("", plot)).iter("text")}
    assert float(texts["4"].get("x")) == x
    assert float(texts["160"].get("y")) == pytest.approx(y + 3)
    assert float(texts["200"].get("y")) < y and float(texts["0"].get("x")) < x


def test_a_users_text_stays_text():
    name = "<b>\"$&'"
    plot = Plot(Axis(0, 1, name), Axis.rows([name]), 150)
    plot.bars((0, 1), (0, 0.3), RED, name)
    root = ElementTree.fromstring(svg(name, plot))
    assert (root.get("role"), root.get("aria-label")) == ("img", name)
    assert [own.text for own in root.iter("text")].count(name) == 3


def test_many_points_are_thinned_alike_each_time_and_a_line_keeps_its_peak():
    xs, ys = np.arange(100_000), np.zeros(100_000)
    ys[54_321] = 1
    plots = [Plot(Axis.around(xs), Axis.around(ys), 150) for _ in range(2)]
    for plot in plots:
        plot.line(xs, ys, INK)
        plot.dots(xs, ys, RED)
    assert svg("", plots[0]) == svg("", plots[1]) and len(svg("", plots[0])) < 30_000
    assert len(set(points_in(plots[0], INK)[:, 1])) == 2
