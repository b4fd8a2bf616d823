"""Who cut each log, why and where."""

import csv
from collections import Counter
from dataclasses import replace

import pytest
import stemwise
from stemwise.formats.harvest import read_harvest
from stemwise.model.harvest import KEYED, CutReason
from stemwise.orders.record.accounts import account_of

from tests.conftest import STANFORD, needs_stanford
from tests.harvester_files import hpr, stem_xml, stm

OPERATOR = (
    "<OperatorDefinition><OperatorKey>3</OperatorKey><OperatorUserID>op-7</OperatorUserID>"
    "<ContactInformation><FirstName>Kari</FirstName></ContactInformation></OperatorDefinition>"
)


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return read_harvest(path).stems


def position(receiver, latitude, longitude):
    return (
        f'<StemCoordinates receiverPosition="{receiver}">'
        f'<Latitude latitudeCategory="South">{latitude}</Latitude>'
        f'<Longitude longitudeCategory="East">{longitude}</Longitude></StemCoordinates>'
    )


def test_an_hpr_has_reasons_operators_and_coordinates(tmp_path):
    def stem(key, more):
        crook = "<CuttingCategory><CuttingReason>Crook</CuttingReason></CuttingCategory></Log>"
        return (
            stem_xml(key).replace("<Extension>", more + "<Extension>").replace("</Log>", crook, 1)
        )

    base = position("Base machine position", 38.1, 176.2)
    stems = read(
        tmp_path / "a.hpr",
        hpr(
            stem(1, "<OperatorKey>3</OperatorKey>" + base + position("Crane tip", 38.2, 176.3)),
            stem(2, "<OperatorKey>4</OperatorKey>" + base + position("Crane tip", 0, 0)),
            stem(3, position("Crane tip", "?", 1)),
            OPERATOR,
        ),
    )
    assert [own.operator for own in stems] == ["op-7", "4", ""]
    assert [own.coordinates for own in stems] == [(-38.2, 176.3), (-38.1, 176.2), None]
    assert [log.reason for log in stems[0].logs] == [CutReason.CROOK, CutReason.NOT_RECORDED]
    assert [log.reason.manual for log in stems[0].logs] == [True, False]


def test_a_stm_has_them_too(tmp_path):
    more = "300 1 60 253~361 1 2~521 1 2~523 1 6012345~523 2 1~523 3 750000~523 4 2~"
    first, second = read(tmp_path / "a.stm", stm(1, 2).replace("290 1", more + "290 1", 1))
    assert [log.reason for log in first.logs] == [CutReason.SPINNING, CutReason.CROOK]
    assert (first.operator, first.coordinates) == ("2", (60.12345, -7.5))
    assert (second.operator, second.coordinates, second.logs[0].reason) == ("", None, "")


def test_an_orders_record_knows_a_stem_as_it_did_before_reasons_were_read(tmp_path):
    (stem,) = read(tmp_path / "a.stm", stm(1) + "300 1 9 9~")
    logs = tuple(replace(log, reason=CutReason.NOT_RECORDED) for log in stem.logs)
    assert logs != stem.logs
    assert account_of(stem, KEYED).digest == account_of(replace(stem, logs=logs), KEYED).digest


def test_an_exported_job_keeps_its_overrides(plan, tmp_path):
    faults = stemwise.Faults(overrides=0.3)
    stemwise.simulate(plan, tmp_path / "run", stems=20, faults=faults, link="direct")
    stemwise.export(tmp_path / "run", tmp_path / "a.hpr")
    with (tmp_path / "run" / "logs.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if "(reject)" not in row.values()]
    logs = [log for stem in read_harvest(tmp_path / "a.hpr").stems for log in stem.logs]
    manual = [log.reason.manual for log in logs if log.product]
    assert manual == [row["reason"] == "override" for row in rows]
    assert set(manual) == {True, False}


@needs_stanford
@pytest.mark.parametrize(
    ("name", "manual", "automatic"), [("deere-v3.2.hpr", 83, 38), ("komatsu-v3.3.hpr", 26, 79)]
)
def test_real_files(name, manual, automatic):
    stems = read_harvest(STANFORD / name).stems
    reasons = Counter(log.reason for stem in stems for log in stem.logs)
    assert reasons == {CutReason.OTHER_MANUAL: manual, CutReason.AUTOMATIC: automatic}
