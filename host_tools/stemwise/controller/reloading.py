"""What becomes of a controller's tally when a plan is loaded over its job."""

from dataclasses import replace

from ..model.markets.market import Market
from ..model.order import Account
from ..model.plan import Plan
from ..model.wording import counted, listed
from .link.status import Status


def for_stems(plan: Plan, stems: int) -> Plan:
    """The same share for each stem, for a job of another size."""
    assert plan.share
    part, market = stems / plan.share.stems, plan.market
    share = replace(plan.share, stems=max(stems, 1), dues=tuple(d * part for d in plan.share.dues))
    limits = [c.limit * part if c.per_job else c.limit for c in market.constraints]
    market = market.with_limits(limits).with_dues(share.dues)
    return replace(
        plan, market=market, share=share, stand=replace(plan.stand, job_stems=share.stems)
    )


def carried_on(plan: Plan, account: Account) -> Plan:
    """`account` is all that a controller has cut for the site; the plan may know less of it."""
    share, market = plan.share, plan.market
    assert share
    since = account.stems - share.before.stems
    if since < 0:  # another machine has cut there too, and the order's record knows more
        return plan
    done = min(since / share.stems, 1)
    sums = zip(market.constraints, account.slacks(market), share.before.slacks(market), strict=True)
    balances = [now - then - c.need(0, done) for c, now, then in sums]
    in_hand = tuple(map(sum, zip(share.in_hand, balances, strict=True)))
    plan = replace(plan, share=replace(share, in_hand=in_hand, before=account))
    return for_stems(plan, max(share.stems - since, 0))


def _measures(market: Market) -> list[tuple[str, str]]:
    return [(market.label(c), c.key) for c in market.constraints]


def over_the_job(plan: Plan, now: Status) -> tuple[Plan, list[str]]:
    """The plan as it is to be loaded, and what to tell the user."""
    if not (now.order and now.mix):
        return plan, []
    old, new = now.order.share, plan.share
    tally = f"The tally of job {now.job} ({counted(now.stems, 'stem')})"
    short = [standing.label for standing in now.mix.constraints if not standing.met]
    same_order = old and new and new.follows(old)
    if old and new and same_order and _measures(plan.market) == _measures(now.order.market):
        assert now.account
        notes = [f"{tally} carries on: the new job keeps what it owes, and what it has in hand."]
        notes *= bool(now.stems)
        if new.revision < old.revision:
            notes.append(f"This is revision {new.revision}; the controller had {old.revision}.")
        return carried_on(plan, now.account), notes
    if not now.mix.count:
        return plan, []
    ends = f"{tally} ends here" + (f", short of {listed(short)}" if short else "")
    then = (
        "The order's constraints have changed, so pull and update it, and then load again"
        if same_order
        else "The new job starts from zero"
    )
    return plan, [f"{ends}. {then}. Its logs stay on the controller until they are pulled."]
