"""What apportionment costs on the controller, against the near-optimal method.

The market is the spruce products of a real Komatsu file. The plan is made on 300 real spruces, and
the other 2,076 are cut. The constants were chosen on draws from the first 300.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise.bucking.optimal.near_optimal import buck_near_optimally
from stemwise.model.mix import Mix

from .measure import SPRUCES, STANFORD, Figure, on_all_cores

DEVIATIONS = (0, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.06, 0.1)
LOSSES = (0, 0.003, 0.005, 0.01)


def one_job(task):
    plan, rest, sensing = task
    with TemporaryDirectory() as folder:
        run = stemwise.simulate(plan, folder, replay=rest, sensing=sensing, runtime="micropython")
    return run.value, run.production.mix.apportionment, run.production.order.strategy


def figures():
    if not SPRUCES.exists():
        return
    with TemporaryDirectory() as name:
        stemwise.import_market(STANFORD / "komatsu-v3.3.hpr", Path(name, "m.toml"), species="GRAN")
        market = stemwise.read_market(Path(name, "m.toml"))
    first = stemwise.read_stand(SPRUCES, species="GRAN", first=300)
    rest = stemwise.read_stand(SPRUCES, species="GRAN", skip=300)
    usual = [Mix.of(market, buck_near_optimally(rest.stems, market, d)) for d in DEVIATIONS]
    best = usual[0].value
    degrees, losses = zip(
        *((m.apportionment, 100 * (1 - m.value / best)) for m in usual), strict=True
    )
    yield Figure("bucking for value: degree", 100 * degrees[0], "%")
    plans = [stemwise.plan(first, replace(market, max_distribution_loss=x)) for x in LOSSES]
    for sensing in ("scan", "live"):
        runs = on_all_cores(one_job, [(plan, rest, sensing) for plan in plans])
        for budget, (value, degree, strategy) in zip(LOSSES, runs, strict=True):
            label, lost = f"{sensing}, {strategy}, {budget:.1%} allowed", 100 * (1 - value / best)
            yield Figure(f"{label}: degree", 100 * degree, "%")
            yield Figure(f"{label}: below the optimum", lost, "%")
            if budget:
                cost = 100 * (1 - value / runs[0][0])
                yield Figure(f"{label}: cost of the distributions", cost, "%", at_most=100 * budget)
            if budget and sensing == "scan":
                baseline = np.interp(degree, degrees, losses)
                name = f"{label}: loss against near-optimal's {baseline:.2f}% at that degree"
                yield Figure(name, lost / baseline, "×", at_most=0.667)
