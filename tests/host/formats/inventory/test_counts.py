import math

import pytest

from tests.stands import counts, lines, notes

SIZES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26), (24, 21), (29.3, 23)]


def column(title, values):
    return lines(f"{title},dbh,h", [(n, *SIZES[i % 6]) for i, n in enumerate(values)])


def plots(header, names, factor):
    return lines(header, [(*name, factor, *size) for name in names for size in SIZES])


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("n", [1, 2, 3, 4, 5, 6]),
        ("N", [101, 102, 103, 105, 106, 107]),
        ("number", [4, 2, 6, 1, 3, 5]),
        ("trees", [1, 2, 3, 4, 1, 2, 3, 4]),
        ("N", [900] * 6),
        ("N/ha", [900] * 6 + [700] * 6),
        ("weight", [round(0.6 * d * d) for d, _ in SIZES]),
    ],
)
def test_a_column_that_is_no_count(read, title, values):
    stand = read(column(title, values))
    assert (stand.trees, stand.per_hectare) == (len(values), False)
    assert f"--column trees={title}" in notes(stand)
    as_count = read(column(title, values), columns={"trees": title}, units={"trees": "sample"})
    assert as_count.trees == sum(values)


@pytest.mark.parametrize("values", [[3, 8, 14, 9, 4, 1], [1, 1, 2, 1, 1, 2], [25] * 6, [1, 2]])
def test_counts_stay_counts(read, values):
    assert read(column("n", values)).trees == sum(values)


def test_even_classes_may_count_up(read):
    rows = [(20 + 2 * i, 20 + i, n) for i, n in enumerate([1, 2, 3, 4, 5, 6, 2])]
    assert read(lines("dbh,h,n", rows)).trees == 23


def test_a_count_that_could_be_something_else(asks):
    answers = "--column trees=n", "--column trees="
    assert counts(asks(column("n", [1, 2, 3]), "number them", *answers)) == [6, 3]
    assert counts(asks(plots("plot,n,dbh,h", "A", 200), "density", *answers)) == [1200, 6]


def test_the_number_of_trees_in_the_plot_is_no_count(read):
    rows = [(plot, n, *SIZES[i]) for plot, n in (("A", 4), ("B", 5)) for i in range(n)]
    assert read(lines("plot,n,dbh,h", rows)).trees == 9


@pytest.mark.parametrize(
    ("content", "trees"),
    [
        (plots("plot,tph,dbh,h", "123", 80), 480),
        (plots("plot,expansion factor,dbh,h", "123", 80), 480),
        (plots("plot,q1,dbh,h", "123", 80), 480),
        (plots("plot,tph,dbh,h", "123", 80) + "4,,,\n", 360),
        (plots("plot,tph,dbh,h", "123", 80) + "4,0,0,0\n", 360),
        (plots("plot,tph,dbh,h", "ABC", 80) + "D,,,\nCruised in May\n", 360),
        (plots("stratum,plot,tph,dbh,h", ["A1", "A2", "B1", "B2"], 80), 480),
        (plots("plot,stratum,tph,dbh,h", ["1U", "1L", "2U", "2L"], 40), 480),
        (plots("plot,subplot,tph,dbh,h", ["11", "12", "21", "22"], 40), 480),
        ("plot,tph,dbh,h / 1,200,30,25 / ,200,32,26 / 2,300,30,25 / ,100,32,26", 400),
    ],
)
def test_plots_are_averaged(read, content, trees):
    stand = read(content)
    assert (stand.trees, stand.per_hectare) == (pytest.approx(trees), True)
    assert "averaged over" in notes(stand)


def test_plots_that_are_not_listed(read, asks):
    content = plots("plot,tph,dbh,h", "123", 80)
    assert read(content, plots=4).trees == pytest.approx(360)
    asks(content, "--plots 2: but the table has 3 plots", plots=2)


def test_trees_tallied_in_plots_are_added_up(read):
    content = plots("plot,trees,dbh,h", "123", 2)
    assert counts([read(content), read(content, area_ha=0.1)]) == [36, 360]
    assert read(content, units={"trees": "ha"}).trees == pytest.approx(12)


def test_factors_that_may_be_divided_by_the_plots_already(asks):
    content = plots("plot,tph,dbh,h", "12345678", 10)
    assert counts(asks(content, "divided", "--plots 1", "--plots 8")) == [480, 60]


@pytest.mark.parametrize(("factor", "points", "basal_m2"), [(4 / 7, 7, 20), (1, 11, 5)])
def test_a_prism_shows_whether_they_are(read, factor, points, basal_m2):
    point = [(factor / (math.pi * (d / 200) ** 2), d, h) for d, h in SIZES[:5]]
    rows = [(number, *tree) for number in range(points) for tree in point]
    stand = read(lines("plot,tph,dbh,h", rows))
    found = sum(c.trees * math.pi * (c.dbh_cm / 200) ** 2 for c in stand.inventory.classes)
    assert found == pytest.approx(basal_m2)


def test_plots_under_an_unknown_header(asks):
    answers = "--column plot=<ruta>", "--plots <8>", "--plots 1"
    content = plots("ruta,tph,dbh,h", "12345678", 80)
    assert counts(asks(content, "basal area.*implausible", *answers)) == [480, 480, 3840]
    rows = [(p, i + 1, 80, d + p, h) for p in (1, 2) for i, (d, h) in enumerate(SIZES)]
    content = lines("ruta,tree,tph,dbh,h", rows)
    assert counts(asks(content, "row 8.*numbers start again", answers[0])) == [480]


def test_plots_that_cannot_be_counted(asks):
    content = "dbh,h,tph / 30,25,400 / Plot 2 / 32,26,300"
    assert counts(asks(content, "row 3.*another plot", "--plots <2>")) == [350]
    content = "plot,dbh,h,tph / 1,30,25,200 / 1,32,26,200 / ,30,25,300"
    assert counts(asks(content, "row 4.*names no plot", "--plots <2>")) == [350]


def test_several_stands(asks):
    content = plots("rodal,parcela,n/ha,dap,ht", ["A1", "A2", "B1"], 80)
    assert counts(asks(content, r"row 14.*several stands \(A, B\)", "--column stand=")) == [480]
    content = plots("stand,q1,dbh,h", "AB", 80)
    assert counts(asks(content, "several stands", "--column stand=")) == [480]


def test_blocks_that_are_each_a_hectare(read, asks):
    content = plots("block,tph,dbh,h", "AB", 80)
    assert counts(asks(content, "2 groups", "--column plot=<block>", "--plots 1")) == [480, 960]
    assert read(plots("stratum,tph,dbh,h", "AB", 20)).trees == 240


def test_factors_that_name_no_area(asks):
    rows = [(plot, round(40_000 / d**2, 1), d, h) for plot in "123" for d, h in SIZES]
    answers = "--unit trees=ha", "--unit trees=sample"
    hectare, sample = asks(lines("plot,N,dbh,h", rows), "as a hectare has", *answers)
    assert (hectare.per_hectare, sample.per_hectare) == (True, False)
    assert sample.trees == pytest.approx(3 * hectare.trees)


def test_a_northing_is_no_count(asks):
    assert counts(asks("E,N,dbh,h / 500100,6700200,30,25", "implausible", "--column trees=")) == [1]
