"""Writes the report for a job's or an order's folder, a commercial machine's file, or a plan."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

from ..analysis.appraisal import Appraisal, appraise, with_hindsight
from ..analysis.machine_cuts import Products, remarks_of
from ..controller.production_database.reader import read_production
from ..formats.disk.overwriting import CARD, REPORT, RESULTS
from ..formats.disk.replacing import Drafts, check_apart
from ..formats.harvest import choose_stems, is_harvest, not_read, read_harvest
from ..formats.options import StandOptions
from ..formats.plan.reader import read_plan
from ..model.harvest import Harvest, HarvestedStem, gaps, object_name
from ..model.heads.head import Calibration, Head
from ..model.markets.market import Market
from ..model.messages import ANY, InputError, Place, run_task, say
from ..model.plan import Plan
from ..model.remarks import Kind, Remark
from ..model.wording import counted, listed
from ..orders.order_plan import OrderPlan
from ..orders.record.database import RECORD_NAME
from ..planning.warnings import check_bark_is_known
from ..production.job import OWN_CUTS, Forecast, JobTerms, Production
from ..views.card.cards import plan_card
from ..views.order.page import order_page
from ..views.pages import job_page, plan_page
from ..views.verdicts import optimum_table
from .controller import REPORT_NAME
from .output_formats import check_card, checked_kind
from .request import Request, Source, as_function
from .sources import head_at, production_at

_STEPS = 3  # reading, bucking each stem at its best, and the bound


@dataclass(frozen=True)
class Report:
    """Of production, of an order, or else of a plan."""

    path: Path | None = None
    production: Production | None = None
    appraisal: Appraisal | None = None
    plan: Plan | None = None
    order: OrderPlan | None = None

    @property
    def html(self) -> str:
        if self.production:
            return job_page(
                self.production, optimum_table(self.appraisal) if self.appraisal else None
            )
        if self.order:
            return order_page(self.order)
        assert self.plan
        return plan_page(self.plan)

    @property
    def workbook(self) -> bytes:
        from ..views.workbook import job, order, plan

        if self.production:
            return job.job_workbook(self.production)
        if self.order:
            return order.order_workbook(self.order)
        assert self.plan
        return plan.plan_workbook(self.plan)

    def written(self, path: Path, force: bool, card: Source | None = None) -> "Report":
        kind = checked_kind(path, REPORT, force)
        with Drafts(force) as drafts:
            if card:
                if not self.plan:
                    cause = "is made from a plan; an order's folder holds each site's own"
                    raise InputError(cause, at=Place.of(card=ANY))
                drafts.write(Path(card), plan_card(self.plan).html, CARD)
            drafts.write(path, self.workbook if kind is RESULTS else self.html, kind)
        return replace(self, path=path)


def _is_order(source: Source | Plan) -> bool:
    """A folder that a controller was also pulled into is that job's."""
    if isinstance(source, Plan) or production_at(source):
        return False
    return Path(source, RECORD_NAME).is_file()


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


@dataclass(frozen=True)
class ReviewRequest(Request[Report]):
    """A harvester's file is reviewed `against` a plan or a market.

    The calibration of `machine` judges the logs, in place of any that the job was cut with.
    """

    source: Source | Plan
    _: KW_ONLY
    against: Plan | Market | None = None
    job: int | None = None
    species: str | None = None
    area_ha: float | None = None
    skip: int = 0
    machine: Head | Source | None = None

    def run(self) -> Report:
        head = head_at(self.machine)
        if head and not head.calibration:
            raise InputError(
                "the machine file has no [calibration]", run_task("accuracy", "adds one")
            )
        control = head.calibration if head else None
        if isinstance(self.source, Plan):
            return Report(plan=self.source)
        file = Path(self.source)
        if database := production_at(file):
            return self._of_job(database, control)
        if _is_order(file) and not self.against:
            from .order.reviewing import review_order

            return Report(order=review_order(file, self.progress))
        if not file.exists():
            raise InputError("no such file or folder", at=file)
        if is_harvest(file) and self.against:
            return self._of_harvest(file, self.against, control)
        if not_read(file.name):
            read_harvest(file)  # which says what it is
        if jobs := [own for own in sorted(file.glob("*/")) if production_at(own)]:
            raise InputError(f"holds no job itself; report one of {listed(jobs)}", at=file)
        if is_harvest(file):
            first = "holds no production.sqlite; " if file.is_dir() else ""
            raise InputError(
                f"{first}a harvester's files need something to report against",
                say("gives a plan", plan=ANY),
                say("a market", market=ANY),
                at=file,
            )
        return Report(plan=read_plan(file))

    def _of_job(self, database: Path, control: Calibration | None) -> Report:
        production = replace(read_production(database, self.job, self.against), control=control)
        if not production.hindsight and (lost := production.lost_stems):
            text = f"The bound takes {counted(lost, 'stem')} as cut, whose measurements were lost."
            production = replace(production, notes=(*production.notes, text))
        return Report(production=with_hindsight(production))

    def _of_harvest(
        self, file: Path, against: Plan | Market, control: Calibration | None
    ) -> Report:
        options = StandOptions(species=self.species, area_ha=self.area_ha, skip=self.skip)
        market = (against.market if isinstance(against, Plan) else against).with_kerf(0)
        forecast = Forecast.of(against) if isinstance(against, Plan) else None
        if any(c.per_area for c in market.constraints) and not (self.area_ha or forecast):
            way = say("gives it", area_ha=ANY)
            raise InputError("a volume per hectare needs the area", way, at=file)
        harvest = read_harvest(file)
        self.tell(1, _STEPS)
        chosen, products = choose_stems(harvest, options), Products(market)
        wanted = list(filter(products.is_wanted, chosen))
        if not wanted:
            raise InputError("has no stems of a species that the market takes", at=file)
        check_bark_is_known(market, {stem.species for stem in wanted}, str(file))
        order = JobTerms(market, OWN_CUTS, (), forecast)
        appraisal = appraise(f"{harvest.name} for {market.name}", wanted, order, self.area_ha)
        self.tell(2, _STEPS)
        production = replace(
            appraisal.production,
            notes=(*harvest.notes, *appraisal.production.notes),
            remarks=(*appraisal.production.remarks, *_left_out(harvest, chosen, products, options)),
            simulated=harvest.simulated,
            control=control,
        )
        production = with_hindsight(production, [appraisal.optimal_logs])
        self.tell(_STEPS, _STEPS)
        return Report(production=production, appraisal=appraisal)


@dataclass(frozen=True)
class ReportRequest(ReviewRequest):
    """Write one HTML file, or an .xlsx, of a job's or an order's folder, a plan, or a harvester's
    file `against` either a plan or a market.
    """

    output: Source | None = None
    _: KW_ONLY
    card: Source | None = None  # of a plan
    force: bool = False

    def _usual_path(self) -> Path:
        if isinstance(self.source, Plan):
            return Path("plan.html")
        file = Path(self.source)
        if database := production_at(file):
            return database.with_name(REPORT_NAME)
        if _is_order(file) and not self.against:
            cause = f"is an order's folder, which already has its {REPORT_NAME}"
            raise InputError(cause, say("names a workbook or another page", output=ANY), at=file)
        named_alone = is_harvest(file) or not file.name
        return Path(file.resolve().stem + ".html") if named_alone else file.with_suffix(".html")

    def run(self) -> Report:
        path = Path(self.output or self._usual_path())
        check_apart([self.source, self.machine], path, self.card)
        checked_kind(path, REPORT, self.force)
        check_card(self.card, self.force)
        return super().run().written(path, self.force, self.card)


write_report = as_function(ReportRequest, "write_report")
