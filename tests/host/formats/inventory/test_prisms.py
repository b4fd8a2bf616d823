import pytest

from tests.stands import lines, notes

SIZES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26)]


def cruise(title, value):
    return lines(f"plot,{title},dbh,h", [(p, value, *size) for p in "12" for size in SIZES])


@pytest.mark.parametrize(
    "content",
    [
        cruise("prism", 4),
        cruise("xq", 4),
        "Prism cruise / " + cruise("crew", "A"),
    ],
)
@pytest.mark.parametrize("area_ha", [None, 0.1])
def test_a_prism_cruise_without_counts_is_warned_of(read, content, area_ha):
    assert "too many large trees" in notes(read(content, area_ha=area_ha))


@pytest.mark.parametrize(
    "content", [cruise("xq", 400), cruise("xq", 1), cruise("year", 20), cruise("BAF,tph", "4,90")]
)
def test_other_cruises_are_not(read, content):
    assert "prism" not in notes(read(content))


@pytest.mark.parametrize("title", ["BAF", "Zählfaktor", "Relaskopfaktor"])
def test_a_factor_weights_the_trees_unless_an_area_is_given(read, title):
    assert "a basal area of 16.0 m²/ha" in notes(read(cruise(title, 4)))
    assert "too many large trees" in notes(read(cruise(title, 4), area_ha=0.1))
