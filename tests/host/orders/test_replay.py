"""An order that is simulated on a harvester's stems."""

from datetime import UTC, datetime, timedelta

import pytest
import stemwise
from stemwise.formats.harvest import read_harvest
from stemwise.formats.stanford.steering.writer import PinTerms, steering_instruction
from stemwise.model.trees.variation import draw_stems
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from tests.conftest import run, run_json

ORDER = """market = "thesis:m6p1"
update_stems = 40
[[site]]
name = "North"
stand = "thesis:20"
area_ha = 0.2
machine = "stanford"
grades = { 1 = 5, 5 = 1 }
"""
START = datetime(2026, 3, 2, tzinfo=UTC)


@pytest.fixture
def recorded(tmp_path):
    """Two days' files, whose names are not in the order of time. The thin stems come first."""
    market, grades = stemwise.read_market("thesis:m6p1"), {1: 5, 5: 1}
    stems = draw_stems(stemwise.read_stand("thesis:20"), 60, 1, stemwise.Variation())
    stems.sort(key=lambda stem: stem.diameters_mm[0])
    machine = CommercialHarvester("one", market.species, grades=grades)
    terms = PinTerms(prices=(0, 0, 0), date=START, grades=grades)
    machine.load(steering_instruction(market, stems, terms)[0])
    (tmp_path / "files").mkdir()
    for name, places in ("thursday", range(30)), ("friday", range(30, 60)):
        machine.cut([stems[n] for n in places], [START + timedelta(hours=n) for n in places])
        (tmp_path / "files" / f"{name}.hpr").write_text(machine.report(), "utf-8")
    (tmp_path / "order.toml").write_text(ORDER, "utf-8")
    return sorted(read_harvest(tmp_path / "files").stems, key=lambda own: own.time)


def test_a_site_gets_the_files_stems_in_the_order_cut(recorded, tmp_path):
    command = "order", "simulate", "order.toml", "-o", "trial", "--replay", "north=files"
    assert run_json(*command, cwd=tmp_path)["stems"] == 60
    again = read_harvest(tmp_path / "trial" / "simulated").stems
    assert [(own.stem.diameters_mm[0], own.stem.qualities[0]) for own in again] == [
        (own.stem.diameters_mm[0], own.stem.qualities[0]) for own in recorded
    ]


def test_an_unknown_site_is_refused(recorded, tmp_path):
    command = "order", "simulate", "order.toml", "-o", "trial", "--replay", "south=files"
    assert "North" in run(*command, cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "trial").exists()
