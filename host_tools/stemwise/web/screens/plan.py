"""Makes a plan, shows it, and writes what goes to the office and to the machine."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ...formats.disk.overwriting import CARD
from ...formats.disk.replacing import write_text
from ...formats.plan.reader import read_plan
from ...model.messages import InputError
from ...model.plan import Plan
from ...model.units import HA_AN_ACRE
from ...services.import_export import ExportRequest
from ...services.office_files import Holds
from ...services.planning import PlanRequest, save_plan
from ...views.card.cards import plan_card
from ...views.pages import plan_page
from ..folder import unused
from ..reading import STANDS, Version, export_path, names_of, stand_at, version_of
from ..tasks import Form, Reply, html, inset, link, task
from .market import area_unit_of, differs, market_at, priced_files

PLANS = "plans"


@lru_cache(4)
def _plan(path: Path, _version: Version) -> Plan:
    return read_plan(path)


def plan_at(path: Path) -> Plan:
    return _plan(path, version_of(path))


def _outdated(plan: Plan, path: Path) -> tuple[str, str] | None:
    """A plan holds its own copy of the market, and knows the market's file only by its name."""
    namesakes = []
    for name in names_of(Holds.MARKET) if not plan.share else ():
        with suppress(InputError):
            namesakes += [Path(name)] if market_at(Path(name)).name == plan.market.name else []
    later = [own for own in namesakes if own.stat().st_mtime > path.stat().st_mtime]
    if later and all(differs(plan.market, own) for own in namesakes):
        return f"{later[0]} has changed since this plan was made.", link("/plan", market=later[0])
    return None


@task
def show(form: Form) -> Reply:
    if path := form.path_if_any("file"):
        plan = plan_at(path)
        page = plan_page(plan, inset("plan_actions.html", file=path))
        values = {
            "kind": "Plan",
            "title": path.with_suffix("").as_posix().removeprefix(f"{PLANS}/"),
        }
        return Reply(html("report.html", report=page, outdated=_outdated(plan, path), **values))
    choices = {"stands": names_of(*STANDS), "markets": priced_files()}
    unit = area_unit_of([form.text("market"), *choices["markets"]])
    lists = {"plans": names_of(Holds.PLAN), "machines": names_of(Holds.MACHINE)}
    return Reply(html("plan_form.html", form=form, area_unit=unit, **choices, **lists))


@task
def make(form: Form) -> Reply:
    stand, market = form.path("stand"), form.path("market")
    terms, area = market_at(market), form.number("job_area_ha")
    output = unused(PLANS, f"{stand.stem} for {market.stem}", ".json")
    PlanRequest(
        stand_at(stand, form.text("species")),
        terms,
        machine=form.path_if_any("machine"),
        job_area_ha=None
        if area is None
        else area * (HA_AN_ACRE if form.text("area_unit") == "acres" else 1),
        job_stems=form.whole("job_stems"),
        output=output,
        progress=form.line.progress,
    ).run()
    return Reply(go=link("/plan", file=output))


@task
def workbook(form: Form) -> Reply:
    save_plan(plan_at(path := form.path("file")), output := export_path(path, ".xlsx"))
    return Reply(download=output.as_posix())


@task
def card(form: Form) -> Reply:
    output = export_path(path := form.path("file"), " cut card.html")
    write_text(output, plan_card(plan_at(path)).html, CARD)
    return Reply(download=output.as_posix())


@task
def pin(form: Form) -> Reply:
    """A machine knows only prices, so any constraints are built into them."""
    plan, output = plan_at(path := form.path("file")), export_path(path, ".pin")
    notes = ExportRequest(plan, output, steer=bool(plan.market.constraints)).run()
    return Reply(download=output.as_posix(), notes=notes)
