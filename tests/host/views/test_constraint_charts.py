import pytest
from stemwise.views.job.constraint_charts import running_charts, running_figures

from tests.productions import production_of, saw_market

STEMS = [[(1, 300, 80, 1)], [(0, 400, 300, 4), (0, 500, 150, 2)], [(0, 500, 160, 2)]]


@pytest.mark.parametrize(
    ("keys", "stems", "figures"),
    [
        ({"min_volume_m3": 5}, [1, 2, 3], [0, 6, 8]),
        ({"max_number_share": 0.9}, [1, 2, 3], [0, 200 / 3, 75]),
        ({"diameter_cm": [25, 200], "min_volume_share": 0.1}, [2, 3], [200 / 3, 50]),
        ({"within_diameter_cm": [16, 20], "min_mean_length_m": 4}, [3], [5]),
    ],
)
def test_a_line_ends_at_the_figure_in_the_table(keys, stems, figures):
    job = production_of(saw_market({"log": "saw", **keys}), STEMS)
    (standing,) = job.mix.constraints
    at, values = running_figures(job, standing.constraint)
    assert (at.tolist(), values.tolist()) == (stems, pytest.approx(figures))
    assert values[-1] == pytest.approx(standing.actual * standing.constraint.kind.shown_times)


def test_two_limits_share_a_chart_and_a_miss_comes_first():
    market = saw_market(
        {"log": "saw", "min_mean_length_m": 4},
        {"log": "saw", "min_volume_m3": 1, "max_volume_m3": 7},
        {"log": "saw", "diameter_cm": [50, 60], "min_mean_length_m": 4},
    )
    assert [caption for caption, _ in running_charts(production_of(market, STEMS))] == [
        "NOT MET: saw: volume of the job, at least 1 m³ and at most 7 m³",
        "saw: mean length, at least 4 m",
    ]
