"""A control of logs that were cut with a calibration."""

import csv
from pathlib import Path

import pytest
import stemwise
from stemwise.formats.machine.writer import machine_toml
from stemwise.model.machine import Calibration, Head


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
    stemwise.simulate(plan, "run", stems=6, strategy="fixed", machine=head)
    with Path("run/logs.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_logs_csv_says_what_was_taken_off(plan):
    assert list(simulated_logs(plan, Head(kerf_mm=8))[0])[-1] == "job"
    level = simulated_logs(plan, calibrated())
    assert {tuple(log.items())[-2:] for log in level} == {
        (("diameter_correction_mm", "10.0"), ("length_correction_cm", "3.0"))
    }
    for log in simulated_logs(plan, calibrated(-4, slope=0.02, length_cm=-2, kerf_mm=8)):
        expected = -4 + 0.02 * (float(log["top_diameter_cm"]) * 10 - 250)
        assert float(log["diameter_correction_mm"]) == pytest.approx(expected, abs=0.01)
        assert log["length_correction_cm"] == "-1.8"


def test_a_copy_of_logs_csv_adds_the_two_controls_up(plan):
    Path("machine.toml").write_text(machine_toml(calibrated()))
    logs = simulated_logs(plan, "machine.toml")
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
