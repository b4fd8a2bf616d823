"""A control of logs that were cut with a calibration."""

import csv
from pathlib import Path

import pytest
import stemwise
from stemwise import InputError
from stemwise.controller.production_database.logs_csv import write_logs_csv
from stemwise.controller.production_database.schema import open_database
from stemwise.formats.machine.writer import machine_toml
from stemwise.model.heads.head import Calibration, Head

from tests.conftest import run, run_json
from tests.control_files import KTR_STEM, ktr


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def calibrated(bias_mm=9.95, slope=0.0, length_cm=3.0, kerf_mm=0):
    calibration = Calibration(
        diameter_bias_mm=bias_mm, at_diameter_mm=250, diameter_bias_se_mm=0.3, diameter_sd_mm=1,
        diameter_slope=slope, stems=10, diameters=100, length_bias_cm=length_cm,
        length_bias_se_cm=0.2, length_sd_cm=0.5, length_stems=10, lengths=30,
    )  # fmt: skip
    return Head(kerf_mm=kerf_mm, calibration=calibration)


def simulated_logs(plan, head):
    stemwise.simulate(plan, "run", stems=6, strategy="fixed", machine=head, link="direct")
    with Path("run/logs.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_logs_csv_says_what_was_taken_off(small_plan):
    assert list(simulated_logs(small_plan, Head(kerf_mm=8))[0])[-1] == "job"
    level = simulated_logs(small_plan, calibrated())
    assert {tuple(log.items())[-2:] for log in level} == {
        (("diameter_correction_mm", "10.0"), ("length_correction_cm", "3.0"))
    }
    for log in simulated_logs(small_plan, calibrated(-4, slope=0.02, length_cm=-2, kerf_mm=8)):
        expected = -4 + 0.02 * (float(log["top_diameter_cm"]) * 10 - 250)
        assert float(log["diameter_correction_mm"]) == pytest.approx(expected, abs=0.01)
        assert log["length_correction_cm"] == "-1.8"


def test_a_damaged_jobs_corrections_are_empty_and_not_0(small_plan):
    simulated_logs(small_plan, calibrated())
    with open_database(Path("run/production.sqlite")) as database, database:
        database.execute("INSERT INTO jobs (id, controller, number, simulated) VALUES (2, 0, 2, 1)")
        database.execute("UPDATE logs SET job = 2 WHERE stem > 1")
    write_logs_csv(Path("run/production.sqlite"), Path("run/logs.csv"))
    _, first, *_, last = Path("run/logs.csv").read_text().splitlines()
    assert first.endswith(",1,10.0,3.0") and last.endswith(",2,,")


def test_a_copy_of_logs_csv_adds_the_two_controls_up(small_plan):
    Path("machine.toml").write_text(machine_toml(calibrated()))
    logs = simulated_logs(small_plan, "machine.toml")
    for log in logs:
        log["caliper_diameter_mm"] = round(float(log["top_diameter_cm"]) * 10) - 2
        log["caliper_length_cm"] = round(float(log["length_m"]) * 100) + 1
    with Path("second.csv").open("w", newline="") as file:
        csv.writer(file).writerows([logs[0].keys(), *(log.values() for log in logs)])
    for _ in range(2):
        result = stemwise.accuracy("second.csv", "machine.toml")
        found = stemwise.read_machine("machine.toml").calibration
        assert (found.diameter_bias_mm, found.length_bias_cm) == (12, 2)
        assert (found.stems, found.lengths) == (6, len(logs))
        assert result.diameters.level.words == "large deviation"


def control(error_mm, error_cm, name="second.csv", slope=0.0, more=("", "")):
    """Four stems with these errors, about diameters of 250 mm."""
    header = "stem,machine_diameter_mm,caliper_diameter_mm,machine_length_cm,caliper_length_cm"
    rows = [
        f"{name}{stem},{mm + error_mm + slope * (mm - 250)},{mm},{mm + 200 + error_cm},{mm + 200}"
        for stem in range(4)
        for mm in (150 - stem, 250, 350 + stem)
    ]
    Path(name).write_text("\n".join([header + more[0], *(row + more[1] for row in rows)]))
    return name


def biases():
    found = stemwise.read_machine("machine.toml").calibration
    return found.diameter_bias_mm, found.diameter_slope, found.length_bias_cm


def test_a_control_of_diameters_alone_keeps_the_lengths():
    Path("machine.toml").write_text(machine_toml(calibrated()))
    rows = [row.split(",")[:3] for row in Path(control(12, 0)).read_text().splitlines()]
    Path("second.csv").write_text("\n".join(map(",".join, rows)))
    result = stemwise.accuracy("second.csv", "machine.toml")
    assert biases() == (12, 0, 3) and result.calibration.lengths == 30
    assert "whose bias was +9.95 mm; what it says of lengths is kept." in result.notes[-1]


@pytest.mark.parametrize(
    ("head", "errors", "doubt"),
    [
        (calibrated(), (-0.5, 3), "diameter errors are nearer to 0 than to the bias in machine"),
        (calibrated(), (-8, 3), "(+9.95 mm)"),
        (calibrated(), (10, 1), "(+3 cm)"),
        (calibrated(0, slope=0.05), (0, 3), "(+0 mm, with a slope)"),
    ],
    ids=["diameters", "beyond 0", "lengths", "a slope alone"],
)
def test_errors_that_look_corrected_are_asked_about(head, errors, doubt):
    Path("machine.toml").write_text(machine_toml(head))
    done = run("accuracy", control(*errors), "-o", "machine.toml", status=2)
    said = " ".join(done.stderr.split())
    assert doubt in said and "--readings corrected" in said and "--readings raw" in said
    assert stemwise.read_machine("machine.toml") == head


@pytest.mark.parametrize(
    ("readings", "slope", "expected"),
    [("raw", 0, (-0.5, 0, 1)), ("corrected", 0, (9.5, 0, 4)), ("corrected", 0.04, (9.43, 0.04, 4))],
)
def test_the_option_settles_it(readings, slope, expected):
    Path("machine.toml").write_text(machine_toml(calibrated(slope=slope)))
    run_json("accuracy", control(-0.5, 1), "-o", "machine.toml", "--readings", readings)
    assert biases() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("head", "errors"),
    [(calibrated(), (8, 2)), (calibrated(1.4, length_cm=1.4), (0.25, 0))],
    ids=["about the old bias", "a small correction"],
)
def test_other_errors_are_raw_with_a_note(head, errors):
    Path("machine.toml").write_text(machine_toml(head))
    result = stemwise.accuracy(control(*errors), "machine.toml")
    assert biases() == (errors[0], 0, errors[1]) and "taken as raw" in result.notes[0]


def test_the_same_tables_twice_but_a_corrected_one_beside_a_raw_one_is_asked_about():
    tables = [control(10, 3, "first.csv"), control(1, 0)]
    for _ in range(2):
        stemwise.accuracy(tables, "machine.toml")
        assert biases() == (5.5, 0, 1.5)
    stemwise.accuracy(tables[0], "machine.toml")
    with pytest.raises(InputError, match=r"^second\.csv: the diameter errors"):
        stemwise.accuracy(tables, "machine.toml")


def test_a_correction_column_is_not_added_twice_and_speaks_only_for_its_quantity():
    Path("machine.toml").write_text(machine_toml(calibrated()))
    table = control(1, 0, more=(",diameter_correction_mm", ",7"))
    with pytest.raises(InputError, match="the length errors"):
        stemwise.accuracy(table, "machine.toml")
    stemwise.accuracy(table, "machine.toml", readings="corrected")
    assert biases() == (8, 0, 3)


@pytest.mark.parametrize("readings", [None, "corrected"])
def test_a_harvesters_own_file_is_always_raw(readings):
    Path("machine.toml").write_text(machine_toml(calibrated()))
    Path("a.ktr").write_text(ktr(KTR_STEM))
    result = stemwise.accuracy("a.ktr", "machine.toml", readings=readings)
    assert biases() == (-1.33, 0, 0.5)
    assert ("--readings: is not used" in " ".join(result.notes)) == bool(readings)


@pytest.mark.parametrize(
    ("output", "readings", "cause"),
    [
        (None, "corrected", "-o names it"),
        ("machine.toml", "corrected", "machine.toml: holds no calibration"),
        ("machine.toml", "true", "must be raw or corrected"),
    ],
)
def test_the_option_is_checked(output, readings, cause):
    Path("machine.toml").write_text("kerf_mm = 8\n")
    with pytest.raises(InputError, match=cause):
        stemwise.accuracy(control(0, 0), output, readings=readings)
