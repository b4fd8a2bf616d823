import re
from pathlib import Path

import pytest
import stemwise
from stemwise import InputError

from tests.conftest import ROOT, STANFORD, THREE_BUYERS, needs_stanford, run, run_json
from tests.control_files import KTR_STEM, ktr

MANUAL = (ROOT / "docs/accuracy.md").read_text("utf-8")
TABLE = re.search(r"```csv\n(.*?)```", MANUAL, re.S)[1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("controls.csv").write_text(TABLE)


def written():
    return sorted(path.name for path in Path().iterdir() if path.suffix in (".toml", ".html"))


def test_the_manual_word_for_word():
    Path("machine.toml").write_text("kerf_mm = 8  # a new chain\n")
    facts = run_json(*re.search(r"```sh\nstemwise (.*)", MANUAL)[1].split())
    assert (facts["diameters"], facts["lengths"], facts["length_bias_cm"]) == (7, 4, 1.5)
    assert facts["diameter_bias_mm"] == pytest.approx(-13 / 7)
    assert facts["diameter_sd_mm"] == pytest.approx(2.34, abs=0.005)
    assert (facts["diameter_level"], facts["enough"]) == ("well approved", False)
    head = stemwise.read_machine("machine.toml")
    assert (head.kerf_mm, vars(head.calibration)) == (8, facts["calibration"])
    page = Path("machine-accuracy.html").read_text("utf-8")
    assert page.count("<figcaption>") == page.count('role="img"') == 3


def test_the_manual_has_every_key_of_the_machine_file():
    head = stemwise.read_machine(ROOT / "tests/formats/2/machine.toml")
    keys = {*vars(head), *vars(head.calibration)} - {"calibration"}
    assert keys <= set(re.findall(r"`(\w+)`", MANUAL))


def test_the_terminal_gives_the_verdict_and_nothing_is_written():
    shown = run("accuracy", "controls.csv").stdout
    assert shown.startswith("Diameters: well approved. Lengths: approved.\nOnly a first sign")
    assert "-1.9 mm" in shown and "Calibration, from 3 stems" in shown
    assert written() == []


def test_bad_input_gives_one_message_and_keeps_the_machine_file():
    Path("machine.toml").write_text("kerf_mm = 8\n")
    Path("controls.csv").write_text(TABLE.replace("291", "29l"))
    done = run("accuracy", "controls.csv", "-o", "machine.toml", status=2)
    assert "controls.csv: row 3: column 'caliper_diameter_mm': '29l' is not a number" in done.stderr
    assert (written(), Path("machine.toml").read_text()) == (["machine.toml"], "kerf_mm = 8\n")


@pytest.mark.parametrize("taken", ["machine.toml", "machine-accuracy.html"])
def test_another_file_is_not_written_over(taken):
    Path(taken).write_bytes(THREE_BUYERS.read_bytes())
    with pytest.raises(InputError, match=f"{taken}: .*--force"):
        stemwise.accuracy("controls.csv", "machine.toml")
    assert (written(), Path(taken).read_bytes()) == ([taken], THREE_BUYERS.read_bytes())


def test_the_source_is_not_written_over_even_by_force():
    with pytest.raises(InputError, match="is one of the inputs"):
        stemwise.accuracy("controls.csv", report="controls.csv", force=True)
    assert Path("controls.csv").read_text() == TABLE


def test_a_report_that_cannot_be_written_leaves_the_calibration_alone():
    with pytest.raises(InputError, match="cannot be written"):
        stemwise.accuracy("controls.csv", "machine.toml", report="controls.csv/report.html")
    assert written() == []


def test_blunders_and_butts_count_for_the_norm_but_not_for_the_calibration():
    clean = stemwise.accuracy("controls.csv")
    Path("controls.csv").write_text(TABLE + "3,1,400,160,610,,\n3,1,50,210,230,,\n")
    result = stemwise.accuracy("controls.csv")
    assert (result.diameters.count, result.calibration) == (9, clean.calibration)
    blunder, butt = result.notes
    assert "row 9 (160 against 610 mm)" in blunder and "1 diameter is less than 100 cm" in butt


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE + "3,1,400,160,610,,\n3,1,450,150,510,,\n", "2 of 9 diameters are far off"),
        ("stem,machine_length_cm,caliper_length_cm\n1,400,401\n", "no control diameters"),
    ],
    ids=["many blunders", "lengths only"],
)
def test_figures_without_a_calibration(text, cause):
    Path("controls.csv").write_text(text)
    result = stemwise.accuracy("controls.csv", report="report.html")
    assert result.calibration is None and cause in result.notes[0]
    with pytest.raises(InputError, match=f"controls.csv: no calibration .*{cause}"):
        stemwise.accuracy("controls.csv", "machine.toml")
    assert written() == ["report.html"]


def test_a_copied_column_is_noted():
    Path("copy.csv").write_text("stem,machine mm,caliper mm\n1,300,300\n2,200,200\n")
    assert "a copy" in stemwise.accuracy("copy.csv").notes[0]


def test_two_machines_are_not_calibrated_as_one_and_their_names_stay_text():
    Path("a.ktr").write_text(ktr(KTR_STEM, machine="<script>x</script>"))
    Path("b&c.ktr").write_text(ktr(KTR_STEM.replace("312", "315")))
    sources = ["a.ktr", "b&c.ktr"]
    assert stemwise.accuracy(sources, report="report.html").calibration is None
    page = Path("report.html").read_text("utf-8")
    assert "pool 2 machines" in page and "&lt;script&gt;x" in page
    assert "<script>x" not in page and "b&c" not in page
    assert stemwise.accuracy(sources, same_machine=True).calibration.stems == 2


@needs_stanford
@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("rottne-v2.1.hqc", (47, -2.0, 4.5, 14, 0.0)),
        ("deere.ktr", (58, -0.1, 3.1, 15, 0.8)),
        ("ponsse.ktr", (78, -9.5, 11.7, 20, 1.2)),
    ],
)
def test_real_control_files(name, figures):
    result = stemwise.accuracy(STANFORD / name)
    diameters, lengths = result.diameters, result.lengths
    found = (diameters.count, diameters.bias, diameters.sd, lengths.count, lengths.bias)
    assert found == pytest.approx(figures, abs=0.05)
    assert result.calibration.diameter_slope == 0
