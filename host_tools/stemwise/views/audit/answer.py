"""What an audit opens with: how much was lost, the largest causes, and what could be done."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.audit.result import Audit, Basis, Cause, Cut
from ...model.messages import Message, MessageKind
from ...model.remarks import Kind
from ...model.wording import counted
from ..answer import Answer
from ..headline_figures import Figure
from ..remarks import in_words
from ..tables import money

_LARGEST = 3
_SMALL_LOSS = 0.02  # of the best value
_MANY_LOGS = 0.1
_MUCH_AT_THE_BUTT = 0.4
_PRODUCTS = (Cause.OTHER_PRODUCT, Cause.AUTOMATIC_PRODUCT)
_FEW_STEMS = 100
_FOR_THE_ORDER = (
    "The best cuts ignore the market's constraints, so much of this may be the cost of meeting "
    "the order. A plan's report shows what each constraint costs; take that up with the buyer."
)
FAIRNESS = (
    "The best cuts are worked out afterwards, from the recorded diameters and grades. A file does "
    "not show a crook, so a manual cut that costs money may still have been right, and not all "
    "of the loss can be won back."
)


class Wording(NamedTuple):
    name: str
    one: str  # of a single cut
    remedy: str = ""


CAUSES = {
    Cause.DEFECT: Wording(
        "Manual cuts for a stated defect",
        "manual, for a stated defect",
        "The operator recorded decay, damage, a bend or a break, so these were probably right. "
        "If the sum is large, ask the buyer about shorter lengths or a lower grade for such wood.",
    ),
    Cause.GRADE_CHANGE: Wording(
        "Manual cuts at a change of grade",
        "manual, at a change of grade",
        "The operator cut where the quality changed, which is often right. Keying in the grade as "
        "soon as it is seen, and leaving the cut to the computer, lets it fit the lengths.",
    ),
    Cause.WASTE: Wording(
        "Manual cuts that fit no log type",
        "manual, and the piece fits no log type",
        "These pieces earn nothing in this market, and no defect is on record for them. Check a "
        "few in the woods, and agree with the operators how much to cut away for rot.",
    ),
    Cause.OTHER_PRODUCT: Wording(
        "Manual cuts to another product than the best",
        "manual, and another product was best",
        "The recorded grade allowed a better choice. Ask what the operators saw: if it was a "
        "defect, have them key it in; if not, let the computer choose the product.",
    ),
    Cause.SHORTER: Wording(
        "Manual cuts shorter than the best length",
        "manual, and shorter than the best",
        "No defect is on record for them. Go through the costliest stems with the operators, and "
        "on sound, straight wood take the length that the computer offers.",
    ),
    Cause.LONGER: Wording(
        "Manual cuts longer than the best length",
        "manual, and longer than the best",
        "A long log can leave too little for the next one. Take the length that the computer "
        "offers, or if the buyer does want long logs, raise their price in the list.",
    ),
    Cause.AUTOMATIC: Wording(
        "The computer's choice of lengths",
        "the computer chose its length",
        "It cuts before it has seen the whole stem, and may give up value to meet an order or a "
        "length distribution. Check that it has these prices, calibrate the head, and review how "
        "much a distribution may cost.",
    ),
    Cause.AUTOMATIC_PRODUCT: Wording(
        "Automatic cuts to another product than the best",
        "automatic, and another product was best",
        "A cut can count as automatic even if the operator picked the product, so ask whether they "
        "did, and why. If not, check the machine's prices, and what its orders and limits cost.",
    ),
    Cause.NOT_RECORDED: Wording(
        "Cuts with no record of who chose them",
        "who chose it is not recorded",
        "Ask the machine's maker how to have each cut's reason recorded in its files.",
    ),
    Cause.WOOD_LEFT: Wording(
        "Usable wood left above the last cut",
        "wood was left",
        "The measured top would have given another log. Check whether those tops were broken, "
        "and that the operators know the least top diameter and length.",
    ),
    Cause.BEYOND_RULES: Wording(
        "Gained by logs that the computer may not choose", "a log that the computer may not choose"
    ),
}


class Finding(NamedTuple):
    name: str
    amount: str
    facts: str
    remedy: str


def percent(part: float, whole: float, decimals: int = 1) -> str:
    return f"{part / whole:z.{decimals}%}".replace("-", "−") if whole > 0 else "-"


def _example(audit: Audit, cause: Cause, cuts: list[Cut]) -> str:
    """The choice that cost most in all, and the part at the butt, where rot is likely."""
    market, losses = audit.market, defaultdict[str, float](float)
    for cut in cuts:
        name = "pieces that fit no log type" if cut.kind is None else market.logs[cut.kind].name
        if cause in _PRODUCTS and cut.best_kind is not None:
            name += f" where {market.logs[cut.best_kind].name} was best"
        losses[name] += cut.loss
    text, total = "", sum(losses.values())
    if losses and cause is not Cause.WASTE:
        worst = max(losses, key=losses.__getitem__)
        part = "All" if len(losses) == 1 else percent(losses[worst], total, 0)
        text = f" {part} of that is on {worst}."
    at_the_butt = sum(cut.loss for cut in cuts if not cut.start_cm)
    if cause in (Cause.WASTE, *_PRODUCTS) and at_the_butt > _MUCH_AT_THE_BUTT * total:
        share = percent(at_the_butt, total, 0)
        text += f" {share} is at the butt, where rot is most common."
    return text


def largest_causes(audit: Audit) -> list[Finding]:
    """Measured stems are not mixed with rebuilt ones."""
    stems, market, findings = audit.comparable.stems, audit.market, []
    for key, total in list(audit.comparable.totals("cause").items())[:_LARGEST]:
        if total.loss <= 0:
            break
        cause = Cause(key)
        cuts = [cut for stem in stems for cut in stem.cuts if cut.cause is cause and cut.loss]
        count, what = (len(cuts), "cut") if cuts else (total.stems, "stem")
        each = f", {money(total.loss / count, market)} each" if count > 1 else ""
        which = counted(count, what)
        if 0 < len(cuts) < total.logs:
            which = f"{count:,} of the {total.logs:,} such cuts"
        facts = f"{percent(total.loss, audit.loss, 0)} of the loss, on {which}{each}."
        name, _, remedy = CAUSES[cause]
        if cause is Cause.AUTOMATIC_PRODUCT and market.constraints:
            remedy = _FOR_THE_ORDER
        facts += _example(audit, cause, cuts)
        findings.append(Finding(name, money(total.loss, market), facts, remedy))
    return findings


def _warnings(audit: Audit) -> Iterator[str]:
    yield from filter(_is_warning, audit.notes)
    foreign = (Kind.FOREIGN_PRODUCTS, Kind.GUESSED_PRODUCTS)
    count = sum(remark.count for remark in audit.remarks if remark.kind in foreign)
    if count > _MANY_LOGS * audit.logs:
        yield (
            f"{percent(count, audit.logs, 0)} of the logs were cut as products that this market "
            "lacks. Part of the loss is then the difference between two price lists."
        )
    if rebuilt := audit.totals("basis").get(Basis.REBUILT):
        how = "rebuilt from the logs, so the loss is an estimate"
        if Basis.MEASURED not in audit.totals("basis"):
            yield f"No stem has a measured profile. All were {how}."
        elif rebuilt.loss > 0:
            most = audit.comparable.stems[0].basis is Basis.REBUILT
            yield (
                f"{money(rebuilt.loss, audit.market)} of it is on "
                f"{counted(rebuilt.stems, 'stem', 'that was', 'that were')} {how}. "
                "The causes and the operators' figures "
                + ("are of those stems alone." if most else "leave that out.")
            )


def _is_warning(text: str) -> bool:
    return isinstance(text, Message) and text.kind is MessageKind.WARNING


def _method(audit: Audit) -> Iterator[str]:
    yield (
        "Each cut is charged with the best value from its start, less its own value, less the "
        "best value from its end. With the wood that was left, that adds up to the stem's loss."
    )
    yield (
        "The best cuts may use any centimetre of a cutting window, and heed no constraint or "
        "length distribution. They are what a report on a harvester's file calls the best for "
        "each stem; a job's hindsight bound keeps to the order and the saw's aim, and is lower."
    )
    if gain := audit.totals("cause").get(Cause.BEYOND_RULES):
        yield (
            f"{counted(gain.logs, 'log', 'was', 'were')} worth more than the computer may choose, "
            "as with a length outside the cutting window or a price for cutting by hand. "
            f"That takes {money(-gain.loss, audit.market)} off the loss."
        )


def audit_answer(audit: Audit) -> Answer:
    small = audit.loss <= _SMALL_LOSS * audit.optimum
    headline = "No other cuts would have earned more."
    if audit.loss > 0:
        headline = (
            f"The cuts gave up {money(audit.loss, audit.market)}, "
            f"{percent(audit.loss, audit.optimum)} of the best value."
        )
    notes = [own for own in audit.notes if not _is_warning(own)]
    notes += map(in_words, audit.remarks)
    bases = Counter(stem.basis for stem in audit.stems)
    if bases[Basis.NONE]:
        lacking = counted(bases[Basis.NONE], "stem", "has", "have")
        notes.append(f"{lacking} no profile or no buyer. Such logs are counted, but not judged.")
    if (judged := len(audit.stems) - bases[Basis.NONE]) < _FEW_STEMS:
        notes.append(f"With only {counted(judged, 'stem')}, a few trees can decide the causes.")
    warnings = list(_warnings(audit))
    groups = {"On the stems and the prices": notes, "How it is worked out": list(_method(audit))}
    return Answer(headline, "good" if small and not warnings else "plain", warnings, notes=groups)


def audit_figures(audit: Audit) -> list[Figure]:
    market, chosen = audit.market, audit.totals("cut")
    judged = sum(stem.basis is not Basis.NONE for stem in audit.stems)
    stems = counted(judged, "simulated stem" if audit.simulated else "stem")
    figures = [
        Figure(money(audit.value, market), f"as cut, from {stems}"),
        Figure(money(audit.optimum, market), "with the best cuts"),
    ]
    if known := sum(chosen[name].logs for name in ("manual", "automatic") if name in chosen):
        caption = f"of {counted(known, 'cut')}{' with a record' * (known < audit.logs)} were manual"
        figures.append(Figure(percent(audit.manual_logs, known, 0), caption))
    if audit.loss > 0 and "manual" in chosen:
        share = percent(chosen["manual"].loss, audit.loss, 0)
        figures.append(Figure(share, "of the loss is on manual cuts"))
    return figures
