"""The worked example of docs/stanford.md. It needs the real harvester files."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise_link.job import STRATEGIES

from tests.prediction import prediction_errors

from .measure import SPRUCES, STANFORD, Figure
from .recording import Recording

CONSTRAINT = """
[[constraint]]
log = "Sagt Skog_M_NN D20+"
length_m = [4.0, 4.9]
min_volume_share = 0.6
"""


def mill_plan(folder):
    market = folder / "spruce.toml"
    stemwise.import_market(STANFORD / "deere-v3.2.hpr", market, species="GRAN")
    market.write_text(market.read_text("utf-8") + CONSTRAINT, "utf-8")
    return stemwise.plan(stemwise.read_stand(SPRUCES, species="GRAN", first=300), market)


def figures():
    if not SPRUCES.exists():
        return
    errors = prediction_errors(stemwise.read_stand(SPRUCES).stems)
    yield Figure(
        "error of the diameter predicted at 8 m from 3 m", np.sqrt(np.mean(errors**2)), "mm", 14
    )
    with TemporaryDirectory() as name:
        plan = mill_plan(Path(name))
        yield Figure(
            "what a point more of the share costs the LP",
            plan.constraint_costs[0],
            "NOK",
            at_least=1,
        )
        rest = stemwise.read_stand(SPRUCES, species="GRAN", skip=300)
        for strategy, ahead in (*((strategy, 0) for strategy in STRATEGIES), ("priced", 0.5)):
            run = stemwise.simulate(
                plan,
                name,
                replay=rest,
                strategy=strategy,
                look_ahead_m=ahead,
                runtime="micropython",
            )
            label = strategy + f", looking {ahead} m ahead" * bool(ahead)
            share = 100 * run.production.mix.constraints[0].actual
            yield Figure(f"{label}: realized share", share, "%", at_least=60)
            value = 100 * run.value / run.hindsight_value
            yield Figure(
                f"{label}: of the hindsight bound",
                value,
                "%",
                at_least=98 if strategy == "priced" else None,
            )
            yield Figure(f"{label}: reversing a stem", run.reversed_m / len(rest.stems), "m")
    yield from Recording(plan, rest.stems[:500], "adaptive").erases()
