"""Whether an order is met. A plan, a job and an order of many sites are all judged here."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

from .markets.market import Market
from .mix import Mix
from .remarks import Kind, Remark, Severity
from .unfilled_constraints import Demands
from .units import MBF

LIKELY = 0.9  # a smaller chance at the mill is a doubt, and
EVEN = 0.5  # one below this is a miss


@dataclass(frozen=True)
class Verdict:
    """Constraints are given by their places in the market."""

    missed: tuple[int, ...]
    demands: Demands
    remarks: tuple[Remark, ...] = ()  # the gravest first
    chance: float | None = None  # that it holds at the mill; None if no head is calibrated
    off_grade: bool = False  # it is missed only without the logs outside their specification
    delivered: "Verdict | None" = None  # on the true sizes, which only a simulator knows

    @property
    def doubts(self) -> tuple[Remark, ...]:
        return self.of_severity(Severity.CAUTION)

    @property
    def notes(self) -> tuple[Remark, ...]:
        return self.remarks[len(self.doubts) :]

    def of_severity(self, least: Severity) -> tuple[Remark, ...]:
        """The remarks that are at least so grave."""
        return tuple(own for own in self.remarks if own.kind.severity <= least)

    @property
    def holds(self) -> bool:
        """For the logs that are here, whether or not they are the right ones."""
        return not self.missed and self.demands.filled

    @property
    def met(self) -> bool:
        """It is known to hold for the shipment, as the heads measured it."""
        return self.holds and not self.of_severity(Severity.QUESTION)

    @property
    def met_as_delivered(self) -> bool:
        """As far as that is known."""
        return (self.delivered or self).holds and not self.of_severity(Severity.QUESTION)

    @property
    def likely(self) -> bool:
        """It is met, and also as delivered, or else more likely than not at the mill."""
        if self.delivered:
            return self.met and self.delivered.holds
        return self.met and (self.chance is None or self.chance >= EVEN)

    @property
    def green(self) -> bool:
        return self.likely and not self.doubts

    def is_met(self, constraint: int) -> bool:
        return constraint not in (*self.missed, *self.demands.unfilled)

    def with_remarks(self, remarks: Iterable[Remark]) -> "Verdict":
        merged = sorted(dict.fromkeys((*self.remarks, *remarks)), key=lambda own: own.rank)
        return replace(self, remarks=tuple(merged))


def judge(
    market: Market,
    mix: Mix,
    species: Collection[str],
    *,
    planned: Mix | None = None,
    sound: Mix | None = None,
    delivered: Mix | None = None,
    remarks: Iterable[Remark] = (),
    at_the_mill: Callable[[], tuple[float | None, Iterable[Remark]]] | None = None,
    owes_logs: bool = True,
) -> Verdict:
    """`sound` is the mix without the logs that are outside their specification. The mill may take
    those, or may not, so the order must hold either way.

    `at_the_mill` gives the chance, and what is in doubt about the heads. A site's share of an
    order `owes_logs` only if the other sites cannot cut all that is ordered.
    """

    def alone(own: Mix) -> Verdict:
        missed = tuple(k for k, standing in enumerate(own.constraints) if not standing.met)
        demands = Demands.of(market, own, species, planned) if owes_logs else Demands()
        return Verdict(missed, demands)

    verdict = alone(mix)
    if sound and verdict.holds and not (stricter := alone(sound)).holds:
        verdict = replace(stricter, off_grade=True)
    verdict = replace(verdict, delivered=alone(delivered) if delivered else None)
    verdict = verdict.with_remarks(remarks)
    found = [
        Remark(kind, names=ordered_names(market, places))
        for kind, places in (
            (Kind.LEFT_TO_ANOTHER_JOB, verdict.demands.unplanned),
            (Kind.SPECIES_NOT_CUT, verdict.demands.other_species),
        )
        if places
    ]
    cut = (kind for kind, total in zip(market.logs, mix.logs, strict=False) if total.count)
    if over := tuple(k.name for k in cut if k.unit == MBF and not k.volume_under_bark):
        found.append(Remark(Kind.BOARD_FEET_OVER_BARK, names=over))
    if at_the_mill and market.constraints and not verdict.of_severity(Severity.QUESTION):
        chance, of_the_heads = at_the_mill()
        if chance is not None and (verdict.off_grade or not verdict.demands.filled):
            chance = 0.0
        verdict = replace(verdict, chance=chance)
        if verdict.holds:
            found += of_the_heads
        if verdict.holds and chance is not None and chance < LIKELY:
            found.append(Remark(Kind.LOW_CHANCE, count=chance))
    return verdict.with_remarks(found)


def ordered_names(market: Market, places: Iterable[int]) -> tuple[str, ...]:
    """The log types that these constraints order."""
    numbers = sorted({number for k in places for number in market.constraints[k].whole})
    return tuple(market.logs[number].name for number in numbers)
