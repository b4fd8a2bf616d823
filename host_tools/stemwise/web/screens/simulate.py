"""Runs a plan on simulated stems while the user watches, and compares the runs."""

from dataclasses import fields
from functools import lru_cache
from pathlib import Path

from stemwise_head.service.controller import Controller
from stemwise_sim.faults import Faults

from ...analysis.cab import Cab
from ...controller.link.status import Status
from ...controller.lookout import Lookout
from ...model.messages import InputError
from ...model.trees.variation import Variation
from ...production.job import Production
from ...services.office_files import Holds
from ...services.reporting import ReviewRequest
from ...services.simulation import SimulationRequest
from ...views.cab import aged, cab_view
from ...views.job.runs import runs_table, status_parts
from ..folder import unused
from ..reading import Version, names_of, stand_at, version_of
from ..tasks import Form, Reply, html, link, task
from .plan import plan_at

RUNS = "runs"
REAL_PACE_M_S = 4
_STRATEGIES = {
    "auto": "the one that the plan recommends",
    "priced": "priced: each stem at its best, by prices that follow the order",
    "adaptive": "adaptive: the rule-set that the order needs now",
    "fixed": "fixed: one rule-set throughout",
}
_FAULTS = {
    "overrides": "Manual cuts",
    "noise": "Noise",
    "bias": "Diameter bias",
    "slip": "Length bias",
    "saw": "Saw",
    "spikes": "Branches",
    "quality": "Grade changes",
    "breaks": "Breakage",
    "frames": "Bad cable",
    "power": "Power cuts",
}
_USUAL_RUNS = 4


@lru_cache(12)
def _production(path: Path, _version: Version) -> Production:
    production = ReviewRequest(path).run().production
    assert production
    return production


def production_in(path: Path) -> Production:
    return _production(path, version_of(path))


@task
def show(form: Form) -> Reply:
    runs = [own for own in names_of(Holds.JOB) if own.startswith(f"{RUNS}/")]
    chosen = form.paths("run") or list(map(Path, runs[:_USUAL_RUNS]))
    meanings = {own.name: own.metadata["meaning"] for own in fields(Faults)}
    page = html(
        "simulate.html",
        form=form,
        plans=names_of(Holds.PLAN),
        stands=names_of(Holds.HARVEST, Holds.CRUISE),
        strategies=_STRATEGIES,
        faults=[(name, label, meanings[name]) for name, label in _FAULTS.items()],
        runs=runs,
        chosen=[own.as_posix() for own in chosen],
        comparison=chosen and runs_table({own.name: production_in(own) for own in chosen}),
    )
    return Reply(page)


def _faults(form: Form) -> dict[str, float]:
    given = {name: figure for name in _FAULTS if (figure := form.number(name))}
    for name, figure in given.items():
        try:
            Faults(**{name: figure})
        except ValueError as error:
            cause = str(error).replace(f"the fault {name} goes", f"“{_FAULTS[name]}” must be")
            raise InputError(cause) from None
    return given


@task
def run(form: Form) -> Reply:
    path, replay, faults = form.path("plan"), form.path_if_any("replay"), _faults(form)
    thicker = form.number("thicker") or 0
    name = [path.stem, form.text("strategy").replace("auto", ""), replay.stem if replay else ""]
    name += [f"DBH {thicker:+g}%"] if thicker else []
    name += [f"{_FAULTS[own].lower()} {figure:g}" for own, figure in faults.items()]
    folder = unused(RUNS, ", ".join(filter(None, name)))

    def watch(status: Status) -> None:
        form.line.show(live=str(html("status.html", **status_parts(status))))

    lookout, cab = Lookout(), Cab()

    def look(controller: Controller) -> None:
        lookout.look(controller)
        if glance := lookout.latest:
            cab.see(glance, lookout.take_logs())
            form.line.show(cab=aged(cab_view(cab, glance), glance))

    done = SimulationRequest(
        plan_at(path),
        folder,
        stems=form.whole("stems"),
        strategy=form.text("strategy"),
        link="direct",
        replay=stand_at(replay) if replay else None,
        variation=Variation(dbh_bias=1 + thicker / 100),
        faults=Faults(**faults),
        speed_m_s=form.number("speed"),
        watch=watch,
        look=look if form.number("speed") == REAL_PACE_M_S else None,
        until=form.line.is_stopped,
        progress=form.line.progress,
    ).run()
    return Reply(go=link("/job", file=folder), notes=done.warnings)
