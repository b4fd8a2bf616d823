"""Writes the report for a job's folder, a commercial machine's file, or a plan."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..formats.disk.kinds import REPORT, check_replaceable
from ..formats.disk.replacing import write_text
from ..formats.harvest import choose_stems, is_harvest, not_read, read_harvest
from ..formats.options import StandOptions
from ..formats.plan.reader import read_plan
from ..machine.production.reader import read_production
from ..model.errors import InputError
from ..model.machine import Calibration, Head
from ..model.market import Market
from ..model.plan import Plan
from ..model.production import OWN_CUTS, Forecast, JobTerms, Production
from ..model.wording import counted
from ..report.pages import job_page, plan_page
from ..report.verdicts import optimum_table
from ..solve.appraisal import Appraisal, appraise
from ..solve.cautions import check_bark_is_known
from ..solve.patterns.linear import hindsight
from .operating import REPORT_NAME
from .sources import Source, head_at, production_at


@dataclass(frozen=True)
class Report:
    path: Path
    production: Production | None = None
    appraisal: Appraisal | None = None
    plan: Plan | None = None


def _with_hindsight(production: Production, market: Market) -> Production:
    if production.hindsight:
        return production
    stems = [stem.stem for stem in production.stems if stem.stem]
    notes = production.notes
    if lost := production.lost_stems:
        notes += (f"The bound leaves out {counted(lost, 'stem')} whose measurements were lost.",)
    bound = hindsight(stems, market, production.hectares) if stems else None
    return replace(production, hindsight=bound, notes=notes)


def report_job(
    database: Path,
    output: Path | None = None,
    job: int | None = None,
    against: Plan | Market | None = None,
    force: bool = False,
    control: Calibration | None = None,
) -> Report:
    path = output or database.with_name(REPORT_NAME)
    check_replaceable(path, REPORT, force)
    production = replace(read_production(database, job, against), control=control)
    production = _with_hindsight(production, production.market)
    write_text(path, job_page(production), REPORT, force)
    return Report(path, production)


def _report_harvest(
    source: Path,
    against: Plan | Market,
    output: Path,
    options: StandOptions,
    force: bool,
    control: Calibration | None,
) -> Report:
    check_replaceable(output, REPORT, force)
    market = (against.market if isinstance(against, Plan) else against).with_kerf(0)
    forecast = Forecast.of(against) if isinstance(against, Plan) else None
    if any(c.per_area for c in market.constraints) and not (options.area_ha or forecast):
        raise InputError(f"{source}: a volume per hectare needs the area; give --area")
    harvest = read_harvest(source)
    chosen = choose_stems(harvest, options)
    wanted = [s for s in chosen if market.buys(s.species)]
    if not wanted:
        raise InputError(f"{source}: has no stems of a species that the market takes")
    check_bark_is_known(market, {stem.species for stem in wanted}, str(source))
    notes = list(harvest.notes)
    if len(wanted) < len(chosen):
        notes.append(
            f"Left out, as of other species: {counted(len(chosen) - len(wanted), 'stem')}."
        )
    order = JobTerms(market, OWN_CUTS, (), forecast)
    appraisal = appraise(f"{harvest.name} for {market.name}", wanted, order, options.area_ha)
    production = appraisal.production
    production = replace(production, notes=(*notes, *production.notes), simulated=harvest.simulated)
    production = _with_hindsight(replace(production, control=control), market)
    write_text(output, job_page(production, optimum_table(appraisal)), REPORT, force)
    return Report(output, production, appraisal)


def write_report(
    source: Source | Plan,
    output: Source | None = None,
    *,
    against: Plan | Market | None = None,
    job: int | None = None,
    species: str | None = None,
    area_ha: float | None = None,
    skip: int = 0,
    force: bool = False,
    machine: Head | Source | None = None,
) -> Report:
    """Write one HTML file. A harvester's file is reported `against` a plan or a market.

    The calibration of `machine` judges the logs, in place of any that the job was cut with.
    """
    head = head_at(machine)
    if head and not head.calibration:
        raise InputError("the machine file has no [calibration]; 'stemwise accuracy' writes one")
    control = head.calibration if head else None
    path = Path(output) if output else None
    if not isinstance(source, Plan):
        file = Path(source)
        if database := production_at(file):
            return report_job(database, path, job, against, force, control)
        if not file.exists():
            raise InputError(f"{file}: no such file or folder")
        path = path or Path(file.resolve().stem + ".html")
        if is_harvest(file) and against:
            options = StandOptions(species=species, area_ha=area_ha, skip=skip)
            return _report_harvest(file, against, path, options, force, control)
        if not_read(file.name):
            read_harvest(file)  # which says what it is
        if is_harvest(file):
            first = "holds no production.sqlite; " if file.is_dir() else ""
            raise InputError(
                f"{file}: {first}a harvester's files need --plan or --market to report against"
            )
        source = read_plan(file)
        path = Path(output) if output else file.with_suffix(".html")
    path = path or Path("plan.html")
    write_text(path, plan_page(source), REPORT, force)
    return Report(path, plan=source)
