"""The whole loop on a bundled stand: plan, load over a serial link, feed, pull and report."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..formats.disk.overwriting import PLAN, REPORT, check_replaceable
from ..model.plan import Plan
from ..production.job import Simulation
from .planning import PlanRequest, save_plan
from .reporting import Report
from .request import Request
from .simulation import SimulationRequest, check_folder

DEMO_STEMS = 500


class Demo(NamedTuple):
    plan: Plan
    plan_page: Path
    simulation: Simulation


@dataclass(frozen=True)
class DemoRequest(Request[Demo]):
    folder: Path
    force: bool = False

    def run(self) -> Demo:
        file, page, force = self.folder / "plan.json", self.folder / "plan.html", self.force
        check_folder(self.folder, force)
        check_replaceable(file, PLAN, force)
        check_replaceable(page, REPORT, force)
        plan = PlanRequest("thesis:20", "thesis:m6p1").run()
        run = SimulationRequest(
            plan, self.folder, stems=DEMO_STEMS, force=force, progress=self.progress
        ).run()
        save_plan(plan, file, force=force)
        Report(plan=plan).written(page, force)
        return Demo(plan, page, run)
