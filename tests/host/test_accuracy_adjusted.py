"""Control stems that were cut before the machine's own calibration was changed."""

from pathlib import Path

import pytest
import stemwise

from tests.conftest import STANFORD, needs_stanford, run_json
from tests.control_files import HQC_LOGS, KTR_STEM, hqc, ktr

MAY_1 = KTR_STEM + "18 4 \n20240501100000~"
# Its diameters are 4, 5 and 6 mm too thick.
MAY_3 = KTR_STEM.replace("312 288 251", "318 296 256") + "18 4 \n20240503100000~"
DIAMETERS_ON_MAY_2 = "44 4 \n20240401080000\n20240502080000\n20240301080000~"
NOTE = "the machine's own calibration was changed on 2024-05-02, after 1 control stem was cut"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def accuracy(files, **options):
    for name, text in files.items():
        Path(name).write_text(text)
    return stemwise.accuracy(list(files), **options)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.ktr", ktr(MAY_1, header=DIAMETERS_ON_MAY_2)),
        ("a.hqc", hqc(*HQC_LOGS, adjusted="2024-05-02")),
    ],
    ids=["ktr", "hqc"],
)
def test_an_error_that_is_gone_is_not_corrected(name, text):
    accuracy({"old.ktr": ktr(MAY_3)}, output="machine.toml")
    Path(name).write_text(text)
    facts = run_json("accuracy", name, "-o", "machine.toml")
    assert facts["diameter_bias_mm"] == pytest.approx(-4 / 3)
    assert NOTE in facts["notes"][0] and "No diameter is corrected" in facts["notes"][1]
    written = stemwise.read_machine("machine.toml").calibration
    assert (written.diameter_bias_mm, written.length_bias_cm) == (0, 0.5)


def test_stems_that_agree_say_nothing_of_the_bias_after_an_adjustment():
    stems = [MAY_1.replace("312 288", f"31{n} 288") for n in range(4)]
    before = accuracy({"a.ktr": ktr(*stems)}).calibration
    after = accuracy({"a.ktr": ktr(*stems, header=DIAMETERS_ON_MAY_2)}).calibration
    assert before.diameter_bias_se_mm < 1 and after.diameter_bias_se_mm == 5
    assert after.diameter_sd_mm == before.diameter_sd_mm


def test_an_adjustment_of_lengths_leaves_the_diameters():
    result = accuracy({"a.ktr": ktr(MAY_1, header="41 3 \n240502080000~")})
    found = result.calibration
    assert (found.diameter_bias_mm, found.length_bias_cm, found.lengths) == (-1.33, 0, 0)
    assert result.lengths.count == 2 and f"{NOTE}. The lengths" in result.notes[0]


@pytest.mark.parametrize(
    ("earlier", "options"),
    [
        ({"a.ktr": ktr(MAY_1)}, {}),
        ({"a.hqc": hqc(*HQC_LOGS)}, {}),
        ({"a.ktr": ktr(MAY_1, machine="8")}, {"same_machine": True}),
        ({"a.hqc": hqc(*HQC_LOGS), "undated.ktr": ktr(KTR_STEM)}, {}),
        ({"undated.ktr": ktr(KTR_STEM), "a.ktr": ktr(MAY_1)}, {}),
    ],
    ids=["ktr", "hqc", "another name", "also undated under another key", "also undated"],
)
def test_a_later_file_tells_of_the_adjustment(earlier, options):
    result = accuracy({"b.ktr": ktr(MAY_3, header=DIAMETERS_ON_MAY_2), **earlier}, **options)
    found = result.calibration
    assert (found.diameter_bias_mm, found.diameters, found.lengths) == (5, 3, 4)
    assert result.diameters.count == 6 and result.notes[0].startswith(f"b.ktr: {NOTE}")


def test_another_machines_adjustment_does_not_count():
    other = ktr(MAY_3, machine="8", header=DIAMETERS_ON_MAY_2)
    assert "was changed" not in " ".join(accuracy({"a.ktr": ktr(MAY_1), "b.ktr": other}).notes)


def test_later_stems_are_not_blunders_for_differing_from_earlier_ones():
    stems = [MAY_1.replace("312 288 251", f"37{n} 351 310") for n in range(3)]
    result = accuracy({"a.ktr": ktr(*stems, MAY_3, header=DIAMETERS_ON_MAY_2)})
    assert (result.calibration.diameter_bias_mm, result.diameter_blunders) == (5, ())


def test_times_in_two_zones_are_compared_as_moments():
    text = hqc(*HQC_LOGS, adjusted="2024-05-01").replace("08:00:00+02:00", "08:30:00Z")
    assert accuracy({"a.hqc": text}).calibration.diameter_bias_mm == 0


def test_a_stem_with_no_date_is_used_with_a_note():
    result = accuracy({"a.ktr": ktr(KTR_STEM, header=DIAMETERS_ON_MAY_2)})
    assert result.calibration.diameter_bias_mm == -1.33
    assert "1 control stem has no date" in result.notes[0]


@needs_stanford
@pytest.mark.parametrize(
    ("name", "figures"),
    [("rottne-v2.1.hqc", (0, 0)), ("deere.ktr", (-0.09, 15)), ("ponsse.ktr", (-7.41, 20))],
)
def test_of_the_real_machines_only_one_was_adjusted(name, figures):
    found = stemwise.accuracy(STANFORD / name).calibration
    assert (found.diameter_bias_mm, found.lengths) == figures
