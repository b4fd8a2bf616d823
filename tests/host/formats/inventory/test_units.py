import pytest

from tests.stands import counts, lines, notes, sizes

TREES = [(25.4, 21.3), (38.1, 27.4), (50.8, 30.5)]


def written(header, dbh_cm, height_m, *more):
    return lines(header, [(round(d / dbh_cm, 3), round(h / height_m, 2), *more) for d, h in TREES])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (written("dbh,height_ft", 2.54, 0.3048), "'dbh' is in inches"),
        (written("dbh_in,height", 2.54, 0.3048), "'height' is in feet"),
        (written("DIA,HT,TPA_UNADJ", 2.54, 0.3048, 6), "'DIA' is in inches and 'HT' is in feet"),
        (written("dbh,height", 0.1, 0.1), "'dbh' is in mm and 'height' is in dm"),
        (written("dbh,height", 0.1, 1), "'dbh' is in mm"),
        (written("dbh,height", 100, 1), "'dbh' is in m"),
        (written("dbh_cm,height", 1, 0.01), "'height' is in cm"),
    ],
)
def test_a_unit_that_the_figures_decide_is_noted(read, content, note):
    stand = read(content)
    assert sizes(stand) == TREES and note in notes(stand)


def test_inches_and_feet_look_like_centimetres_and_decimetres(asks):
    answers = "--unit dbh=in --unit height=ft", "--unit dbh=cm --unit height=dm"
    imperial, metric = asks(written("dbh,height", 2.54, 0.3048), "row 1.*units", *answers)
    assert (sizes(imperial), sizes(metric)[0]) == (TREES, (10, 7))


def test_a_dbh_beside_feet_that_fits_both_units(asks):
    answers = "--unit dbh=in --unit height=ft", "--unit dbh=cm --unit height=ft"
    stands = asks("dbh,height (ft) / 25,70 / 28,80", "units", *answers)
    assert [sizes(stand)[0] for stand in stands] == [(63.5, 21.3), (25, 21.3)]


def test_metric_trees_stay_metric(read):
    assert sizes(read(written("dbh,height,trees/acre", 1, 1, 10))) == TREES
    assert sizes(read("dap,ht / 12,22 / 14,25 / 15,28")) == [(12, 22), (14, 25), (15, 28)]
    assert "unusually slender" in notes(read("dap,ht / 10,21 / 12,26 / 14,30"))


def test_the_users_unit_goes_before_the_headers(read):
    assert sizes(read(written("dbh_cm,h", 2.54, 1), units={"dbh": "in"})) == TREES


def test_a_stand_table_that_speaks_of_acres(asks):
    content = "Trees per acre / dbh_in,ht_ft,q1 / 12,80,10"
    assert counts(asks(content, "acres", "--unit trees=acre", "--unit trees=ha")) == [24.7, 10]


def test_stout_trees_in_inches_and_feet_get_their_units_offered(asks):
    content = "dbh,height / 22.3,54 / 22.9,51 / 13.8,43 / 17.8,49"
    (stand,) = asks(content, "units", "--unit dbh=in --unit height=ft")
    assert sizes(stand)[0] == (35.1, 13.1)
