"""Writes the report for a job's folder, a commercial machine's file, or a plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..analysis.appraisal import Appraisal, appraise, with_hindsight
from ..analysis.machine_cuts import Products, remarks_of
from ..controller.production_database.reader import read_production
from ..formats.disk.kinds import REPORT, check_replaceable
from ..formats.disk.replacing import write_text
from ..formats.harvest import choose_stems, is_harvest, not_read, read_harvest
from ..formats.options import StandOptions
from ..formats.plan.reader import read_plan
from ..model.errors import InputError
from ..model.harvest import Harvest, HarvestedStem, gaps, object_name
from ..model.heads.head import Calibration, Head
from ..model.markets.market import Market
from ..model.plan import Plan
from ..model.remarks import Kind, Remark
from ..model.wording import counted, listed
from ..planning.warnings import check_bark_is_known
from ..production.job import OWN_CUTS, Forecast, JobTerms, Production
from ..views.pages import job_page, plan_page
from ..views.verdicts import optimum_table
from .controller import REPORT_NAME
from .sources import Source, head_at, production_at


@dataclass(frozen=True)
class Report:
    path: Path
    production: Production | None = None
    appraisal: Appraisal | None = None
    plan: Plan | None = None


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
    if not production.hindsight and (lost := production.lost_stems):
        note = f"The bound takes {counted(lost, 'stem')} as cut, whose measurements were lost."
        production = replace(production, notes=(*production.notes, note))
    production = with_hindsight(production)
    write_text(path, job_page(production), REPORT, force)
    return Report(path, production)


def _left_out(
    harvest: Harvest, chosen: list[HarvestedStem], products: Products, options: StandOptions
) -> Iterator[Remark]:
    """What the files have or lack that the chosen stems do not show."""
    yield from remarks_of(
        (Kind.OTHER_SPECIES, stem.species) for stem in chosen if not products.is_wanted(stem)
    )
    if not products.market.constraints:
        return
    numbers: dict[tuple[str, str], list[int]] = defaultdict(list)
    for stem in harvest.stems:
        numbers[stem.machine, stem.object_key] += [stem.number] if stem.number else []
    unmeasured = (s for s in harvest.stems if not s.stem and options.takes(s.species))
    logs = (log for stem in filter(products.is_wanted, unmeasured) for log in stem.logs)
    yield from remarks_of(products.uncounted(logs))
    if harvest.simulated:
        yield Remark(Kind.SIMULATED, count=len(chosen))
    if harvest.unread_logs:
        yield Remark(Kind.UNREAD_LOGS, names=(harvest.name,))
    if harvest.repeated_keys:
        yield Remark(Kind.REPEATED_NUMBERS, names=harvest.repeated_keys)
    if len(numbers) > 1:
        yield Remark(Kind.SEVERAL_OBJECTS, names=tuple(object_name(*own) for own in numbers))
    if missing := [span for own in numbers.values() for span in gaps(own, from_one=False)]:
        yield Remark(Kind.GAP, names=tuple(missing))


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
    chosen, products = choose_stems(harvest, options), Products(market)
    wanted = list(filter(products.is_wanted, chosen))
    if not wanted:
        raise InputError(f"{source}: has no stems of a species that the market takes")
    check_bark_is_known(market, {stem.species for stem in wanted}, str(source))
    order = JobTerms(market, OWN_CUTS, (), forecast)
    appraisal = appraise(f"{harvest.name} for {market.name}", wanted, order, options.area_ha)
    production = replace(
        appraisal.production,
        notes=(*harvest.notes, *appraisal.production.notes),
        remarks=(*appraisal.production.remarks, *_left_out(harvest, chosen, products, options)),
        simulated=harvest.simulated,
        control=control,
    )
    production = with_hindsight(production, [appraisal.optimal_logs])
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
        if jobs := [own for own in sorted(file.glob("*/")) if production_at(own)]:
            raise InputError(f"{file}: holds no job itself; report one of {listed(jobs)}")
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
