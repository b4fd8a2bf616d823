"""Runs the same stems under each strategy."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from stemwise_link.job import STRATEGIES

from ..controller.production_database.schema import DATABASE_NAME
from ..controller.production_database.simulations import check_free_for_simulation
from ..model.plan import AUTO
from ..production.job import Simulation
from .controller import ready
from .request import Request
from .simulation import SimulationRequest


class Comparison(NamedTuple):
    runs: dict[str, Simulation]  # by strategy
    chosen: str  # the one that the simulation asked for, or that the plan recommends


@dataclass(frozen=True)
class ComparisonRequest(Request[Comparison]):
    """Each run is kept in a folder of its own, inside that of the simulation."""

    simulation: SimulationRequest

    def run(self) -> Comparison:
        plan, folder = ready(self.simulation.plan, AUTO), self.simulation.folder
        if folder:
            check_free_for_simulation(Path(folder, DATABASE_NAME))
        names = [n for n in STRATEGIES if (plan.fixed_rules if n == "fixed" else plan.steering)]
        runs: dict[str, Simulation] = {}

        def tell(done: int, total: int) -> None:
            self.tell(len(runs) * total + done, len(names) * total)

        for name in names:
            own = folder and Path(folder, name)
            request = replace(self.simulation, plan=plan, folder=own, strategy=name, progress=tell)
            runs[name] = request.run()
        return Comparison(runs, plan.strategy(self.simulation.strategy))
