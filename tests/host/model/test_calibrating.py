from dataclasses import replace

import numpy as np
import pytest
from stemwise.model.heads.calibration import calibrate
from stemwise.model.heads.control_measurements import Pair
from stemwise.model.heads.head import ASSUMED_DIAMETER_SD_MM, ASSUMED_LENGTH_SD_CM
from stemwise.model.messages import InputError

METRES = np.arange(1, 16)
# Errors a metre apart correlate at 0.7, as in real control files.
DRIFT = np.linalg.cholesky(0.7 ** abs(METRES[:, None] - METRES))


def calipered(random, stems, bias_mm=0.0, slope=0.0, drift_mm=4.0, shared_mm=0.0):
    pairs = []
    for stem in range(stems):
        true = random.uniform(260, 400) - 12 * METRES
        errors = bias_mm + slope * (true - 230) + random.normal(0, shared_mm)
        errors += drift_mm * DRIFT @ random.normal(size=len(true)) + random.normal(0, 2, len(true))
        rows = np.column_stack([true + errors, true, 100 * METRES]).tolist()
        pairs += [Pair(stem, *row) for row in rows]
    return pairs


@pytest.fixture
def random():
    return np.random.default_rng(1)


def test_three_stems_worked_by_hand():
    errors = {"a": (0, 2), "b": (2, 4), "c": (4, 6)}
    pairs = [Pair(stem, 200 + error, 200) for stem, own in errors.items() for error in own]
    found = calibrate(pairs, pairs[:4])
    assert (found.diameter_bias_mm, found.at_diameter_mm, found.diameter_sd_mm) == (3, 200, 2.1)
    assert found.diameter_bias_se_mm == 1.15  # that of the means 1, 3 and 5
    assert found.diameter_margin_mm(0.975) == pytest.approx(4.303 * 1.15, abs=0.001)
    assert found.diameter_margin_mm(0.9, 300) == pytest.approx(1.886 * found.bias_se_mm(300), 0.001)
    assert (found.length_bias_cm, found.length_bias_se_cm, found.length_stems) == (2, 1, 2)
    assert found.length_margin_cm(0.975) == pytest.approx(12.706, abs=0.001)


@pytest.mark.parametrize("stems", [3, 10])
def test_the_margin_covers_the_true_bias_as_often_as_it_says(random, stems):
    found = [calibrate(calipered(random, stems, bias_mm=3)) for _ in range(400)]
    covered = [abs(c.diameter_bias_mm - 3) <= c.diameter_margin_mm(0.975) for c in found]
    assert 0.92 <= np.mean(covered) < 1
    assert np.mean([c.diameter_slope != 0 for c in found]) <= 0.03


def test_a_clear_slope_is_found_and_undone(random):
    found = calibrate(calipered(random, 20, bias_mm=-2, slope=0.05))
    assert found.diameter_slope == pytest.approx(0.05, abs=0.015)
    assert found.true_mm(330 - 2 + 5) == pytest.approx(330, abs=1.5)
    assert found.true_mm(120 + found.bias_mm(120)) == pytest.approx(120)


def test_the_spread_is_split_between_and_within_stems(random):
    found = calibrate(calipered(random, 200, drift_mm=0, shared_mm=3))
    assert found.diameter_shared_sd_mm == pytest.approx(3, abs=0.4)
    assert found.diameter_own_sd_mm == pytest.approx(2, abs=0.1)


def test_a_blunder_changes_nothing(random):
    pairs = calipered(random, 5)
    assert calibrate([*pairs, Pair(0, 251, 521)]) == calibrate(pairs)


def test_a_head_that_is_far_off_throughout_has_no_blunders(random):
    found = calibrate(calipered(random, 5, bias_mm=-35))
    assert found.diameters == 75 and found.diameter_bias_mm == pytest.approx(-35, abs=3)


def test_a_misjudged_butt_does_not_tilt_the_line(random):
    pairs = calipered(random, 5)
    butts = [Pair(stem, 395, 420, height_cm=50) for stem in range(5)]
    assert calibrate(pairs + butts) == calibrate(pairs)
    assert calibrate(butts).diameter_bias_mm == -25


def test_what_too_few_stems_cannot_show_is_not_taken_as_certain():
    found = calibrate([Pair("one", mm + 1, mm) for mm in (150, 200, 250)])
    assert (found.diameter_bias_se_mm, found.diameter_slope) == (ASSUMED_DIAMETER_SD_MM, 0)
    assert found.bias_se_mm(400) > found.bias_se_mm(200)
    assert (found.length_bias_cm, found.length_bias_se_cm) == (0, ASSUMED_LENGTH_SD_CM)


def test_stems_that_agree_by_luck_are_worth_no_more_than_their_readings():
    found = calibrate([Pair(stem, 200 + error, 200) for stem in "ab" for error in (-3, 3)])
    assert found.diameter_bias_se_mm == pytest.approx(found.diameter_sd_mm / 2, abs=0.01)


def test_a_perfect_head_needs_no_margin(random):
    found = calibrate(replace(pair, machine=pair.caliper) for pair in calipered(random, 4))
    assert (found.true_mm(300), found.diameter_margin_mm(0.99, 400)) == (300, 0)


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([], "there are none"),
        ([Pair(1, float("nan"), 200)], "not a number"),
        ([Pair(1, 300, 200)], "diameter_bias_mm is 100"),
    ],
)
def test_what_cannot_be_calibrated(pairs, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(pairs)
