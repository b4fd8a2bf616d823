import io
import zipfile
from datetime import datetime

import pytest
import stemwise
from stemwise.formats import harvest as harvest_module
from stemwise.formats.harvest import read_harvest
from stemwise.formats.stanford.hpr import reader as hpr_reader

from tests.conftest import FAULTS
from tests.harvester_files import PROFILE, hpr, stem_xml, stm


def zipped(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def reading(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_harvest(tmp_path / name)

    return reading


TWO = hpr(stem_xml(1), stem_xml(2))
FORMS = [
    ("a.hpr", TWO),
    ("A.HPR", TWO.encode("utf-8-sig")),
    ("mark-twice-encoded.hpr", "ï»¿" + TWO),
    ("cp1252.hpr", TWO.encode("cp1252")),
    ("utf16.hpr", TWO.replace("utf-8", "utf-16").encode("utf-16")),
    ("a.hprz", zipped("a.hpr", TWO)),
    ("a.zip", zipped("site/a.stm", stm(1, 2))),
    ("two.hpr", hpr(stem_xml(1), stem_xml(2), version="2.1")),
    ("four.hpr", hpr(stem_xml(1), stem_xml(2), version="4.0")),
    (
        "prefixed.hpr",
        TWO.replace("<", "<s:")
        .replace("<s:/", "</s:")
        .replace("<s:?", "<?")
        .replace("xmlns", "xmlns:s"),
    ),
    ("dm.hpr", TWO.replace('StartPosition="500"', 'StartPosition="50"')),
    ("a.stm", stm(1, 2).encode("latin-1")),
    ("newest-first.stm", stm(2, 1).replace("\n", "\r\n")),
    ("plain.stm", stm(1, 2, plain=True) + "991 49~992 4078~"),
    ("quoted.stm", f'"{stm(1, 2)}"\r\n'.encode("utf-16-le")),
]


@pytest.mark.parametrize(("name", "content"), FORMS, ids=[name for name, _ in FORMS])
def test_every_form_gives_the_same_stems(read, name, content):
    harvest = read(name, content)
    assert ([stem.key for stem in harvest.stems], harvest.products) == (["1", "2"], 1)
    for stem in harvest.stems:
        assert (stem.species, stem.stem.qualities) == ("BJØRK", ((0, 2), (50, 7)))
        assert stem.stem.diameters_mm.tolist() == PROFILE
        assert [(log.product, log.length_cm) for log in stem.logs] == [
            ("Sagtømmer", 500),
            ("", 400),
        ]


def test_stems_in_cumulative_files_count_once(tmp_path):
    for name, keys in (("a", [1, 2]), ("b", [1, 2, 3]), ("c", [3, 4])):
        (tmp_path / f"{name}.hpr").write_text(hpr(*map(stem_xml, keys)), "utf-8")
    (tmp_path / "notes.txt").write_text("not a harvester's file")
    stand = stemwise.read_stand(tmp_path)
    assert (len(stand.stems), stand.per_hectare) == (4, False)
    assert "sample of 4 stems" in stand.basis and "3 stems stand in more than one" in stand.notes[0]
    assert stemwise.read_stand(tmp_path, area_ha=0.01, skip=1, first=2).trees == 200


def test_stems_without_a_profile_are_rebuilt_or_named(read):
    felled = "<Stem><StemKey>9</StemKey><SingleTreeFelledStem/></Stem>"
    harvest = read("a.hpr", hpr(stem_xml(1, profile=False), felled))
    assert harvest.stems[0].rebuilt and harvest.stems[0].stem.diameters_mm.tolist() == PROFILE[:91]
    assert (
        "rebuilt from its logs: 1" in harvest.notes[0]
        and "skipped (felled only): 9" in harvest.notes[1]
    )


ENTITY = TWO.replace("?>\n", '?>\n<!-- x --><!DOCTYPE a [<!ENTITY e "aaaa">]>').replace(
    "BJØRK", "&e;"
)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("cut.hpr", TWO[:-300], "cut short"),
        ("cut.stm", stm(1, 2)[:-70], "cut short"),
        ("cut-at-a-record.stm", stm(1, 2).rpartition("275 1")[0], "cut short"),
        ("cut.hprz", zipped("a.hpr", TWO)[:-30], "cut short"),
        ("entity.hpr", ENTITY, "entities"),
        ("entity16.hpr", ENTITY.encode("utf-16"), "entities"),
        ("other.hpr", "<html/>", "not a StanForD"),
        ("text.hpr", "stems", "not XML"),
        ("inches.hpr", TWO.replace("messageType", 'diameterUnit="in" messageType'), "not mm"),
        ("five.hpr", hpr(version="5.0"), "versions 2 to 4"),
        ("word.hpr", TWO.replace(">500<", ">long<"), "LogLength"),
        ("large.hprz", zipped("a.hpr", " " * 3_000_000), "unpacks to more than the limit"),
    ],
    ids=lambda value: value if len(value) < 22 and isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(read, monkeypatch, name, content, message):
    monkeypatch.setattr(harvest_module, "MAX_HARVEST_BYTES", 2_000_000)
    with pytest.raises(stemwise.InputError, match=f"{name}.*{message}"):
        read(name, content)


@pytest.mark.parametrize("name", ["negative-checksum.stm", "literal-bom.hpr", "repeated-stem.hpr"])
def test_quirks_of_real_files(name):
    harvest = read_harvest(FAULTS / name)
    assert [len(stem.logs) for stem in harvest.stems] == [1]
    assert any("more than once" in note for note in harvest.notes) == name.startswith("repeated")


def test_species_that_differ_in_case_are_one(tmp_path):
    (tmp_path / "a.hpr").write_text(hpr(stem_xml(1)), "utf-8")
    (tmp_path / "b.hpr").write_text(hpr(stem_xml(2)).replace("BJØRK", "Bjørk"), "utf-8")
    assert [stem.species for stem in stemwise.read_stand(tmp_path).stems] == ["BJØRK"] * 2


def test_a_kind_that_is_not_read_is_called_by_its_name(tmp_path):
    (site := tmp_path / "site").mkdir()
    (site / "day.PRD").write_text("1 2 \nPRD~")
    (site / "week.zip").write_bytes(zipped("loads.fpr", "<a/>"))
    for attempt in (
        stemwise.read_stand,
        stemwise.read_market,
        stemwise.write_report,
        lambda path: stemwise.import_market(path, tmp_path / "m.toml"),
    ):
        with pytest.raises(stemwise.InputError, match="is a StanForD Classic production summary"):
            attempt(site / "day.PRD")
    with pytest.raises(stemwise.InputError, match=r"day.PRD.*summary.*loads.fpr.*forwarder"):
        stemwise.read_stand(site)
    (site / "a.hpr").write_text(TWO, "utf-8")
    assert "Not read: day.PRD" in stemwise.read_stand(site).notes[0]


def test_a_folder_passes_over_no_production_in_silence(tmp_path):
    (tmp_path / "monday.XML").write_text(hpr(stem_xml(1), stem_xml(2)), "utf-8")
    (tmp_path / "tuesday.hpr").write_text(hpr(stem_xml(2).replace(">500</L", ">501</L")), "utf-8")
    (tmp_path / "wednesday.hpr.gz").write_bytes(b"\x1f\x8b")
    (tmp_path / "settings.xml").write_text("<settings/>")
    harvest = read_harvest(tmp_path)
    notes = " ".join(harvest.notes)
    assert len(harvest.stems) == 3 and "other logs count apart: 2." in notes
    assert "Not read: wednesday.hpr.gz, an archive" in notes and "settings" not in notes


def test_a_stem_counts_once_by_its_later_file_in_any_format(tmp_path):
    numbered = stem_xml(1).replace("<Extension>", "<StemNumber>1</StemNumber><Extension>")
    (tmp_path / "a.hpr").write_text(hpr(numbered), "utf-8")
    (tmp_path / "b.hpr").write_text(hpr(numbered.replace('ob">220', 'ob">221')), "utf-8")
    (tmp_path / "c.stm").write_text(stm(1, 2), "latin-1")
    assert [stem.logs[0].top_mm for stem in read_harvest(tmp_path).stems] == [221, 220]


def test_stems_carry_the_time_of_the_machines_own_clock(read):
    dates = ["2024-03-15T08:43:05.347+01:00", "0001-01-01T00:00:00+00:00", "yesterday"]
    stems = [
        stem_xml(key).replace("<Extension>", f"<HarvestDate>{date}</HarvestDate><Extension>")
        for key, date in enumerate(dates, 1)
    ]
    harvest = read("a.hpr", hpr(*stems))
    assert [s.time for s in harvest.stems] == [datetime(2024, 3, 15, 8, 43, 5, 347000), None, None]
    assert harvest.notes[0].endswith("a.hpr: 2 stems have no readable time.")
    classic = stm(1, 2, 3).replace("270 1 1~", "270 1 1~523 6 \n20210106084602~")
    classic = classic.replace("270 1 2~", f"270 1 2~18 4 \n20210107120000~523 6 \n{'0' * 14}~")
    times = [datetime(2021, 1, 6, 8, 46, 2), datetime(2021, 1, 7, 12), None]
    assert [stem.time for stem in read("a.stm", classic).stems] == times


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("</DiameterValue>", "</DiameterValue>\r\n\t"),
        ('0">', '0" diameterMeasurementCategory="Average">'),
        ("<DiameterValue ", '<DiameterValue diameterMeasurementCategory="Average" '),
        (">300<", ">300.4<"),
        (">300<", ">-300<"),
        (">300<", "><"),
        (">300<", "><!-- 7 -->300<"),
        ('<DiameterValue diameterPosition="0"', '<DiameterValue\ndiameterPosition="0"'),
        ('diameterPosition="20"', 'diameterPosition="10"'),
    ],
)
def test_packed_profiles_read_as_the_xml_does(read, monkeypatch, old, new):
    def outcome(text):
        try:
            return [stem.stem.diameters_mm.tolist() for stem in read("a.hpr", text).stems]
        except stemwise.InputError as error:
            return str(error)

    first = stem_xml(1).replace(old, new)
    texts = [hpr(first, stem_xml(2)), hpr(first, stem_xml(2).replace(">400<", ">long<"))]
    packed = list(map(outcome, texts))
    assert b"DiameterValue" not in hpr_reader.with_packed_profiles(stem_xml(2).encode())
    monkeypatch.setattr(hpr_reader, "with_packed_profiles", bytes)
    assert packed == list(map(outcome, texts)) and "line" in packed[1]
