"""Carries a site's account from one job to the next, so that a new load keeps what is owed."""

from dataclasses import replace

from .plan import Plan
from .share import Account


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
