import pytest
from stemwise import InputError
from stemwise.formats.stanford.hqc_reader import read_hqc
from stemwise.formats.stanford.ktr_reader import read_ktr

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


def test_a_head_that_was_adjusted_since_is_noted():
    (note,) = read_hqc(hqc(*HQC_LOGS, adjusted="2024-05-02").encode(), "file").notes
    assert "changed on 2024-05-02, after 1 control stem was cut" in note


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
