import shutil
from datetime import datetime

import pytest
import stemwise
from stemwise.model.trees.variation import draw_stems
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester
from stemwise.views.order.verdicts import order_answer

from tests.host.orders.office import Office, make_files

ORDER = """
market = "thesis:m6p1"
update_stems = 100

[[site]]
name = "north"
stand = "thesis:20"
area_ha = 0.6

[[site]]
name = "south"
stand = "thesis:10"
area_ha = 0.6
machine = "stanford"
"""


def verdict(plan):
    return order_answer(plan).headline


def notes(plan):
    return " ".join(order_answer(plan).all_notes)


@pytest.fixture(scope="session")
def office_files(tmp_path_factory):
    make_files(folder := tmp_path_factory.mktemp("office"))
    return folder


@pytest.fixture
def office(office_files, tmp_path):
    return Office(shutil.copytree(office_files, tmp_path / "office"))


@pytest.fixture
def order_file(tmp_path):
    (tmp_path / "order.toml").write_text(ORDER, "utf-8")
    return tmp_path / "order.toml"


@pytest.fixture(scope="session")
def first_plan(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("order")).joinpath("order.toml").write_text(ORDER, "utf-8")
    return stemwise.plan_order(folder / "order.toml", folder / "o")


@pytest.fixture
def planned(first_plan, order_file, tmp_path):
    """The test has its own copy of the order's folder, as "o"."""
    shutil.copytree(first_plan.report.parent, tmp_path / "o")
    return first_plan


@pytest.fixture
def cut_south(tmp_path):
    """Has a commercial machine cut so many stems by the latest .pin. Gives its .hpr."""
    machine, files = CommercialHarvester("south's", ()), []

    def cut(count, cumulative=False, stand="thesis:10"):
        machine.load((tmp_path / "o/south.pin").read_text("utf-8"))
        stems = draw_stems(stemwise.read_stand(stand), count, len(files), stemwise.Variation())
        machine.cut(stems, [datetime(2026, 3, 2 + len(files))] * count)
        files.append(tmp_path / f"{len(files)}.hpr")
        files[-1].write_text(machine.report(cumulative), "utf-8")
        return files[-1]

    return cut
