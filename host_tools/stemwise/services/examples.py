"""Writes a region's example with all that can be tried on it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from stemwise_sim.habits import Habits

from ..formats.disk.overwriting import NOTHING
from ..formats.disk.replacing import write_text
from ..formats.stanford.pin.writer import product_instruction
from ..model.trees.variation import Variation, draw_stems
from ..simulation.commercial_harvester.harvester import CommercialHarvester
from .answers import AnswerRequest
from .planning import PlanRequest
from .request import Request
from .starter_files import StarterRequest

_STEMS, _MANUAL = 200, 0.3


@dataclass(frozen=True)
class ExampleRequest(Request[Path]):
    """A stand, a market, a plan and a simulated harvester's file. Returns the plan's path."""

    folder: Path
    region: str

    def run(self) -> Path:
        paths = StarterRequest(self.folder, self.region).run()
        output = self.folder / "plan.json"
        stand, market = paths["stand"], paths["market"]
        AnswerRequest(stand, {"taper": [str(paths["taper"])]}).run()
        plan = PlanRequest(stand, market, output=output, progress=self.progress).run()
        machine = CommercialHarvester("example", plan.market.species, habits=Habits(_MANUAL))
        machine.load(product_instruction(plan.market, None)[0])
        morning = datetime.now().replace(hour=7, minute=0, second=0, microsecond=0)
        times = [morning + timedelta(minutes=2 * number) for number in range(_STEMS)]
        machine.cut(draw_stems(plan.stand, _STEMS, 0, Variation()), times)
        write_text(self.folder / "simulated shift.hpr", machine.report(), NOTHING)
        return output
