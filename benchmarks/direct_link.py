"""`simulate` as a whole command with each link. They take turns, and each counts at its best."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise.simulation.local_controller import LINKS

from .board import cases
from .measure import Figure, command, seconds

STEMS = 2000
TURNS = 3


def compare(case, folder):
    simulate = command, "simulate", folder / "plan.json", "--stems", STEMS
    turns = [
        [seconds(*simulate, "--link", link, "-o", folder / link) for link in LINKS]
        for _ in range(TURNS)
    ]
    serial, direct = np.min(turns, axis=0)
    logs = {(folder / link / "logs.csv").read_bytes() for link in LINKS}
    yield Figure(f"{case}: links whose logs differ from the serial one's", len(logs) - 1, at_most=0)
    yield Figure(f"{case}: {STEMS:,} stems, serial", serial, "s")
    yield Figure(f"{case}: {STEMS:,} stems, direct", direct, "s")
    yield Figure(f"{case}: times as fast", serial / direct, "×", at_least=2.5)


def figures():
    with TemporaryDirectory() as name:
        for case, plan, _ in cases(Path(name)):
            stemwise.save_plan(plan, Path(name, "plan.json"))
            yield from compare(case, Path(name))
