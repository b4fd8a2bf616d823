import io
import statistics

import openpyxl
import pytest
import stemwise
from stemwise.views.workbook.plan import plan_workbook

from tests.conftest import FAULTS, run, run_json
from tests.stands import lines, notes

FILES = FAULTS / "files"
MARKET = """
[[log]]
name = "saw"
length_m = 4.9
min_diameter_cm = 20
scale = "solid"
price = 80
[[log]]
name = "pulp"
length_m = 3
min_diameter_cm = 8
scale = "solid"
price = 30
"""


def stems(stand):
    return [(stem.diameters_mm.tolist(), stem.qualities) for stem in stand.stems]


@pytest.mark.parametrize("name", ["grades-by-log.csv", "grades-side-by-side.csv"])
def test_logs_give_the_trees_of_sections(name):
    by_log, by_section = (stemwise.read_stand(FILES / n) for n in (name, "grades-by-section.csv"))
    assert stems(by_log) == stems(by_section) and by_log.trees == by_section.trees
    assert by_log.net_volume_m3 == pytest.approx(by_section.net_volume_m3)
    assert by_log.net_volume_m3 < 0.96 * by_log.volume_m3


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("G1,L1,D1,G2,L2,D2", "A,10,20,B,12,0", {}),
        ("Log 1 grade,Log 1 length,Log 1 defect,Log 2 grade,Log 2 length", "A,10,20%,B,12", {}),
        ("Grade,Len,Def,Grade,Len,Def,Grade,Len,Def", "A,10,0.2,B,12,,,,", {}),
        ("Grade_1,Def_1,Grade_2,Def_2", "A,20,B,0", {"log_length": "10"}),
        ("log,grade,length (dm),defect", "2,B,120,0 / 1,40,26,1,A,100,20", {}),
        ("grade,length,% cull", "A,10,20 / ,,,B,12,", {}),
    ],
)
def test_other_layouts_of_logs(read, header, rows, options):
    stand = read(f"tree,dbh_cm,ht_m,{header} / 1,40,26,{rows}", quality=None, **options)
    (tree,) = stand.inventory.classes
    assert stand.inventory.qualities == ("A", "B") and tree.sections == ((10.3, 2),)
    assert tree.defects == ((0.3, 10.3, 0.2),)


def test_numbered_grades_with_no_lengths_are_asked_about(asks):
    content = "Tree,dbh,h,Grade1,Grade2 / 1,30,20,1,2 / 2,34,22,2,3"
    asks(content, "may grade each tree's logs", "--unit trees=ha", quality=None)


def test_a_bare_defect_may_be_a_code(asks, read):
    content = "dbh,h,Defect / 30,25,10 / 34,26,0"
    deducted, ignored = asks(content, "or a code", "--column defect=Defect", "--ignore Defect")
    assert deducted.net_volumes_m3 / ignored.net_volumes_m3 == pytest.approx([0.9, 1])
    assert not read("dbh,h,Defect / 30,25,fork / 34,26,").has_defect
    with pytest.raises(stemwise.InputError, match=r"row 2.*not from 0 to 100"):
        read("dbh,h,Defect % / 30,25,120")


@pytest.mark.parametrize(
    ("header", "cells", "answer"),
    [
        ("SeenDefectPrimary", "10", "--column defect=SeenDefectPrimary"),
        ("Sound", "90", "--column defect=Sound --unit defect=sound"),
        ("Defect pct,Breakage", "6,4", '--column "defect=Defect pct+Breakage"'),
    ],
)
def test_other_deductions_are_asked_about(asks, header, cells, answer):
    (stand,) = asks(f"dbh,h,{header} / 30,25,{cells}", "may be a percentage", answer)
    assert stand.net_volume_m3 == pytest.approx(0.9 * stand.volume_m3)


def test_a_workbook_may_mix_percentages_and_plain_figures(asks):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["dbh", "h", "Defect %"], [30, 25, 0.1], [34, 26, 10]):
        book.active.append(row)
    book.save(data)
    (stand,) = asks(data.getvalue(), "may show as percentages", "--unit defect=fraction")
    assert stand.net_volume_m3 == pytest.approx(0.9 * stand.volume_m3)


def test_a_cruises_codes_are_the_markets_species(read, tmp_path):
    market = (FILES / "us-market.toml").read_text().replace('"DF"', '"Douglas-fir"')
    (file := tmp_path / "m.toml").write_text(market)
    stand = read("sp,dbh,h / PSME,50,36", species="douglas fir", taper=FILES / "us-taper.toml")
    plan = stemwise.plan(stand, file, method="lp")
    assert plan.value > 0 and "PSME as Douglas-fir" in notes(plan.stand)
    assert plan.stand.inventory.taper.curve_for("Douglas-fir")


@pytest.fixture
def market(tmp_path):
    (file := tmp_path / "market.toml").write_text(MARKET)
    return file


def test_each_log_loses_its_own_defect(read, market, tmp_path):
    rows = "tree,dbh,h,from,to,quality,defect % / 1,30,26,0.3,5.2,1,{} / 1,30,26,5.2,26,1,0"
    sound, rotten = (stemwise.plan(read(rows.format(n), area_ha=0.01), market) for n in (0, 50))
    butt_log = sound.patterns.logs.value[0] * 100
    assert rotten.value == pytest.approx(sound.value - butt_log / 2)
    assert rotten.gross_mix == sound.mix and rotten.mix.logs[1] == sound.mix.logs[1]
    assert rotten.expected.value < rotten.gross_expected.value == sound.expected.value
    stemwise.save_plan(rotten, tmp_path / "plan.json")
    again = stemwise.read_plan(tmp_path / "plan.json")
    assert (again.value, again.method) == (rotten.value, rotten.method)
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(again)))
    totals = [row[-1] for row in book["Yields"].values if row[0] == "Total"]
    assert totals == pytest.approx([again.expected.value])
    run = stemwise.simulate(again, tmp_path / "run", stems=3, link="direct")
    assert run.production.planned.value == pytest.approx(sound.expected.value * 0.03)


def test_a_least_volume_that_the_defect_breaks_is_a_warning(read, market):
    stand = read("dbh,h,defect % / 30,26,30", area_ha=0.01)
    gross = stemwise.plan(stand, market).gross_expected.logs[0].volume
    for share, doubts in ((0.9, ["defect"]), (0.5, [])):
        market.write_text(
            f'{MARKET}[[constraint]]\nlog = "saw"\nmin_volume_m3_per_ha = {gross * share}'
        )
        assert [own.kind.key for own in stemwise.plan(stand, market).verdict.doubts] == doubts


@pytest.mark.parametrize(("empty", "t"), [(0, 4.303), (2, 2.776)])
def test_the_sampling_error_is_that_of_the_plots_means(read, market, empty, t):
    plots = {1: [(30, 24), (35, 26)], 2: [(30, 24)], 3: [(41, 28), (24, 21), (30, 24)]}
    rows = [(plot, *tree) for plot, trees in plots.items() for tree in trees]
    stand = read(lines("plot,dbh,h", rows), plot_area_ha=0.01, plots=3 + empty)
    alone = [read(lines("dbh,h", trees), area_ha=0.01) for trees in plots.values()]
    found = stand.sampling_error(stand.volumes_m3), stemwise.plan(stand, market).value_error
    volumes, values = (
        [own.volume_m3 for own in alone],
        [stemwise.plan(own, market).value for own in alone],
    )
    for error, figures in zip(found, (volumes, values), strict=True):
        figures += [0] * empty
        expected = t * statistics.stdev(figures) / len(figures) ** 0.5 / statistics.mean(figures)
        assert error == pytest.approx(expected, rel=1e-3)
    assert alone[0].sampling_error(alone[0].volumes_m3) is None


def test_the_command_shows_gross_net_the_error_and_the_wrong_taper():
    command = "plan", FILES / "grades-by-log.csv", "--market", FILES / "us-market.toml"
    shown = run(*command, "--method", "lp").stdout
    assert "net of defect" in shown and "95% interval from 10 plots" in shown
    assert shown.index("made for radiata pine") < shown.index("Value:")
    found = run_json(*command, "--method", "lp", "--taper", FILES / "us-taper.toml")
    assert found["value_per_ha"] < 0.96 * found["gross"]["value_per_ha"]
    value = found["sampling_error"]["value"]
    assert value["low"] < found["expected"]["value_per_ha"] < value["high"]
    assert "wrong taper" not in [own["kind"] for own in found["doubts"]]


@pytest.mark.parametrize(
    ("species", "taper", "suits"),
    [
        ("PISY", "laasasenaho", True),
        ("Fi", "norwegian-spruce", True),
        ("PRAD", (), True),
        ("Tall", "laasasenaho-spruce", False),
        ("202", "laasasenaho", False),
        ("xq", (), False),
        ("PSME", FILES / "us-taper.toml", True),
    ],
)
def test_a_taper_for_another_species_is_a_warning(read, market, species, taper, suits):
    stand = read(f"species,dbh,h / {species},30,25", taper=taper)
    doubts = [own.kind.key for own in stemwise.plan(stand, market, method="lp").verdict.doubts]
    assert doubts == ([] if suits else ["wrong taper"])


HEIGHTS = "Species,DBH (in),Ht (ft)\noak,8,60\noak,12,75\noak,20,90\n"


@pytest.mark.parametrize(
    ("heights", "oak_m"),
    [
        ("naslund:1.2,0.17", 1.3 + (41 / (1.2 + 0.17 * 41)) ** 2),
        ("chapman-richards:35,0.04,1", 1.3 + 35 * (1 - 2.718282**-1.64)),
        ("20:18,41:27,60:30", 27),
        (["oak=20:18,41:27,60:30", "beech=naslund:1,0.2"], 27),
        ("sample.csv", 25.6),
    ],
)
def test_no_heights_at_all(tmp_path, monkeypatch, heights, oak_m):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample.csv").write_text(HEIGHTS)
    stand = stemwise.read_stand(FILES / "no-heights.csv", quality=1, heights=heights)
    assert stand.trees == 4 and "missing height of" in notes(stand)
    assert stand.inventory.classes[-1].height_m == pytest.approx(oak_m, abs=0.6)


@pytest.mark.parametrize(
    ("content", "heights", "cause"),
    [
        ("dbh_cm / 30", (), "--heights gives a height curve"),
        ("dbh / 30", "naslund:1.2,0.17", "has no unit.*--unit dbh=in"),
        ("dbh_cm / 30", "naslund:1.2", "takes 2 numbers"),
        ("dbh_cm / 30", "naslund:0,0.01", "no likely heights"),
        ("dbh_cm / 30", "8:60,12:75,20:90", "no tree in cm and m"),
        ("dbh_cm / 30", "lost.csv", "is no file"),
        ("sp,dbh_cm / oak,30 / ash,31", "oak=naslund:1.2,0.17", "row 3 has no height"),
    ],
)
def test_heights_that_cannot_be_had(read, content, heights, cause):
    with pytest.raises(stemwise.InputError, match=cause):
        read(content, heights=heights)
