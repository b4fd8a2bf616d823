"""The cut card of a plan, and that of a site of an order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from ...model.plan import Plan
from ...model.trees.qualities import quality_name
from ...model.verdict import LIKELY
from ...model.wording import counted
from ...orders.order_plan import OrderPlan
from ..answer import Answer
from ..order.verdicts import order_answer
from ..rendering import render
from ..tables import Table
from ..verdicts import plan_answer
from .fitting import Fit, fit
from .tables import limits_table, log_types_table

_BY_RULES = (
    "Start at the butt. Cut the first log in the list that fits: long enough, thick enough at its "
    "top, and of an accepted quality all along.",
    "Of several lengths, take the longest that fits.",
    "Cut that log again while it fits, up to any number per stem. Then go down the list.",
    "Where the quality changes, start again at the top of the list.",
)
_SHARED = "Means and shares are for all sites together, so the aim here may lie outside them."
_BY_SHARES = (
    "Where the machine advises a cut, follow it.",
    "When you choose a cut yourself, work down the list, and lean to the shares and to what is "
    "favoured. The shares are for the whole site, not for each stem.",
)


@dataclass(frozen=True)
class Card:
    site: str
    facts: Sequence[str]  # the market, the date and the like
    warnings: Sequence[str]
    log_types: Table
    limits: Table
    steps: Sequence[str]

    @property
    def tables(self) -> list[Table]:
        return [table for table in (self.log_types, self.limits) if table.rows]

    @cached_property
    def fit(self) -> Fit:
        paragraphs = [" · ".join(self.facts), *self.warnings, "How to cut", *self.steps]
        return fit(f"Cut card: {self.site}", self.tables, paragraphs)

    @property
    def html(self) -> str:
        return render("card.html", card=self)


def _if_bad(answer: Answer) -> list[str]:
    return [answer.headline] if answer.tone == "bad" else []


def _warnings(plan: Plan) -> list[str]:
    if plan.rules and not (plan.feasible or plan.conflict):
        return ["These rules alone do not meet the order."]
    if plan.rules and plan.feasible and plan.risk and plan.risk.chance < LIKELY:
        jobs = f"{plan.risk.chance:.0%} of jobs of {counted(plan.risk.job_stems, 'stem')}"
        return [f"These rules alone meet the order in only {jobs}. Watch its limits as you cut."]
    return _if_bad(plan_answer(plan))


def plan_card(plan: Plan, day: date | None = None) -> Card:
    """Of its rule-set; or, with none, of the strategy that is loaded. It is dated today."""
    market, outlook = plan.market, None if plan.rules else plan.outlook
    yields = (outlook and outlook.yields) or plan.patterns.yields(market)
    facts = [f"Market: {market.name}", f"{day or date.today()}"]
    facts += [f"Revision {plan.share.revision}"] if plan.share else []
    if plan.rules and plan.outlook:
        facts.append("The machine may advise other cuts, unless it is loaded as fixed")
    # The rules already say what to favour.
    prices = [0.0 if plan.rules else price for price in plan.shadow_prices]
    limits = limits_table(market, (outlook or plan).mix, prices)
    return Card(
        plan.share.site if plan.share else plan.stand.name,
        facts,
        _warnings(plan),
        log_types_table(market, plan.rules, yields),
        replace(limits, notes=[_SHARED]) if plan.share else limits,
        _BY_RULES if plan.rules else _BY_SHARES,
    )


def site_cards(plan: OrderPlan) -> dict[int, Card]:
    """For each site that has stems left, by its place in the order."""
    order, cards, warnings = plan.so_far.order, {}, _if_bad(order_answer(plan))
    for place, own in plan.sites.items():
        site, market = order.sites[place], order.market
        facts = [f"Order: {order.name}"] if order.name != market.name else []
        facts += [
            f"Market: {market.name}",
            f"{plan.date:%Y-%m-%d %H:%M}",
            f"Revision {plan.revision}",
        ]
        facts += [f"Goes with {own.instruction.name}"] if own.instruction else []
        facts.append(f"About {counted(plan.so_far.left[place], 'stem')} left")
        log_types = log_types_table(market, None, own.yields)
        if site.grades:
            grades = ", ".join(
                f"{quality_name(quality, market.qualities)} is grade {grade}"
                for quality, grade in site.grades.items()
            )
            log_types = replace(
                log_types, notes=[*log_types.notes, f"On this machine, quality {grades}."]
            )
        limits = limits_table(market, own.mix, plan.prices)
        if len(order.sites) > 1:
            limits = replace(limits, notes=[_SHARED])
        cards[place] = Card(site.name, facts, warnings, log_types, limits, _BY_SHARES)
    return cards
