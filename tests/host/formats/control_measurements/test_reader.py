import zipfile

import pytest
from stemwise import InputError
from stemwise.formats.control_measurements.columns import TableOptions
from stemwise.formats.control_measurements.reader import read_controls

from tests.control_files import HQC_LOGS, KTR_STEM, hqc, ktr
from tests.harvester_files import stm

ANOTHER_STEM = KTR_STEM.replace("312 288", "315 290")


def read(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return read_controls([folder / name for name in files], TableOptions())


@pytest.mark.parametrize("again", [{"b.ktr": ktr(KTR_STEM)}, {"b.hqc": hqc(*HQC_LOGS)}])
def test_a_stem_in_two_files_counts_once(tmp_path, again):
    controls = read(tmp_path, {"a.ktr": ktr(KTR_STEM, ANOTHER_STEM), **again})
    assert len(controls.diameters) == 6
    assert controls.notes == ("1 stem repeats another, and is not counted again.",)


def test_two_stems_with_one_number_stay_apart(tmp_path):
    controls = read(tmp_path, {"a.ktr": ktr(KTR_STEM), "b.ktr": ktr(ANOTHER_STEM)})
    assert len({pair.stem for pair in controls.diameters}) == 2


def test_of_a_stem_that_was_calipered_again_the_last_counts(tmp_path):
    again = ktr(KTR_STEM.replace("314", "311"))
    controls = read(tmp_path, {"a.ktr": ktr(KTR_STEM), "b.ktr": again})
    assert [pair.error for pair in controls.diameters] == [1, -3, 1]
    assert "records of a stem differ" in controls.notes[-1]


def test_a_folder_with_an_archive_and_other_files(tmp_path):
    (tmp_path / "stems.stm").write_text(stm(1), "utf-8")
    (tmp_path / "B.KTR").write_text(ktr(ANOTHER_STEM))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.ktr", ktr(KTR_STEM))
    controls = read_controls([tmp_path], TableOptions())
    assert (len(controls.stems), controls.notes) == (2, (f"{tmp_path}: Not read: stems.stm.",))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.stm", stm(1), "holds nothing that both"),
        ("a.csv", "stem,machine_diameter_mm,caliper_diameter_mm\n", "holds nothing that both"),
        ("machine.toml", "kerf_mm = 8", "-o names a machine file"),
    ],
    ids=["stems", "a header alone", "a machine file"],
)
def test_a_file_without_controls_is_refused_beside_a_good_one(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, {"good.ktr": ktr(KTR_STEM), name: text})
