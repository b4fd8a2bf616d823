import itertools

import numpy as np
import pytest
import stemwise
from stemwise.formats.market.reader import market_from
from stemwise.model.trees.built_in_tapers import ill_suited
from stemwise.model.trees.profiles import Profiles
from stemwise.model.trees.variation import draw_stems

from tests.conftest import FAULTS, STANFORD, needs_stanford, run, run_json
from tests.generators import SPECIES
from tests.productions import SAW
from tests.stands import notes

FIR = """
form = "kozak-2002"
coefficients = [0.865189, 0.918710, 0.083304, 0.408556, -0.255448, 0.381950,
  0.279214, 0.043055, -0.204499]
factor = 1.006131
under_bark = true
"""
ROCKIES = """
form = "max-burkhart"
coefficients = [-5.86345, 2.98778, -4.12919, 82.838, 0.72, 0.12]
under_bark = true
"""


@pytest.fixture
def taper(tmp_path):
    def reading(text):
        (tmp_path / "t.toml").write_text(text, "utf-8")
        return stemwise.read_taper(tmp_path / "t.toml" if "\n" in text else text)

    return reading


@pytest.fixture
def cruise(tmp_path):
    def reading(*species, **options):
        rows = "".join(f"{name},32,26,1\n" for name in species)
        (tmp_path / "s.csv").write_text("species,dbh_cm,height_m,quality\n" + rows, "utf-8")
        return stemwise.read_stand(tmp_path / "s.csv", **options)

    return reading


@pytest.mark.parametrize(
    ("source", "tree", "heights_m", "expected", "error"),
    [
        ("laasasenaho-pine", (30, 25), [0.3, 5, 10, 20], [36.69, 25.11, 21.56, 9.75], 0.005),
        ("laasasenaho-spruce", (30, 25), [0.3, 5, 10, 20], [38.60, 26.19, 22.02, 9.56], 0.005),
        ("norwegian-spruce", (30, 25), [1.3, 5, 10, 20], [30.091, 26.310, 22.759, 10.324], 5e-4),
        (FIR, (50, 35), [0.3, 1.3, 10, 20, 30], [49.209, 42.585, 33.821, 26.491, 11.802], 5e-4),
        (ROCKIES, (40, 20), [1, 5, 10, 16], [42.75, 33.09, 28.03, 12.46], 0.005),
    ],
)
def test_published_check_values(taper, source, tree, heights_m, expected, error):
    (curve,) = taper(source).curves
    assert curve.diameters_cm(*tree, np.array(heights_m)) == pytest.approx(expected, abs=error)


def test_a_sum_of_powers_for_the_square(taper):
    cone = 'form = "powers"\nunder_bark = false\nof = "z"\npowers = [0, 1, 2]\nsquared = true\n'
    (curve,) = taper(cone + "coefficients = [1, -2, 1]").curves
    assert curve.diameters_cm(40, 20, np.array([5, 15])) == pytest.approx([30, 10])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            ROCKIES.replace("-5.86345, 2.98778", "2.98778, -5.86345"),
            "curve 1: gives a tree of 35 cm",
        ),
        (ROCKIES.replace(", 0.12", ""), "has 5 coefficients, but needs 6"),
        (ROCKIES.replace("under_bark = true", ""), "'under_bark' is missing"),
        ("format = 2\n", "has taper format 2"),
        ("laasasenaho-spruse", "did you mean 'laasasenaho-spruce'"),
        ("larch=laasasenaho", "has no curve for larch"),
    ],
)
def test_a_bad_curve_is_refused(taper, source, cause):
    with pytest.raises(stemwise.InputError, match=cause):
        taper(source)


def test_each_species_gets_its_curve_or_a_note(cruise):
    stand = cruise(
        "Gran", "Tall", "larch", "P. radiata", "oak", taper=["laasasenaho", "oak=1,0,0,1"]
    )
    own = {stem.species: stem.diameters_mm.tolist() for stem in stand.stems}
    assert (
        own["Gran"]
        == stemwise.read_taper("laasasenaho-spruce").profile(32, 26).tolist()
        != own["Tall"]
    )
    assert (
        own["larch"] == own["P. radiata"] == stemwise.Taper().profile(32, 26).tolist() != own["oak"]
    )
    assert ill_suited(stand.inventory.taper, own)["radiata"] == ["larch"]
    assert "No tree takes the curve for birch" in notes(stand)


@pytest.mark.parametrize("species", SPECIES, ids=lambda own: own["bark"])
def test_a_curve_under_bark_gets_the_markets_bark(cruise, taper, species, tmp_path):
    bare = cruise(species["name"], taper=taper(FIR))
    market = market_from({"species": [species], "log": [SAW | {"under_bark": True}]}, "m")
    stemwise.save_plan(stemwise.plan(bare, market), tmp_path / "p.json")
    plan = stemwise.read_plan(tmp_path / "p.json")
    assert plan.method != "edited" and not plan.notes
    for barked, wood in zip(
        *(draw_stems(s, 5, 1, stemwise.Variation()) for s in (plan.stand, bare)), strict=True
    ):
        assert (barked.diameters_mm > wood.diameters_mm).all()
        assert (
            np.abs(Profiles([barked], market).diameters(True)[:, 0] - wood.diameters_mm).max() <= 1
        )
    assert "is under bark" in stemwise.plan(bare, market_from({"log": [SAW]}, "m")).notes[0]


@pytest.mark.parametrize(
    ("header", "cm", "m"),
    [("tree,dbh,h,hi,di", 1, 1), ("Tree,DBH (in),Total height (ft),h (ft),dib (in)", 2.54, 0.3048)],
)
def test_a_fit_finds_the_curve_behind_noisy_measurements(taper, tmp_path, header, cm, m):
    rng, (true,), rows = np.random.default_rng(1), taper(FIR).curves, [header]
    for tree in range(30):
        dbh = rng.uniform(20, 60)
        height = 12 + 0.4 * dbh + rng.normal(0, 2)
        at = np.array([0.3, 1.3, *range(3, int(height) - 1, 3)])
        found = true.diameters_cm(dbh, height, at) + rng.normal(0, 0.4, len(at))
        rows += [
            f"{tree},{dbh / cm:.2f},{height / m:.2f},{h / m:.2f},{d / cm:.2f}"
            for h, d in zip(at, found, strict=True)
        ]
    (tmp_path / "d.csv").write_text("\n".join(rows))
    (fit,) = run_json("taper", tmp_path / "d.csv", "-o", tmp_path / "fit.toml")["curves"]
    assert (fit["form"], fit["trees"], fit["under_bark"]) == ("kozak-2002", 30, "dib" in header)
    assert fit["rmse_cm"] == pytest.approx(0.4, abs=0.06) and "<svg" in (
        tmp_path / "fit.html"
    ).read_text("utf-8")
    (curve,) = stemwise.read_taper(tmp_path / "fit.toml").curves
    assert curve.diameters_cm(40, 28, at) == pytest.approx(true.diameters_cm(40, 28, at), abs=0.3)


def test_a_table_without_measurements_is_refused(cruise, tmp_path):
    cruise("pine", "fir")
    assert "or a row for each measurement" in run("taper", "s.csv", cwd=tmp_path, status=2).stderr


@needs_stanford
def test_a_fit_to_a_harvesters_stems_beats_the_built_in_curves():
    fit = stemwise.fit_taper(STANFORD / "deere-v3.2.hpr", species="gran").fits[0]
    assert fit.chosen.rmse_cm < min(own.rmse_cm for own in fit.trials if not own.fitted)


@pytest.mark.parametrize(
    ("titles", "under_bark", "ratio"),
    [("DOB,DIB", False, 1), ("DOB,DIB", True, 0.9), ("x,Diameter u.b.", False, 0.9)],
)
def test_the_header_says_which_diameter_is_under_bark(tmp_path, titles, under_bark, ratio):
    rows = [f"tree,dbh_in,total_height_ft,h_ft,{titles}"]
    for dbh, h in itertools.product((12, 16, 20), range(5, 100, 10)):
        over = dbh * (100 - h) / 95.5
        rows.append(f"{dbh},{dbh},100,{h},{over:.2f},{0.9 * over:.2f}")
    (tmp_path / "d.csv").write_text("\n".join(rows))
    made = stemwise.fit_taper(tmp_path / "d.csv", tmp_path / "t.toml", under_bark=under_bark)
    curve = made.fits[0].chosen.curve
    assert curve.under_bark == (ratio < 1)
    assert curve.diameters_cm(40, 30.48, np.array([1.37]))[0] == pytest.approx(40 * ratio, rel=0.01)
    assert "trees of 12 to 20 in." in made.report.read_text("utf-8")


def test_a_curve_that_no_tree_takes_is_named(cruise):
    assert "No tree takes the curve for lartch" in notes(
        cruise("larch", taper="lartch=norwegian-pine")
    )


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("taper-girths.csv", {}),
        ("taper-wide.csv", {}),
        ("taper-wide.csv", {"0.5,1.3,3,6,9,12,15": "d50,d130,d300,d600,d900,d1200,d1500"}),
        ("taper-wide.csv", {",0.5,1.3,3,": ",D 0.5 m,D_1.3m,dia at 3 m,", ",0.038": ","}),
        ("taper-wide.csv", {"DBH": "crown"}),
    ],
)
def test_girths_and_a_column_for_each_height(tmp_path, name, edits):
    text = (FAULTS / "files" / name).read_text()
    for old, new in edits.items():
        text = text.replace(old, new)
    (file := tmp_path / name).write_text(text)
    stemwise.fit_taper(file, tmp_path / "t.toml")
    profile = stemwise.read_taper(tmp_path / "t.toml").profile(26, 22)
    assert profile[[10, 87, 117]] == pytest.approx([260, 183, 151], abs=3)
