"""The planner's speed on one core, and how it grows with the stand."""

import tracemalloc
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise.model.trees.stand import Stand
from stemwise.planning.lp.column_generation import Columns
from stemwise.planning.lp.integer import solve_integer
from stemwise.planning.rule_search.exact import Enumeration
from stemwise.planning.rule_search.problem import Problem
from stemwise.planning.rule_search.search import Stop
from stemwise.planning.rule_search.tabu import TabuSearch

from .measure import Figure, command, seconds

SOLVERS = {
    "exact": (lambda s, m: Enumeration(Problem(s, m)).best(), 0.1),
    "500 Tabu evaluations": (
        lambda s, m: TabuSearch(Problem(s, m, wholes=True), Stop(), 1).search(),
        0.05,
    ),
    "LP": (lambda s, m: Columns(s, m, len(s.stems)).solve(), 0.1),
    "LP and IP": (lambda s, m: solve_integer(Columns(s, m, len(s.stems)).solve()), 0.5),
}


def tenfold(stand):
    classes = [
        replace(c, dbh_cm=c.dbh_cm + shift, trees=c.trees / 10)
        for c in stand.inventory.classes
        for shift in np.linspace(-0.9, 0.9, 10)
    ]
    return Stand.from_inventory("tenfold", replace(stand.inventory, classes=tuple(classes)))


def peak_bytes(work, *arguments):
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def figures():
    stands = [stemwise.read_stand(f"thesis:{number}") for number in range(1, 24)]
    markets = [stemwise.read_market(f"thesis:m{m}p{p}") for m in range(2, 8) for p in (1, 4)]
    for name, (solver, target) in SOLVERS.items():
        times = [seconds(solver, s, m, repeats=2) for s in stands for m in markets]
        yield Figure(f"{name}, mean of 276 stands and markets", np.mean(times), "s", target)
        yield Figure(f"{name}, the slowest of them", max(times), "s", target)
    market = stemwise.read_market("thesis:m6p1")
    small = [stands[number - 1] for number in (1, 12, 20)]
    large = [tenfold(stand) for stand in small]
    for name, (solver, _) in SOLVERS.items():
        times = [sum(seconds(solver, s, market, repeats=3) for s in own) for own in (small, large)]
        peaks = [max(peak_bytes(solver, s, market) for s in own) for own in (small, large)]
        yield Figure(f"{name}, time at ten times the classes", times[1] / times[0], "×", 11)
        yield Figure(f"{name}, memory at ten times the classes", peaks[1] / peaks[0], "×", 11)
    yield Figure("`stemwise --help`", seconds(command, "--help", repeats=5), "s", 0.3)
    with TemporaryDirectory() as folder:
        arguments = (
            "plan",
            "thesis:20",
            "--market",
            "thesis:m6p1",
            "-o",
            Path(folder, "plan.json"),
        )
        yield Figure("`stemwise plan`", seconds(command, *arguments, repeats=5), "s", 1.5)
