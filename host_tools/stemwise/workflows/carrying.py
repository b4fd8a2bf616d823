"""What becomes of a controller's tally when a plan is loaded over its job."""

from ..machine.link.status import Status
from ..model.carrying import carried_on
from ..model.market import Market
from ..model.plan import Plan
from ..model.wording import counted, listed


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
    ends = f"{tally} ends here" + f", short of {listed(short)}" * bool(short)
    then = (
        "The order's constraints have changed, so pull and update it, and then load again"
        if same_order
        else "The new job starts from zero"
    )
    return plan, [f"{ends}. {then}. Its logs stay on the controller until they are pulled."]
