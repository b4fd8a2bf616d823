"""Columns that could change the answer, and the reading that is shown beside a question."""

import json

import pytest
import stemwise

from tests.conftest import FAULTS, run, run_json
from tests.stands import counts, lines, notes

FILES = FAULTS / "files"
TREES = [(31, 24), (22.5, 20), (27, 22), (35.2, 26), (24, 21), (29.3, 23), (33, 25), (21, 19)]


@pytest.mark.parametrize(
    ("name", "options", "trees"),
    [
        ("live-dead-letters.csv", {}, 3),
        ("fvs-history.csv", {}, 3),
        ("plot-visits.csv", {}, 119),
        ("plot-visits.csv", {"columns": {"year": "INVYR"}}, 119),
        ("plot-visits.csv", {"only": {"INVYR": "2011"}}, 356),
    ],
)
def test_public_layouts(name, options, trees):
    assert round(stemwise.read_stand(FILES / name, quality=1, **options).trees) == trees


@pytest.mark.parametrize("title", ["Cpt", "xq"])
def test_compartments_with_plots_of_the_same_number(asks, title):
    content = (FILES / "two-compartments.csv").read_text().replace("Cpt", title)
    answer = "--column stand=" if title == "Cpt" else "--column stratum=xq"
    (stand,) = asks(content, title, answer, quality=None)
    assert round(stand.trees) == 115 and stand.inventory.plots == 6


@pytest.mark.parametrize("numbered", [True, False])
def test_a_column_that_parts_plots(asks, numbered):
    rows = [
        (zone, plot, n, d + len(zone) * (-1) ** n / 2, h, 50)
        for zone in ("up", "down")
        for plot in (1, 2)
        for n, (d, h) in enumerate(TREES, 1)
    ]
    content = lines("xq,plot,tree,dbh,h,tph", sorted(rows, key=lambda row: row[1]))
    if not numbered:
        content = lines("xq,plot,dbh,h,tph", [row[:2] + row[3:] for row in rows])
    answers = "--column stratum=xq", "--only xq=up", "--ignore xq"
    assert counts(asks(content, "'xq' parts plots", *answers)) == [400, 400, 800]


def coded(title, codes):
    return lines(f"dbh,h,{title}", [(*tree, own) for tree, own in zip(TREES, codes, strict=True)])


@pytest.mark.parametrize(
    ("codes", "live"),
    [
        ("LDLDLDLD", "L"),
        ("11211131", "1"),
        ("ZZZMZZMZ", "Z"),
        ("1213X2X1", "1"),
        (["", "", "x", *[""] * 5], ""),
    ],
)
def test_a_column_that_looks_like_a_status(asks, codes, live):
    stands = asks(coded("xq", codes), "a few codes", f"--only xq={live}", "--ignore xq")
    assert counts(stands) == [list(codes).count(live), 8]


@pytest.mark.parametrize(
    ("title", "codes"),
    [("Crown class", "DDCDDIDD"), ("crew", "11112111"), ("xq", "12341234"), ("xq", "11111111")],
)
def test_codes_that_are_no_status(read, title, codes):
    assert "not used" in notes(read(coded(title, codes)))


def test_a_remark_is_asked_about_only_if_it_has_a_letter_for_dead_trees(read, asks):
    assert read(coded("Obs", ["", "", "fork", *[""] * 5])).trees == 8
    asks(coded("OBS", "NNDNMNNN"), "a few codes.*--only OBS=VALUE takes several")
    assert read(coded("OBS", "NNDNMNNN"), only={"OBS": "N,D"}).trees == 7


def test_years_under_an_unknown_header_and_a_key_for_each_row(asks):
    rows = [
        (100 * year + n, year, 1, n, d + year - 2014, h, 50)
        for year in (2014, 2016)
        for n, (d, h) in enumerate(TREES)
    ]
    content = lines("CN,xq,plot,tree,dbh,h,tph", rows)
    assert counts(asks(content, "several measurements", "--column year=xq")) == [400]


def test_a_column_of_zeros_is_named(asks):
    content = (FILES / "zero-expansion.csv").read_text()
    (stand,) = asks(content, "'ExpansionFactor' is 0 in every row", "--column trees=TreeCount")
    assert stand.trees == 4


def test_inspect_shows_the_reading(tmp_path):
    rows = "1,12.4,78,L,a\n2,11.1,74,D,b\n3,16.8,92,L,c\n4,18.3,97,L,d\nTotal,,,,\n"
    (file := tmp_path / "c.csv").write_text("Tree,DBH (in),Ht (ft),Status,Crew\n" + rows)
    reading = run_json("inspect", file, "--quality", 1, "--stump", "1ft")["reading"]
    assert [(own["meaning"], own["unit"]) for own in reading["columns"]] == [
        ("tree", ""), ("dbh", "in"), ("height", "ft"), ("status", ""), ("", ""),
    ]  # fmt: skip
    assert reading["left_out"] == {"a total or a mean": [6], "dead": [3]}
    assert reading["assumed"]["stump"] == "1 ft" and "radiata" in reading["assumed"]["taper"]
    assert "listed trees only" in reading["assumed"]["area"] and not reading["questions"]


def test_inspect_shows_all_open_questions_at_once(tmp_path):
    (file := tmp_path / "c.csv").write_text(coded("xq", "LDLDLDLD"))
    done = run("inspect", file, "--json", status=2)
    first, second = json.loads(done.stdout)["reading"]["questions"]
    assert first["choices"][0]["settings"] == {"quality": 1}
    assert [own["flags"] for own in second["choices"][:2]] == ["--only xq=L", "--ignore xq"]
    assert done.stderr == f"stemwise: {first['text']}\n"
    assert run("inspect", file, status=2).stdout.count("Question.") == 2


def test_a_bare_stump_beside_feet_is_asked_about(asks, read):
    content = "DBH (in),Ht (ft) / 18,100 / 22,110"
    with pytest.raises(stemwise.InputError, match="--stump 1ft reads it in feet"):
        read(content, stump="1")
    assert read(content, stump="1ft").inventory.taper.stump_m == 0.3048
    assert read("dbh,h / 30,25", stump="1").inventory.taper.stump_m == 1
