"""What each strategy is expected to earn, and which the plan recommends."""

from ...model.messages import note, run_task
from ...model.plan import READABLE_WORTH, Outlook, Plan
from ...model.unfilled_constraints import Demands
from ...model.verdict import ordered_names
from ...model.wording import listed
from ..tables import Table, money


def _left_out(plan: Plan, outlook: Outlook) -> str:
    """The log types that the order asks for, and that the strategy is not expected to cut."""
    species = {stem.species for stem in plan.stand.stems}
    unfilled = Demands.of(plan.market, outlook.mix, species, None).unfilled
    return listed(ordered_names(plan.market, unfilled))


def _order(plan: Plan, name: str, outlook: Outlook) -> str:
    if not plan.market.constraints:
        return ""
    if Demands.of(plan.market, outlook.mix, (), None).uncut:
        return "none of it is cut"
    if left_out := _left_out(plan, outlook):
        return f"no {left_out}"
    if name == "fixed" and plan.risk:
        return f"met in {plan.risk.chance:.0%} of jobs"
    if not outlook.mix.met:
        return "NOT MET"
    return "not steered" if name == "fixed" else "steered"


def _recommendation(plan: Plan, library: Outlook, best: Outlook) -> str:
    points = f"{100 * READABLE_WORTH:g} points"
    if plan.strategy() == "adaptive":
        why = f"it is within {points} of priced, and a person can read its rules"
    elif (left_out := _left_out(plan, library)) and left_out != _left_out(plan, best):
        why = f"adaptive's rule-sets would cut no {left_out}"
    elif best.mix.met and not library.mix.met:
        why = "adaptive's rule-sets would not meet the order"
    else:
        why = f"adaptive's rule-sets fall more than {points} short of it"
    return f"Recommended, and loaded by default: {plan.strategy()}, as {why}."


def outlooks_table(plan: Plan) -> Table | None:
    steering, market = plan.steering, plan.market
    if not steering or not steering.outlooks:
        return None
    bound, targeted = steering.sample_bound, any(kind.distribution for kind in market.logs)
    rows = []
    for name, outlook in steering.outlooks.items():
        # Only by missing the order can a strategy pass the bound.
        share = f"{outlook.mix.value / bound:.1%}" if bound > 0 and outlook.mix.met else ""
        degree = "" if outlook.apportionment is None else f"{outlook.apportionment:.1%}"
        figures = [
            money(plan.on_basis(outlook.mix.value), market),
            share,
            *([degree] if targeted else []),
        ]
        rows.append([name, *figures, _order(plan, name, outlook)])
    rows.append(
        ["LP bound", money(plan.on_basis(bound), market), "", *([""] if targeted else []), ""]
    )
    stems = "stems that vary as real ones do" if plan.stand.inventory else "the measured stems"
    notes = [
        _recommendation(plan, steering.outlooks["adaptive"], steering.outlooks["priced"]),
        note(
            f"These are for {stems}, each known whole. Live sensing earns less.",
            run_task("simulate", "shows by how much", compare=True),
        ),
    ]
    if steering.limits:
        pairs = zip(market.constraints, steering.limits, strict=True)
        steered = [f"{market.label(c)}, {c.show(limit)}" for c, limit in pairs if limit != c.limit]
        notes.append(f"With margins for the head's errors, they steer for: {'; '.join(steered)}.")
    header = ["Strategy", "Expected", "Of the bound", *(["Degree"] if targeted else []), "Order"]
    gross = " before defect" if plan.stand.has_defect else ""
    title = f"What each strategy is expected to earn{gross}, {plan.basis}"
    return Table(title, header, rows, total=True, notes=notes)
