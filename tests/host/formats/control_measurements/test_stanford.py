from datetime import datetime

import pytest
from stemwise import InputError
from stemwise.formats.stanford.classic.ktr_reader import read_ktr
from stemwise.formats.stanford.hpr.hqc_reader import read_hqc

from tests.control_files import HQC_LOGS, KTR_STEM, hqc, ktr, measurement

TOP_FIRST = (
    "290 1 2~293 3 432 490~293 5 431 492~372 5 2 2~"
    "373 3 250 0 314 291~373 5 251 226 312 288~374 5 100 300 100 300~"
)
BY_MACHINE = measurement("Machine", 492, [(100, 312)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("read", "text"),
    [(read_hqc, hqc(*HQC_LOGS)), (read_ktr, ktr(KTR_STEM)), (read_ktr, ktr(TOP_FIRST))],
    ids=["hqc", "ktr", "top first"],
)
def test_pairs_and_their_heights(read, text, encoding):
    controls = read(text.replace("\n", "\r\n").encode(encoding), "file")
    assert [(p.height_cm, p.error) for p in controls.diameters] == [(100, -2), (300, -3), (592, 1)]
    assert [pair.error for pair in controls.lengths] == [2, -1]
    assert (controls.stems[0].machine, controls.notes) == ("Maker 7", ())


def test_an_auditor_comes_before_the_operator():
    checks = measurement("Operator", 490, [(100, 314)]) + measurement("Auditor", 0, [(100, 317)])
    controls = read_hqc(hqc(BY_MACHINE + checks).encode(), "file")
    assert [pair.error for pair in controls.diameters + controls.lengths] == [-5, 2]
    assert "auditor's values are used" in controls.notes[0]


def test_crosswise_readings_are_averaged_and_unpaired_ones_noted():
    check = measurement("Operator", 490, [(100, 310), (100, 317), (200, 300)], "First")
    controls = read_hqc(hqc(BY_MACHINE + check).encode(), "file")
    assert [pair.error for pair in controls.diameters] == [-1.5]
    assert "other positions" in controls.notes[0]


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_hqc, hqc(*HQC_LOGS)),
        (read_ktr, ktr(KTR_STEM + "18 4 \n20240501100000~", header="44 4 \n20240430080000\n0~")),
        (read_ktr, ktr(KTR_STEM + "18 3 \n240501100000~44 3 \n240430080000~")),
    ],
    ids=["hqc", "ktr", "short years, after the stem"],
)
def test_the_times_of_stems_and_adjustments(read, text):
    controls = read(text.encode(), "file")
    (stem,), (adjustment,) = controls.stems, controls.adjustments
    assert stem.cut.replace(tzinfo=None) == datetime(2024, 5, 1, 10)
    assert (adjustment.quantity, adjustment.clock_time) == ("diameter", datetime(2024, 4, 30, 8))
    assert (adjustment.machine, controls.notes) == (stem.machine, ())


@pytest.mark.parametrize(
    ("read", "text", "place"),
    [
        (read_hqc, hqc(*HQC_LOGS, adjusted="2024-13-01"), "line 2, CalibrationDate"),
        (read_ktr, ktr(KTR_STEM, header="41 4 \n20241301080000~"), "variable 41: '20241301080000'"),
        (read_ktr, ktr(KTR_STEM, header="44 4 \n2024051~"), "variable 44: '2024051'"),
    ],
    ids=["hqc", "ktr", "too few digits"],
)
def test_an_adjustment_with_a_bad_date_is_noted(read, text, place):
    controls = read(text.encode(), "file")
    assert not controls.adjustments and f"file: {place} is not a date" in controls.notes[0]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_ktr, ktr(KTR_STEM)[:-5], "cut short"),
        (read_ktr, ktr(KTR_STEM, "290 1 2~"), "last stem has no diameters"),
        (read_ktr, ktr(KTR_STEM.replace(" 291", "")), "stem 1 .*373 3 has 3 values, where 4"),
        (read_ktr, ktr(KTR_STEM.replace("291", "-291")), "stem 1 .*373 3 .* negative"),
        (read_ktr, ktr(KTR_STEM.replace("291", "2x1")), "stem 1 .*373 .* not a number"),
        (read_ktr, ktr(KTR_STEM + "374 3 50 150 50 150~"), "not at the same positions"),
        (read_ktr, ktr(KTR_STEM).replace("KTR", "PRI"), "PRI file"),
        (read_hqc, hqc(*HQC_LOGS).replace(">314<", ">wide<"), "line 2.*ControlLogDiameter"),
        (read_hqc, hqc(measurement("Operator", 490, [])), "log 1 has no .* by the machine"),
        (read_hqc, hqc(*HQC_LOGS)[:-40], "cut short"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_damage_is_named(read, text, cause):
    with pytest.raises(InputError, match=f"^file: .*{cause}"):
        read(text.encode(), "file")
