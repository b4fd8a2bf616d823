"""Only a file of the kind being written, which Stemwise wrote, is replaced without --force."""

import pytest
import stemwise
from stemwise.cli import main

from tests.conftest import ROOT
from tests.harvester_files import hpr, stem_xml


@pytest.fixture(scope="module")
def site(plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    stemwise.simulate(plan, folder, stems=2, link="direct")
    stemwise.save_plan(plan, folder / "plan.json")
    return folder


@pytest.fixture
def command(site, tmp_path, mocker, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def running(line):
        words = [word.replace("SITE", str(site)) for word in line.split()]
        mocker.patch("sys.argv", ["stemwise", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr().err

    return running


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("plan thesis:1 --market thesis:m1p1 -o cruise.csv", "cruise.csv"),
        ("report SITE -o notes.html", "notes.html"),
        ("report SITE/plan.json -o notes.html", "notes.html"),
        ("export SITE -o machine.hpr", "machine.hpr"),
        ("export SITE/plan.json -o machine.pin", "machine.pin"),
        ("simulate SITE/plan.json -o . --stems 1 --link direct", "logs.csv"),
        ("simulate SITE/plan.json -o . --stems 1 --link direct", "report.html"),
        ("batch thesis:1 --market thesis:m1p1 -o all.csv --workers 1", "all.csv"),
        ("firmware -o .", "package.json"),
    ],
)
def test_anothers_file_needs_force_and_ones_own_does_not(command, tmp_path, line, name):
    theirs = hpr(stem_xml(1))
    (tmp_path / name).write_text(theirs, "utf-8")
    status, message = command(line)
    assert status == 2 and name in message and "--force" in message
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_text("utf-8") == theirs
    assert command(line + " --force")[0] == command(line)[0] == 0
    assert (tmp_path / name).read_text("utf-8") != theirs


@pytest.mark.parametrize(
    ("line", "name"), [("demo -o .", "plan.json"), ("study -o .", "figure-6.png")]
)
def test_long_work_is_refused_before_it_starts(command, tmp_path, line, name):
    (tmp_path / name).write_text("mine")
    assert command(line)[0] == 2 and [path.name for path in tmp_path.iterdir()] == [name]


def test_a_database_is_never_written_over_nor_a_plan_by_a_report(command, site):
    before = {path: path.read_bytes() for path in site.iterdir()}
    assert "never written over" in command("report SITE -o SITE/production.sqlite --force")[1]
    assert "--force" in command("report SITE -o SITE/plan.json")[1]
    assert {path: path.read_bytes() for path in site.iterdir()} == before


def test_a_plan_of_the_first_release_is_replaced_even_when_saved_as_utf_16(plan, tmp_path):
    (tmp_path / "a").write_text((ROOT / "tests/formats/1/plan.json").read_text("utf-8"), "utf-16")
    stemwise.save_plan(plan, tmp_path / "a")
    assert stemwise.read_plan(tmp_path / "a").market == plan.market
