from dataclasses import fields, replace

import pytest
from stemwise import InputError, read_machine
from stemwise.formats.machine.reader import CalibrationKeys, MachineKeys
from stemwise.formats.machine.writer import machine_toml, recalibrated
from stemwise.model.heads.calibration import calibrate
from stemwise.model.heads.control_measurements import Pair
from stemwise.model.heads.head import Calibration, Head

from tests.conftest import ROOT, THREE_BUYERS

SAMPLE = ROOT / "tests/formats/2/machine.toml"
TEXT = SAMPLE.read_text("utf-8")
NEW = calibrate([Pair(1, 203, 200)])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "machine.toml"


def test_the_file_has_a_key_for_each_field():
    assert {field.name for field in fields(Calibration)} == set(CalibrationKeys.model_fields)
    assert {field.name for field in fields(Head)} == set(MachineKeys.model_fields) - {"format"}


@pytest.mark.parametrize(
    "head",
    [Head(), Head('Åke\'s "8" \\ #2', 30, max_reverse_m=0, calibration=NEW), read_machine(SAMPLE)],
)
def test_what_is_written_is_read(file, head):
    file.write_text(machine_toml(head), "utf-8")
    assert read_machine(file) == head


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(file, encoding):
    file.write_text(TEXT, encoding, newline="\r\n")
    assert read_machine(file) == read_machine(SAMPLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kerf = 8", "unknown key 'kerf'; did you mean 'kerf_mm'"),
        ("kerf_mm = 8,5", "line 1.*decimals with a point"),
        ("kerf_mm = 80", "kerf_mm is 80.*from 0 to 30"),
        ("kerf_mm = nan", "kerf_mm: should be a finite"),
        ("sensor_to_saw_cm = 0.6", "sensor_to_saw_cm: should be a valid integer"),
        ("format = 2\nnew_key = 1", "machine format 2; update Stemwise"),
        ("# kerf_mm = 8", "only comments"),
        ("[[calibration]]\nstems = 3", "must be one table"),
        ("[calibration]\ndiameter_bias_mm = 1", "calibration: the key 'at_diameter_mm' is missing"),
        (TEXT + "kerf_mm = 9", r"kerf_mm must stand above \[calibration\]"),
        (TEXT.replace("stems = 10", "stems = 151"), "calibration: stems cannot be more than"),
        (THREE_BUYERS.read_text("utf-8"), "is a market"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(file, text, cause):
    file.write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"machine.toml: .*{cause}"):
        read_machine(file)


def test_a_new_calibration_keeps_the_geometry_and_the_comments(file):
    file.write_text("# new knives in May\n" + TEXT, "utf-8")
    file.write_text(text := recalibrated(file, NEW, force=False), "utf-8")
    assert text.startswith("# new knives in May\n")
    assert read_machine(file) == replace(read_machine(SAMPLE), calibration=NEW)
    assert recalibrated(file, NEW, force=False) == text


def test_the_geometry_is_kept_below_a_calibration_on_one_line(file):
    keys = "diameter_bias_mm=1, at_diameter_mm=200, diameter_bias_se_mm=1, diameter_sd_mm=3"
    file.write_text(f"calibration = {{ {keys}, stems=3, diameters=9 }}\nkerf_mm = 7")
    file.write_text(recalibrated(file, NEW, force=False), "utf-8")
    assert read_machine(file) == Head(kerf_mm=7, calibration=NEW)


def test_another_file_is_replaced_only_by_force(file):
    file.write_bytes(THREE_BUYERS.read_bytes())
    with pytest.raises(InputError, match=r"is a market.*--force"):
        recalibrated(file, NEW, force=False)
    assert recalibrated(file, NEW, force=True) == machine_toml(Head(calibration=NEW))
