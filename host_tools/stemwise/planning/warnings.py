"""What a planner should know about a plan that its figures do not say."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

from stemwise_link.job import NUMBER, VOLUME

from ..model.markets.constraints import Constraint
from ..model.markets.market import Market
from ..model.messages import ANY, InputError, note, say
from ..model.plan import Plan
from ..model.trees.bark import plain_species
from ..model.trees.qualities import quality_name
from ..model.trees.stand import Stand
from ..model.unfilled_constraints import Demands
from ..model.wording import counted, listed

_LARGE_GAP = 0.1
_GAP_BY_SIZE = 0.05  # where constraints go by length or diameter


def check_bark_is_known(market: Market, species: Iterable[str], source: str) -> None:
    """With no bark deducted, volumes and diameters would be far too high."""
    if lacking := sorted(name for name in species if market.lacks_bark(name)):
        known = listed([own.name for own in market.species])
        way = say("says which they are" if lacking == [""] else "chooses another", species=ANY)
        which = listed([name or "trees with no species" for name in lacking])
        raise InputError(
            f"the market measures under bark, but has no bark function for {which}; "
            f"its [[species]] has {known}",
            way,
            at=source,
        )


def unsuited(plan: Plan) -> str | None:
    """Why its one rule-set cannot stand for what the stand is worth in this market."""
    if plan.lp_bound is None:
        return None
    if plan.market.targets:
        return "One rule-set cannot follow a length distribution."
    # One rule cannot mix sizes. In other markets it is kept unless it cuts a buyer out.
    by_size = any(c.ranged or c.kind.measure == NUMBER for c in plan.market.constraints)
    if by_size and not plan.feasible:
        return "No single rule-set was found that meets this market."
    gap, cut_out = plan.gap or 0, not Demands.of(plan.market, plan.mix, (), None).filled
    if (by_size and gap > _GAP_BY_SIZE) or (cut_out and gap > _LARGE_GAP):
        return f"The best single rule-set found is {gap:.0%} below the LP bound."
    return None


def cautions(plan: Plan, confidence: float | None) -> Iterator[str]:
    market, stems = plan.market, plan.stand.stems
    yield from pairings(plan.stand, market)
    accepted = {quality for kind in market.logs for quality in kind.qualities}
    if unwanted := {q for stem in stems for _, q in stem.qualities} - accepted:
        classes = ", ".join(
            quality_name(q, plan.stand.quality_names(market)) for q in sorted(unwanted)
        )
        yield f"No log type accepts quality {classes}, so that wood is left."
    names = {stem.species for stem in stems}
    if left := sorted(n for n in names if not market.buys(n)):
        which = ", ".join(name or "an unnamed species" for name in left)
        yield f"No log type takes {which}, so those stems are left."
    if idle := [k.name for k in market.logs if not any(market.takes(k, n) for n in names)]:
        yield f"The stand has no stems of the species for {', '.join(idle)}."
    if not len(plan.patterns.logs):
        yield "The plan cuts no logs: none fits these trees, pays, or keeps to the constraints."
    yield from tight_limits(market)
    for c in (c for c in market.constraints if c.kind.measure == VOLUME):
        measures = list(dict.fromkeys(market.logs[number].measure for number in c.part + c.whole))
        if len(measures) > 1:
            yield f"{market.label(c)} adds up volumes on different scales: {listed(measures)}."
    if empty := dict.fromkeys(s.label for s in plan.mix.constraints if s.actual is None):
        yield f"The plan cuts none of the logs that these measure: {'; '.join(empty)}."
    if plan.rules and (plan.gap or 0) > _LARGE_GAP:
        yield (
            "One rule-set suits this market badly. Check that the log types stand dearest first; "
            "the priced strategy comes much nearer the bound."
        )
    thickest_mm = max(int(stem.diameters_mm[0]) for stem in stems)
    for kind in market.logs:
        if kind.distribution and (least_mm := kind.distribution.classes_mm[0]) > thickest_mm:
            top = market.units.diameter(least_mm)
            yield f"No stem reaches {top}, where {kind.name}'s distribution starts."
    if market.targets and not plan.trades and plan.mix.apportionment is not None:
        yield "This method ignores the length distributions; the priced strategy follows them."
    if any(c.per_job for c in market.constraints) and (job := plan.stand.job_stems):
        area = f", or {market.units.area(job / plan.stand.trees)}" if plan.stand.per_hectare else ""
        yield note(
            f"The volumes of the job are planned for {counted(job, 'stem')}{area}.",
            say("gives another number", job_stems=ANY),
            say("another area", job_area_ha=ANY),
        )
    if confidence and plan.risk and plan.risk.chance < confidence:
        yield f"No rule-set was found that meets the market in {confidence:.1%} of jobs."


def _classes(stand: Stand, market: Market) -> Iterator[str]:
    own = stand.inventory.qualities if stand.inventory else ()
    used = sorted({quality for stem in stand.stems for _, quality in stem.qualities})
    if own and market.qualities and own[: len(market.qualities)] == market.qualities:
        if extra := own[len(market.qualities) :]:
            way = say("names the class above the pruned height", quality=ANY)
            yield note(
                f"The market does not name the quality {listed(extra)}, so only the log types "
                "with no 'quality' take it.",
                *([way] if "unpruned" in extra else []),
            )
    elif market.qualities or (stand.inventory and stand.inventory.ranked):
        pairs = [f"{quality_name(q, own)} as {quality_name(q, market.qualities)}" for q in used]
        yield f"The stand's quality classes are taken as the market's in order: {listed(pairs)}."


def _shapes(stand: Stand, market: Market) -> Iterator[str]:
    inventory, bare = stand.inventory, []
    keyed = {stem.species for stem in stand.stems if plain_species(stem.species) != stem.species}
    unknown = [n for n in sorted(keyed) if market.species_named(n).name.casefold() != n.casefold()]
    if unknown and any(kind.under_bark for kind in market.logs):
        yield (
            f"The market has no [[species]] named {listed(unknown)}, so those stems get their "
            "species' usual bark, and not the one that their machine used."
        )
    if inventory:
        bare = [name for name in inventory.species_under_bark if name not in dict(inventory.barks)]
    if bare:
        yield (
            f"The taper of {listed([name or 'the trees' for name in bare])} is under bark, and the "
            "market has no bark for it. The plan takes the stems as bare, but a head measures "
            "over bark, so give the bark in [[species]] before you load it."
        )


def pairings(stand: Stand, market: Market) -> Iterator[str]:
    """The stand is in that market."""
    yield from _classes(stand, market)
    yield from _shapes(stand, market)


_TOLERANCE = 1e-9


def _apart(first: Constraint, second: Constraint) -> bool:
    """Whether no log is in the parts of both."""
    ranges = (first.lengths_cm, second.lengths_cm), (first.tops_mm, second.tops_mm)
    return set(first.part).isdisjoint(second.part) or any(
        a[1] < b[0] or b[1] < a[0] for a, b in ranges
    )


def _least_shares(market: Market) -> Iterator[list[Constraint]]:
    """Sets of least shares of one whole, whose parts have no log in common."""
    shares = [c for c in market.constraints if c.least and c.kind.is_share and c.limit > 0]
    for whole in dict.fromkeys((c.kind, c.whole, c.within_mm) for c in shares):
        own = [c for c in shares if (c.kind, c.whole, c.within_mm) == whole]
        for first in own:
            chosen = [first]
            for c in own:
                if all(_apart(c, other) for other in chosen):
                    chosen.append(c)
            yield sorted(chosen, key=own.index)


def tight_limits(market: Market) -> Iterator[str]:
    for chosen in dict.fromkeys(map(tuple, _least_shares(market))):
        total = sum(c.limit for c in chosen)
        if len(chosen) > 1 and total > 1 - _TOLERANCE:
            names = listed([market.logs[number].name for number in chosen[0].whole])
            outcome = (
                "so none of those logs can be cut"
                if total > 1 + _TOLERANCE
                else "which leaves no room: whole logs will miss one by a little. Lower each by a "
                "few points, or write them as a distribution"
            )
            yield f"The least shares of {names} add up to {total * 100:g}%, {outcome}."
    for least, most in itertools.permutations(market.constraints, 2):
        if least.least and replace(least, least=False, limit=most.limit) == most:
            limits = f"{market.label(least)}, {least.shown_limit} and {most.shown_limit}"
            if least.limit > most.limit:
                yield f"These limits conflict: {limits}."
            elif least.limit == most.limit > 0:
                yield f"These limits leave no room, so a job will miss one by a little: {limits}."
