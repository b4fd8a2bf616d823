import pytest
from stemwise.model.students_t import t_quantile


@pytest.mark.parametrize(
    ("chance", "freedom", "tabled"),
    [(0.975, 1, 12.706), (0.975, 2, 4.303), (0.995, 3, 5.841), (0.95, 9, 1.833), (0.99, 30, 2.457)],
)
def test_the_printed_table(chance, freedom, tabled):
    assert t_quantile(chance, freedom) == pytest.approx(tabled, abs=5e-4)
    assert t_quantile(1 - chance, freedom) == pytest.approx(-tabled, abs=5e-4)


def test_many_degrees_of_freedom_stay_on_the_safe_side_of_the_normal():
    assert 1.96 < t_quantile(0.975, 10**9) < 1.96 * 1.01


@pytest.mark.parametrize("chance", [0, 1, 95, float("nan")])
def test_what_is_no_chance_is_refused(chance):
    with pytest.raises(ValueError, match="between 0 and 1"):
        t_quantile(chance, 5)
