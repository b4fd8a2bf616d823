import math

import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.model.trees.qualities import quality_name

from tests.productions import PULP, SAW
from tests.stands import lines, notes


def graded(stand):
    """Each stem's classes by name, with the sample at which each starts."""
    names = stand.inventory.qualities
    return [[(at, quality_name(q, names)) for at, q in stem.qualities] for stem in stand.stems]


def market(quality, **keys):
    return market_from({"log": [SAW | {"quality": quality}, PULP], **keys}, "m")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            "dbh,h,pruned height / 40,30,6.3 / 41,30,",
            {},
            [[(0, "pruned"), (60, "unpruned")], [(0, "unpruned")]],
        ),
        (
            "dbh,h,pruned_ft,quality / 40,30,20,3 / 41,30,0,1",
            {},
            [[(0, "1"), (57, "3")], [(0, "2")]],
        ),
        ("dbh,h,Ästungshöhe,quality / 40,30,5,1", {"pruned": 4}, [[(0, "4"), (47, "1")]]),
        (
            "dbh,h,lift ht,grade / 40,30,5,P / 41,30,5,S",
            {"quality": "R"},
            [[(0, "P"), (47, "R")], [(0, "P"), (47, "S")]],
        ),
        ("dbh,h,altura de poda,q2,q3 / 40,30,5,10,0", {}, [[(0, "1"), (47, "2")]]),
        ("dbh,h,pruned,quality / 40,30,1,2", {}, [[(0, "2")]]),
    ],
)
def test_a_pruned_height_ends_the_pruned_class(read, content, options, expected):
    assert graded(read(content, **{"quality": None, **options})) == expected


def test_no_pruned_log_lies_above_the_pruned_height(read):
    stand = read(
        lines("dbh,h,pruned_m", [(40 + n, 32, 4 + n % 4) for n in range(12)]), quality=None
    )
    plan = stemwise.plan(stand, market({"Pruned": 1}))
    logs = plan.patterns.logs[plan.patterns.logs.kind == 0]
    assert len(logs) == 9 and all(logs.end_cm + 30 <= 400 + logs.stem % 4 * 100)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("dbh,h,grade,trees/ha / 30,25,b,7 / 30,25,A,5 / 30,25,C,2", {}),
        ("dbh,h,A,B,C / 30,25,5,7,2", {}),
        ("dbh,h,Grade C,Grade B,Grade A / 30,25,2,7,5", {}),
        ("dbh,h,Quality,, / ,,A,B,C / 30,25,5,7,2", {}),
        ("dbh,h,C,x,A,B / 30,25,2,9,5,7", {"quality": "A+B+C"}),
    ],
)
def test_letters_keep_their_order(read, content, columns):
    stand = read(content, quality=None, columns=columns)
    assert [
        (own[0][1], trees) for own, trees in zip(graded(stand), stand.weights, strict=True)
    ] == [("A", 5), ("B", 7), ("C", 2)]
    by_letter, by_number = (stemwise.plan(stand, market(own)) for own in ({"B": 1}, {"2": 1}))
    assert by_letter.value == by_number.value and "A as 1, B as 2" in by_number.notes[0]


def test_words_are_matched_by_name_and_survive_a_plan_file(read, tmp_path):
    stand = read("dbh,h,quality / 30,25,Rough / 31,25,clear / 32,25,knotty", quality=None)
    terms = market({"clear": 1, "knotty": 0.9})
    stemwise.save_plan(stemwise.plan(stand, terms), tmp_path / "p.json")
    plan = stemwise.read_plan(tmp_path / "p.json")
    assert [stem.qualities[0][1] for stem in plan.stand.stems] == [
        3,
        1,
        2,
    ] and plan.method != "edited"
    assert "does not name the quality Rough" in plan.notes[0]
    for other in (market({"1": 1}), market({"good": 1})):
        with pytest.raises(
            stemwise.InputError, match=r'qualities = \["clear", "knotty", "Rough"\]'
        ):
            stemwise.plan(stand, other)
    listed = market({"1": 1, "2": 0.9}, qualities=["clear", "knotty", "rough"])
    assert stemwise.plan(stand, listed).value == plan.value


def test_a_word_among_numbers_is_a_doubt(asks):
    content = lines("dbh,h,quality", [(30 + n, 25, q) for n, q in enumerate("1212P")])
    (stand,) = asks(content, "'P' is not a class", "--column quality=quality", quality=None)
    assert stand.inventory.qualities == ("1", "2", "P")


TREES = [(1, 30, 24), (1, 40, 28), (2, 20, 20)]
PRISM = sum(1 / (math.pi * (dbh / 200) ** 2) for _, dbh, _ in TREES) / 2


@pytest.mark.parametrize(
    ("title", "cell", "options", "trees"),
    [
        ("BAF", 4, {}, 4 * PRISM),
        ("Basal area factor (ft2/ac)", 20, {}, 4.59137 * PRISM),
        ("crew", "A", {"baf": 2, "plots": 4}, PRISM),
        ("plot area (m²)", 500, {}, 30),
        ("plot_size", 0.05, {}, 30),
        ("Plot size (acres)", "1/10", {}, 37.0658),
        ("plot radius", 10, {}, 47.7465),
        ("crew", "A", {"plot_area_ha": 0.02}, 75),
        ("BAF,tph", "4,300", {}, 450),
        ("plot_size,n", "400,2", {"columns": {"trees": "n"}}, 75),
    ],
)
def test_plots_and_prism_points_are_weighted(read, title, cell, options, trees):
    stand = read(lines(f"plot,dbh,h,{title}", [(*tree, cell) for tree in TREES]), **options)
    assert stand.per_hectare and stand.trees == pytest.approx(trees, rel=1e-5)


def test_a_prism_beside_inches_is_in_square_feet_and_an_empty_point_counts(read):
    stand = read("plot,baf,dbh_in,height_ft / 1,20,12,80 / 1,,24,110 / 2,20,,")
    assert stand.trees / 2.47105 == pytest.approx((25.465 + 6.366) / 2, rel=1e-4)
    assert "2 plots" in notes(stand) and "20 ft²/acre" in notes(stand)


def test_a_factor_in_doubt_is_asked_about(asks):
    content = lines("plot,dbh,h,baf", [(*tree, 20) for tree in TREES])
    metric, imperial = asks(content, "baf 20 is in doubt", "--unit baf=m2", "--unit baf=ft2")
    assert metric.trees / imperial.trees == pytest.approx(4.356, rel=1e-4)


def basal_ft2_an_acre(stand):
    trees = stand.inventory.classes
    return sum(t.trees * math.pi * (t.dbh_cm / 200) ** 2 for t in trees) * 4.356


@pytest.mark.parametrize(
    ("rows", "tallied"),
    [
        ("2,1,DF,,,40 / 2,2,DF,,,40 / 2,3,WH,,,40", 6),
        ("2,,DF,,,40 / 2,,RC,,,40 / 2,7,RC,,,40", 5),
        ("2,,,,,40", 3),
        ("2,0,none,,,40", 3),
    ],
)
def test_trees_that_a_prism_only_counted_keep_their_basal_area(read, rows, tallied):
    measured = "1,1,DF,20,120,40 / 1,2,DF,22,125,40 / 1,3,WH,18,110,40"
    stand = read(f"plot,tree,species,dbh_in,height_ft,baf / {measured} / {rows}")
    assert basal_ft2_an_acre(stand) == pytest.approx(tallied * 40 / 2, rel=1e-3)
    assert ("The prism counted" in notes(stand)) == (tallied > 3)


def test_counted_trees_go_to_their_own_species(read):
    content = "plot,species,dbh_in,height_ft,baf / 1,DF,20,120,40 / 1,WH,18,110,40 / 2,WH,,,40"
    fir, hemlock = (basal_ft2_an_acre(read(content, species=name)) for name in ("DF", "WH"))
    assert (fir, hemlock) == pytest.approx((20, 40), rel=1e-3)


def test_an_empty_point_does_not_take_the_species_of_the_row_above(read):
    rows = "1,DF,20,120,40 / 1,,22,125,40 / 1,,24,125,40 / 2,,,,40 / 3,WH,18,110,40 / 3,,19,110,40"
    stand = read(f"plot,species,dbh_in,height_ft,baf / {rows}")
    assert basal_ft2_an_acre(stand) == pytest.approx(5 * 40 / 3, rel=1e-3)


def test_a_fixed_plot_may_lie_inside_a_prism_point(read):
    stand = read("plot,dbh_in,height_ft,baf,plot size (ac) / 1,24,130,40, / 1,8,60,,0.05")
    assert stand.weights / 2.47105 == pytest.approx([20, 12.732], rel=1e-3)


def test_a_prism_in_square_feet_tells_of_inches(read):
    stand = read("plot,dbh,ht,baf / 1,30,130,20 / 1,28,124,20 / 1,20,95,20")
    assert stand.inventory.classes[0].height_m == pytest.approx(95 * 0.3048)


def test_giants_are_kept_up_to_the_limits_and_named(read):
    rows = [(68, 230), (44, 215), (40, 205), (36, 190), (30, 180), (33, 185)]
    stand = read(lines("dbh_in,height_ft", rows))
    assert stand.trees == 5 and max(tree.height_m for tree in stand.inventory.classes) == 64
    assert "210 ft tall, which is the limit: row 3" in notes(stand)
    assert "63 in, so the stand lacks the wood of row 2" in notes(stand)


def test_a_class_that_is_lowered_above_the_pruned_height_is_named(read):
    stand = read("dbh,h,pruned_m,quality / 40,30,6,1 / 41,30,6,2", quality=None)
    assert "lowered to 2 above the pruned height of row 2;" in notes(stand)


def test_a_worded_class_after_the_letters_is_asked_about(asks):
    content = "dbh,h,A,B,Pulp / 30,25,5,7,2"
    stands = asks(
        content, "may count", "--column quality=A+B+Pulp", "--column quality=A+B", quality=None
    )
    assert [stand.trees for stand in stands] == [14, 12]


def test_names_meet_whatever_their_dots_and_hyphens(read):
    stand = read("dbh,h,quality / 30,25,No 2 saw / 31,25,small-branch / 32,25,A-", quality=None)
    terms = market({"small branch": 1, "No. 2 Saw": 1, "A": 1})
    assert [stem.qualities[0][1] for stem in stand.in_market(terms).stems] == [2, 1, 4]


@pytest.mark.parametrize(
    "header",
    [
        "proovitükk,diameeter,kõrgus,plot radius",
        "provyta,diameter,höjd,provyteradie",
        "Pt,dbh,h,radius (m)",
    ],
)
def test_more_ways_to_head_a_plot(read, header):
    stand = read(lines(header, [(*tree, 10) for tree in TREES]))
    assert stand.trees == pytest.approx(47.7465, rel=1e-4)


def test_a_crowns_radius_weights_nothing(read):
    assert not read(
        lines("plot,dbh,h,radius", [(*tree, tree[1] / 10) for tree in TREES])
    ).per_hectare


def test_sections_in_feet_are_refused_in_feet(asks):
    content = "tree,dbh_in,height_ft,from_ft,to_ft,grade / 1,20,120,0,40,1 / 1,20,120,60,120,2"
    asks(content, "no quality from 40 to 60 ft", quality=None)


def test_a_name_is_one_class_however_it_was_typed(read):
    names = ["bl\u00e5 ved", "bla\u030a ved", "bl\u00e5\u00a0ved", '"bl\u00e5\nved"']
    stand = read(lines("dbh,h,quality", [(30, 25, name) for name in names]), quality=None)
    assert stand.inventory.qualities == (names[0],)
