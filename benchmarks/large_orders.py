"""How long `order plan` and `order update` take as whole commands, and how that grows."""

import re
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.model.trees.variation import draw_stems
from stemwise.simulation.commercial_harvester.harvester import CommercialHarvester

from .measure import Figure, command, seconds

FILE_STEMS, DAY_STEMS = 2500, 400
# The peak of the command's own process and of each worker, in kB
_MEASURED = """
import resource, sys
from stemwise.__main__ import main
try:
    main()
finally:
    for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN):
        print(resource.getrusage(who).ru_maxrss, file=sys.stderr)
"""


def write_order(folder, sites, machines, area_ha=5):
    tables = [
        f'[[site]]\nname = "s{n}"\nstand = "thesis:{(n + 19) % 23 + 1}"\narea_ha = {area_ha}\n'
        f'machine = "{machines[n % len(machines)]}"\n'
        for n in range(sites)
    ]
    (folder / "order.toml").write_text('market = "thesis:m6p1"\n' + "".join(tables))
    return folder / "order.toml"


def planning_s(sites, machines):
    with TemporaryDirectory() as name:
        order = write_order(Path(name), sites, machines)
        return seconds(command, "order", "plan", order, "-o", Path(name, "o"), "--json")


def updating(stems):
    """From .hpr files with profiles. They repeat one file's stems under other machines' keys."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        order = write_order(folder, 4, ["stanford", "stemwise"], area_ha=400)
        command("order", "plan", order, "-o", folder / "o")
        machine = CommercialHarvester("KEY", ())
        machine.load((folder / "o/s0.pin").read_text("utf-8"))
        drawn = draw_stems(stemwise.read_stand("thesis:20"), FILE_STEMS, 1, stemwise.Variation())
        machine.cut(drawn, [datetime(2026, 1, 5)] * FILE_STEMS)
        (folder / "in").mkdir()
        text = machine.report()
        for number in range(stems // FILE_STEMS):
            (folder / f"in/{number}.hpr").write_text(re.sub(">KEY<", f">{number}<", text), "utf-8")
        arguments = [
            "order",
            "update",
            folder / "o",
            "--site",
            "s0",
            folder / "in",
            "--workers",
            "2",
        ]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED, *arguments],
            check=True,
            capture_output=True,
            text=True,
        )
        took = time.perf_counter() - start
        assert f"{stems:,} new stems" in done.stdout
        own, worker = map(int, done.stderr.split()[-2:])
        machine.cut(drawn[:DAY_STEMS], [datetime(2026, 1, 6)] * DAY_STEMS)
        (folder / "day.hpr").write_text(machine.report().replace(">KEY<", ">0<"), "utf-8")
        again = seconds(command, *arguments[:5], folder / "day.hpr")
        return took, (own + 2 * worker) / 1000, again


def figures():
    mixed = ["stemwise", "stanford"]
    few, many = (planning_s(sites, mixed) for sites in (50, 200))
    yield Figure("order plan, 200 sites of both kinds", many, "s", at_most=60)
    yield Figure("the same, over the time of 50", many / few, "×", at_most=5)
    yield Figure("order plan, 200 controllers", planning_s(200, mixed[:1]), "s", at_most=60)
    (few, *_), (many, memory, again) = (updating(stems) for stems in (25_000, 100_000))
    yield Figure("order update, 100,000 stems from .hpr", many, "s", at_most=30)
    yield Figure("the same, over the time of 25,000", many / few, "×", at_most=5)
    yield Figure("its memory, with two workers", memory, "MB", at_most=1000)
    yield Figure(f"{DAY_STEMS} more stems, when the record holds those", again, "s", at_most=10)
