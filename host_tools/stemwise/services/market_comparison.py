"""Compares markets on the same stems."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from ..analysis.market_comparison import MarketComparison, Outcome, at_its_best, with_manual_cuts
from ..formats.disk.overwriting import REPORT, check_replaceable
from ..formats.disk.replacing import check_apart, write_text
from ..formats.harvest import harvest_stand, read_harvest, single_stems
from ..formats.market.reader import read_market
from ..formats.options import StandOptions
from ..formats.stand import is_inventory
from ..model.harvest import HarvestedStem
from ..model.markets.market import Market
from ..model.messages import ANY, InputError, Place, say
from ..model.trees.stand import Stand
from ..views.market_comparison import comparison_page
from .request import Request, Source, as_function
from .sources import production_at, stand_from


def _names(sources: Sequence[Market | Source], markets: Sequence[Market]) -> tuple[str, ...]:
    """Their own; or, as an edited copy often keeps that, their files'."""
    files = [own.name if isinstance(own, Market) else Path(own).name for own in sources]
    for names in ([own.name for own in markets], files):
        if len(set(names)) == len(names):
            return tuple(names)
    return tuple(f"{number}: {name}" for number, name in enumerate(files, 1))


@dataclass(frozen=True)
class MarketComparisonRequest(Request[MarketComparison]):
    """Buck the same stems under each market. With `keep_manual`, operators' logs stay as cut."""

    stand: Stand | Source
    markets: Sequence[Market | Source]
    output: Source | None = None
    _: KW_ONLY
    keep_manual: bool = False
    job_stems: int | None = None  # for a volume of the job
    reading: StandOptions = field(default_factory=StandOptions)  # for a stand's file
    force: bool = False

    def run(self) -> MarketComparison:
        if isinstance(self.markets, str) or len(self.markets) < 2:
            raise InputError(
                "give two or more markets to compare", say("gives another", market=ANY)
            )
        if self.keep_manual and self.job_stems is not None:
            raise InputError(
                "with the operators' cuts, the job is the recorded stems",
                at=Place.of(job_stems=ANY),
            )
        path = Path(self.output) if self.output else None
        if path:
            check_apart([self.stand, *self.markets], path)
            if path.suffix.lower() not in (".html", ".htm"):
                raise InputError("a comparison is written as .html", at=path)
            check_replaceable(path, REPORT, self.force)
        markets = [own if isinstance(own, Market) else read_market(own) for own in self.markets]
        stand, harvested = self._stems()
        outcomes: list[Outcome] = []
        for source, market in zip(self.markets, markets, strict=True):
            self.tell(len(outcomes), len(markets))
            try:
                own = (
                    with_manual_cuts(harvested, stand, market)
                    if harvested
                    else at_its_best(stand, market, self.job_stems)
                )
            except InputError as error:
                raise InputError(
                    error, at=market.name if isinstance(source, Market) else source
                ) from None
            outcomes.append(own)
        kept = (
            sum(log.reason.manual for stem in harvested for log in stem.logs) if harvested else None
        )
        made = MarketComparison(_names(self.markets, markets), tuple(outcomes), kept, path)
        if path:
            write_text(path, comparison_page(made), REPORT, self.force)
        return made

    def _stems(self) -> tuple[Stand, list[HarvestedStem]]:
        """The stand; and with `keep_manual`, the same stems with their logs."""
        source = self.stand
        if not self.keep_manual:
            return source if isinstance(source, Stand) else stand_from(source, self.reading), []
        if isinstance(source, Stand) or is_inventory(source) or production_at(source):
            raise InputError(
                "needs a harvester's files, which say who chose each cut",
                at=Place.of(keep_manual=True),
            )
        self.reading.refuse_for_stems(str(source))
        harvest = read_harvest(Path(source))
        stems = single_stems(harvest, self.reading)
        if not any(log.reason for stem in stems for log in stem.logs):
            way = say("bucks all of each stem anew", keep_manual=None)
            raise InputError("does not say who chose each cut", way, at=source)
        return harvest_stand(harvest, self.reading), stems


compare = as_function(MarketComparisonRequest, "compare")
