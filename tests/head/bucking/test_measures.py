"""Scales and bark against their formulas in floating point."""

import itertools
import math

import pytest
from stemwise.model.trees.bark import bark_by_height, under_bark
from stemwise_head.bucking.bark import PINE, SPRUCE, ZACCO
from stemwise_head.bucking.scales import SCALES

SCALE = {name: function for name, function, *_ in SCALES}


@pytest.mark.parametrize(
    ("name", "top", "length", "other", "m3"),
    [
        ("jas", 279, 410, 0, 4 * 26**2 / 1e4),
        ("jas", 280, 599, 0, 5.8 * 28**2 / 1e4),
        ("jas-whole-metres", 280, 599, 0, 5 * 28**2 / 1e4),
        ("jas", 280, 600, 0, 6 * 29**2 / 1e4),
        ("jas", 219, 1210, 0, 12 * 24**2 / 1e4),
        ("jas-whole-metres", 200, 740, 0, 7 * 21.5**2 / 1e4),
        ("top", 250, 490, 0, math.pi / 4 * 0.25**2 * 4.9),
        ("mid", 250, 490, 280, math.pi / 4 * 0.28**2 * 4.9),
        ("smalian", 250, 490, 310, math.pi / 8 * (0.25**2 + 0.31**2) * 4.9),
        ("norwegian-mid", 250, 490, 0, math.pi / 4 * (0.25 + 0.005 + 0.005 * 4.9) ** 2 * 4.9),
    ],
)
def test_scales(name, top, length, other, m3):
    assert SCALE[name](top, length, other) / 1e5 == pytest.approx(m3, rel=2e-4)


def pine_bark(dbh, height_cm, latitude):
    d = min(dbh, 590)
    a, k = 72.1814 + 0.0789 * d - 0.9868 * latitude, 0.0078557 - 0.0000132 * d
    turn = -math.log(0.12 / a) / k
    rest = a * math.exp(-k * height_cm) if height_cm <= turn else 0.12 - 0.005 * (height_cm - turn)
    return max(2, 3.5808 + 0.0109 * d + rest)


@pytest.mark.parametrize("dbh", [90, 250, 480, 700])
def test_bark_functions(dbh):
    formulas = {
        (ZACCO, 4550, 3120): lambda _: 4.55 + 0.0312 * 200,
        (SPRUCE, 0, 0): lambda _: 0.46146 + 0.01386 * dbh + 0.03571 * 200,
        (PINE, 6100, 0): lambda sample: pine_bark(dbh, sample * 10, 61),
    }
    for (function, first, second), formula in formulas.items():
        for sample, part in enumerate(itertools.islice(bark_by_height(function, first, dbh), 300)):
            assert abs(200 - under_bark(function, second, part, 200) - formula(sample)) < 0.7
