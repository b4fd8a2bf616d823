"""Bark by diameter class, and by DBH class and height, from a harvester's file to a controller."""

import re

import msgpack
import numpy as np
import pytest
import stemwise
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.jobs.encoding import encode_job
from stemwise.formats.market.reader import market_from
from stemwise.formats.market.saving import save_market
from stemwise.formats.market.writer import market_document
from stemwise.formats.stanford.hpr.writer import harvested_production
from stemwise.model.trees.bark import over_bark
from stemwise.model.trees.profiles import Profiles
from stemwise.model.trees.stems import Stem
from stemwise_head.loading import parse_job

from tests.conftest import FAULTS
from tests.direct import run_job
from tests.generators import BARK_TABLES, plan_of, random_market, random_rules, rough_stems
from tests.pins import check_valid

GERMAN = (FAULTS / "german-bark.hpr").read_text("utf-8")
SAW = {"name": "saw", "length_m": 4, "min_diameter_cm": 12, "scale": "mid", "price": 90}


def with_bark(category, *cells):
    names = ("dBHClassLowerLimit", "distanceClassLowerLimit")
    names = ("lowerDiameterLimit",) if category == "German" else names
    rows = "".join(
        "<BarkDeduction "
        + " ".join(f'{name}="{low}"' for name, low in zip(names, lows, strict=True))
        + f">{mm}</BarkDeduction>"
        for *lows, mm in cells
    )
    function = f'<BarkFunction barkFunctionCategory="{category}"><{category}>{rows}</{category}>'
    return re.sub("<BarkFunction .*</German>", function, GERMAN)


def reported(folder, content):
    """The value of the file's logs in its own market, and the import's notes on bark."""
    (folder / "a.hpr").write_text(content, "utf-8")
    notes = stemwise.import_market(folder / "a.hpr", folder / "a.toml", force=True)
    report = stemwise.write_report(
        folder / "a.hpr", folder / "a.html", against=stemwise.read_market(folder / "a.toml")
    )
    return report.production.mix.value, " ".join(note for note in notes if "bark" in note)


def worth(*mids_cm):
    return pytest.approx(sum(np.pi * (cm / 200) ** 2 * 4 * 100 for cm in mids_cm), abs=0.01)


def test_bark_by_diameter_gives_the_machines_own_volumes(tmp_path):
    assert reported(tmp_path, GERMAN) == (pytest.approx(39.52, abs=0.01), "")


def test_a_table_may_come_in_any_order_and_with_unused_rows(tmp_path):
    content = with_bark("German", (380, 30), (0, 10), (260, 20), (0, 0))
    assert reported(tmp_path, content) == (worth(27, 24), "")


@pytest.mark.parametrize(("dbh_height", "mids_cm"), [(110, (25, 22)), (130, (27, 24))])
def test_bark_by_dbh_and_distance_takes_the_dbh_where_the_file_does(tmp_path, dbh_height, mids_cm):
    cells = (299, 600, 30), (0, 0, 20), (299, 0, 40), (0, 600, 10)
    content = with_bark("GermanDistanceBased", *cells).replace(
        "<BarkFunction ", f"<DBHHeight>{dbh_height}</DBHHeight><BarkFunction "
    )
    assert reported(tmp_path, content) == (worth(*mids_cm), "")


@pytest.mark.parametrize(
    ("content", "mids_cm", "said"),
    [
        (with_bark("German", (260, 20)), (27, 23), "starts at 260 mm"),
        (with_bark("German"), (29, 25), "has no BarkDeduction, so no bark"),
        (with_bark("German", (100, 10), (100, 20)), (29, 25), "two figures"),
        (with_bark("German", (0, 900)), (29, 25), "has 900 mm"),
        (with_bark("German", *((mm, 9) for mm in range(33))), (29, 25), "1 to 32 classes"),
        (
            with_bark("GermanDistanceBased", (0, 0, 20), (400, 0, 30), (400, 500, 10)),
            (27, 23),
            "lacks 1 cell",
        ),
    ],
    ids=range(6),
)
def test_what_is_assumed_or_lost_is_named(tmp_path, content, mids_cm, said):
    value, notes = reported(tmp_path, content)
    assert value == worth(*mids_cm) and said in notes


def test_each_class_starts_at_its_limit():
    market = market_from({"log": [SAW], "species": BARK_TABLES}, "tables")
    over = np.array([380, 379, 200, 199, 50, 9], dtype=np.int16)
    under = Profiles([Stem(over, ((0, 1),), "fir")], market).diameters(True)
    assert under.ravel().tolist() == [349, 359, 180, 189, 40, 0]
    spruce = Stem(np.full(100, 300, dtype=np.int16), ((0, 1),), "spruce")
    under = Profiles([spruce], market).diameters(True).ravel()
    assert under[[25, 26, 89, 90]].tolist() == [275, 282, 282, 289]


@pytest.mark.parametrize("species", ["fir", "spruce"])
def test_a_taper_under_bark_gets_the_tables_bark(species):
    market = market_from({"log": [SAW], "species": BARK_TABLES}, "tables")
    under = np.arange(420, 60, -2).astype(np.int16)
    stem = Stem(over_bark(market.species_named(species).bark, under), ((0, 1),), species)
    assert Profiles([stem], market).diameters(True).ravel().tolist() == under.tolist()


@pytest.mark.parametrize("name", ["a.toml", "a.xlsx"])
def test_a_market_file_holds_the_tables_in_format_3(tmp_path, name):
    market = random_market(1, rich=True, german=True)
    save_market(market_document(market), tmp_path / name)
    assert stemwise.read_market(tmp_path / name) == market
    assert market_document(market)["format"] == 3
    assert market_document(random_market(1, rich=True))["format"] == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bark": "by-diameter"}, "takes bark_table"),
        ({"bark_heights_m": [0, 4]}, "one bark_mm for each of bark_heights_m"),
        ({"bark_heights_m": [0, 9, 4]}, "bark_heights_m must go from least"),
        ({"bark_table": BARK_TABLES[1]["bark_table"][::-1]}, "from_cm must go from least"),
    ],
)
def test_a_faulty_table_is_refused(change, cause):
    with pytest.raises(stemwise.InputError, match=f"species 'spruce': .*{cause}"):
        market_from({"log": [SAW], "species": [BARK_TABLES[1] | change]}, "tables")


def test_the_tables_travel_in_a_job_and_come_back_in_an_hpr(tmp_path):
    market, stems = random_market(1, rich=True, german=True), rough_stems(1, 12)
    plan = plan_of(stems, market, random_rules(1, market))
    job = encode_job(plan, "fixed")
    assert parse_job(job).format == 3 and decode_job(job).market.species == market.species
    wire = msgpack.unpackb(job)
    wire[4][0][-1].pop()
    with pytest.raises(ValueError, match="bark_um must fill its table"):
        parse_job(msgpack.packb(wire))

    content, _ = harvested_production(run_job(plan, stems)[0])
    check_valid(content)
    reported(tmp_path, content)
    barks = {own.name: own.bark for own in stemwise.read_market(tmp_path / "a.toml").species}
    assert barks == {own.name: own.bark for own in market.species}
