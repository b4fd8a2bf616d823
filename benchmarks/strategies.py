"""What each strategy is worth and whether it holds the order, on the 23 stands.

The real controller runs in the benchmark's process and is handed its frames directly. The steering
constants were chosen on other seeds than these.
"""

import functools
from typing import NamedTuple

import numpy as np
import stemwise
from stemwise.planning.lp.column_generation import hindsight

from tests.direct import run_job
from tests.generators import varied

from .measure import THREE_BUYERS, Figure, on_all_cores

FIRST_SEED = 70_000
STEERED = ("adaptive", "priced")
TARGETS = {
    ("thesis:m6p1", 1.0): (97.7, 99.4),
    ("thesis:m6p4", 1.0): (96.2, 98.7),
    ("thesis:m6p4", 0.95): (96.2, 98.3),
}


class Case(NamedTuple):
    market: str
    runs: tuple  # of (strategy, sensing, prediction)
    stems: int = 1000
    bias: float = 1.0
    drift: float = 0.0


def one_stand(case, number):
    evaluations = 60_000 if case.market == THREE_BUYERS else None
    plan = stemwise.plan(f"thesis:{number}", case.market, evaluations=evaluations)
    stems = varied(plan, case.stems, FIRST_SEED + number, dbh_bias=case.bias, dbh_drift=case.drift)
    bound = hindsight(stems, plan.market, case.stems / plan.stand.trees).value
    rows = []
    for strategy, sensing, predict in case.runs:
        production, record = run_job(plan, stems, strategy, predict, sensing=sensing)
        reversed_m = sum(stem.reversed_cm for stem in record) / 100 / case.stems
        rows.append((100 * production.mix.value / bound, 100 * production.met, reversed_m))
    return rows


def means(case):
    """For each run: the share of the bound, the share of jobs met, and metres reversed a stem."""
    rows = on_all_cores(functools.partial(one_stand, case), range(1, 24))
    return dict(zip(case.runs, np.mean(rows, axis=0), strict=True))


def figures():
    for (market, bias), targets in TARGETS.items():
        runs = [(strategy, sensing, True) for strategy in STEERED for sensing in ("scan", "live")]
        results = means(Case(market, (*runs, ("fixed", "scan", True)), bias=bias))
        label = f"{market[7:]}{'' if bias == 1 else f', bias {bias}'}"
        yield Figure(f"{label}: fixed, jobs met", results["fixed", "scan", True][1], "%")
        for strategy, target in zip(STEERED, targets, strict=True):
            scan, live = (results[strategy, sensing, True] for sensing in ("scan", "live"))
            yield Figure(f"{label}: {strategy}, jobs met", min(scan[1], live[1]), "%", at_least=100)
            yield Figure(f"{label}: {strategy}, value, scan", scan[0], "%", at_least=target)
            yield Figure(
                f"{label}: {strategy}, value, live", live[0], "%", at_least=round(scan[0] - 1, 2)
            )

    live = tuple((strategy, "live", True) for strategy in STEERED)
    others = {
        "100 stems": Case("thesis:m6p1", live, 100),
        **{f"m{m}p4, 300 stems": Case(f"thesis:m{m}p4", live, 300) for m in (2, 3, 4, 5, 7)},
        "three buyers, 300 stems": Case(THREE_BUYERS, live, 300),
        "thick to thin": Case("thesis:m6p1", live, drift=-0.25),
    }
    for label, case in others.items():
        results = means(case)
        yield Figure(
            f"{label}: jobs met", min(row[1] for row in results.values()), "%", at_least=100
        )
        for (strategy, _, _), row in results.items():
            yield Figure(f"{label}: {strategy}, value, live", row[0], "%")

    runs = (("fixed", "scan", True), ("fixed", "live", False), ("fixed", "live", True))
    scan, blind, predicted = means(Case("thesis:m6p1", runs, 500)).values()
    yield Figure(
        "fixed, live without prediction: value of scan",
        100 * (blind[0] / scan[0]),
        "%",
        at_least=100,
    )
    yield Figure(
        "fixed, live with prediction: value of scan",
        100 * predicted[0] / scan[0],
        "%",
        at_least=99.5,
    )
    yield Figure("reversing a stem without prediction", blind[2], "m")
    yield Figure("reversing a stem with prediction", predicted[2], "m", round(blind[2] / 2, 2))
