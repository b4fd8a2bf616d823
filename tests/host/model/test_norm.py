import pytest
from stemwise.model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, errors_of
from stemwise.model.heads.control_measurements import Pair

LEVELS = ["well approved", "approved", "approved", "alarm", "alarm", "large deviation"]


@pytest.mark.parametrize(
    ("limits", "figures"),
    [
        (DIAMETER_NORM.bias, (-2.04, 2.1, 3.0, -3.1, 4.5, 4.6)),
        (DIAMETER_NORM.within_percent, (65, 64.9, 55, 54.9, 35, 34.9)),
        (DIAMETER_NORM.far_off_percent, (4, 4.1, 5, 5.1, 7.5, 7.6)),
        (DIAMETER_NORM.sd, (5, 5.1, 6.5, 6.6, 9, 9.1)),
        (LENGTH_NORM.bias, (1.5, 1.6, 2, 2.1, 3, 3.1)),
        (LENGTH_NORM.within_percent, (80, 79.9, 70, 69.9, 40, 39.9)),
        (LENGTH_NORM.far_off_percent, (4, 4.1, 5, 5.1, 7.5, 7.6)),
        (LENGTH_NORM.sd, (2.5, 2.6, 3, 3.1, 4.5, 4.6)),
    ],
)
def test_both_sides_of_each_limit(limits, figures):
    assert [limits.level(figure).words for figure in figures] == LEVELS


def test_the_worst_figure_is_the_verdict():
    pairs = [Pair(1, 10 * cm, 253) for cm in (25.7, 24.9, 27.3, 23.2)]
    errors = errors_of(pairs, DIAMETER_NORM)
    assert (errors.bias, errors.within_percent, errors.far_off_percent) == (-0.25, 50, 25)
    assert (errors.levels["bias"].words, errors.level.words) == ("well approved", "large deviation")


def test_too_few_for_a_figure_or_for_the_norm():
    pair = Pair(1, 401, 400)
    assert errors_of([], LENGTH_NORM).level is None
    assert errors_of([pair], LENGTH_NORM).sd is None
    assert [errors_of([pair] * count, LENGTH_NORM).enough for count in (24, 25)] == [False, True]
