"""Each doubt and note of a verdict, in words."""

from ..model.messages import ANY, Choice, Message, note, run_task, say, warning
from ..model.remarks import Kind, Remark, Severity
from ..model.trees.species import full_name, species_of
from ..model.wording import counted, listed

_CALIBRATE = run_task("accuracy", "makes a machine file of control measurements")
_SURE = 0.99  # the method can tell no more


def _confirm(remark: Remark, effect: str) -> Choice:
    return run_task("order update", effect, site=remark.site, confirm=True)


def _admit(remark: Remark, effect: str) -> Choice:
    return run_task("order update", effect, site=remark.site, admit=remark.source)


def _leave_out(remark: Remark, effect: str) -> Choice:
    return run_task("order update", effect, site=remark.site, leave_out=remark.source or ANY)


def shown_chance(chance: float) -> str:
    if chance > _SURE:
        return f"over {_SURE:.0%}"
    return f"under {1 - _SURE:.0%}" if chance < 1 - _SURE else f"{chance:.0%}"


def loss_clause(remark: Remark) -> str:
    """Part of a sentence, for a remark of the severity LOSS."""
    count, names = remark.count, listed([name or "(unnamed)" for name in remark.names])
    clause = {
        Kind.MISSING_LOGS: counted(count, "log", "is missing", "are missing"),
        Kind.LAPSED_JOB: "the controller lost this job, so what was cut after that is not recorded",
        Kind.UNCOUNTED_LOGS: f"{counted(count, 'log')} of {names} could not be counted, for want "
        "of a profile",
        Kind.UNREAD_LOGS: f"the bunched logs in {names} could not be read",
        Kind.NO_BARK: f"no bark was deducted from {names}",
    }[remark.kind]
    return f"at {remark.site}, {clause}" if remark.site else clause


def _object(remark: Remark) -> str:
    name, file, *days = remark.names
    when = f", cut {' to '.join(days)}" if days else ""
    return f"{name[0].upper()}{name[1:]} ({counted(remark.count, 'stem')}{when}, in {file})"


def _which_stems(remark: Remark) -> str | None:
    """The remarks on which stems belong, and whether they are all there."""
    site, source, names = remark.site, remark.source, listed(remark.names)
    stems = counted(remark.count, "stem")
    match remark.kind:
        case Kind.OLD_RECORD:
            days = f", those of {names}" if names else ""
            return (
                f"{stems} came in under an earlier version of Stemwise, which kept neither their "
                "objects and products nor the calibration that was applied. Hand in the site's "
                f"files again{days}. If any stems are then left that do not belong, take back "
                f"file {source}."
            )
        case Kind.UNCLEAR_SOURCE:
            return warning(
                f"{_object(remark)} is left out, as it is not clear that it belongs.",
                _admit(remark, "says that it does"),
                _leave_out(remark, "that it does not"),
                run_task("order move", "gives it to another site"),
            )
        case Kind.EARLIER_OBJECT:
            return warning(
                f"{_object(remark)} is left out, as it was cut long before the site's other stems.",
                _leave_out(remark, "says that this is right"),
                _admit(remark, "counts it"),
            )
        case Kind.LEFT_OUT:
            return note(
                f"{_object(remark)} is left out, as not of this order.", _admit(remark, "counts it")
            )
        case Kind.CUT_BEFORE_THE_PLAN:
            return warning(
                f"{_object(remark)} counts, but was cut before this order was planned.",
                _confirm(remark, "says that it belongs"),
                run_task("order take-back", "takes it back"),
            )
        case Kind.COUNTED_ELSEWHERE:
            return f"{stems} came in for the site {remark.names[0]} too, and count only there."
        case Kind.LOADED_ELSEWHERE:
            return note(
                f"{stems} are of a job that was loaded for the site {names}, and count there.",
                _admit(remark, "says that they were cut here"),
            )
        case Kind.WRONG_SITE:
            home, name, *_ = remark.names
            return warning(
                f"{stems} came in for this site, but count for {home}, which has more of {name}.",
                run_task("order move", "moves the file there"),
                _admit(remark, "says that the object lies in both sites"),
            )
        case Kind.MISSING_STEMS:
            return warning(
                f"{counted(remark.count, 'stem', 'is', 'are')} missing, by the controller's own "
                "count. Hand in every folder that it was pulled into.",
                _confirm(remark, "says that they are all in"),
            )
        case Kind.GAP:
            text = f"The stems numbered {names} were never handed in."
            way = _confirm(remark, "says that there are none")
            return warning(f"{text} Hand in the missing files.", way) if site else text
        case Kind.REPEATED_NUMBERS:
            ways = [_confirm(remark, "says that they are different trees")] if site else []
            return warning(
                f"Stems with the same number but other logs count apart: {names}. If one file "
                f"corrects another, take the older one {'back' if site else 'out'}.",
                *ways,
            )
        case Kind.NO_STEMS:
            return (
                f"Finished with no stems: {names}. Hand in what was cut there, or else take such "
                "a site out of the order."
            )
        case Kind.FEW_STEMS:
            return warning(
                f"Finished with {stems}, where the cruise has {names}. If a last file is missing, "
                "hand it in.",
                _confirm(remark, "says that none is"),
            )
        case Kind.SEVERAL_OBJECTS:
            ways = [
                _confirm(remark, "says that all belong"),
                _leave_out(remark, "names one that does not"),
            ]
            text = f"The stems are from several machines or objects: {names}."
            return warning(text, *ways) if site else text
        case Kind.UNCLEAR_CORRECTION:
            return (
                f"Two files differ on {stems}. {remark.names[0]} counts, as it was handed in "
                f"last, but {remark.names[1]} is the newer on the disk. Take the wrong one back."
            )
        case Kind.SHORTER_VERSION:
            name, old, new = remark.names
            return (
                f"{name} came in again without its last {stems}, which still count. If they "
                f"belong, take back file {new}; if not, file {old}."
            )
        case Kind.CORRECTED:
            new, old, *_ = remark.names
            return f"Two files differ on {stems}. The later counts, {new}, and not {old}."
        case Kind.OTHER_SPECIES:
            return f"Left out, as of other species: {stems} ({names})."
        case Kind.SIMULATED:
            return f"It counts {counted(remark.count, 'simulated stem')}, which nobody has cut."
    return None


def _on_the_outcome(remark: Remark) -> str:
    count, names = remark.count, listed(remark.names)
    match remark.kind:
        case Kind.GUESSED_PRODUCTS | Kind.FOREIGN_PRODUCTS:
            text = (
                "These products are not in the market, so their logs count as the dearest type "
                f"that they fit: {names} ({counted(count, 'log')})."
            )
            if remark.kind is Kind.GUESSED_PRODUCTS:
                text += " They fit ordered log types, so give the market their names."
            return text
        case Kind.OFF_GRADE | Kind.MANY_OFF_GRADE:
            return (
                f"{counted(count, 'ordered log', 'is', 'are')} outside the specification. The "
                "order must hold both with and without such logs."
            )
        case Kind.WRONG_TAPER:
            made_for, *species = remark.names
            known = ((name, species_of(name)) for name in species)
            shown = [
                f"{name} ({full_name(own)})"
                if own and own.casefold() not in name.casefold()
                else name
                for name, own in known
            ]
            return warning(
                f"The taper was made for {full_name(made_for)}, but shapes the stems of "
                f"{listed([name or 'trees with no species' for name in shown])}, whose volume "
                "and value may be far off.",
                say("gives them their own", taper=ANY),
            )
        case Kind.DEFECT:
            return (
                f"The limits are held on gross volume, as a head measures it. Less the cruise's "
                f"defect of {count:.1%}, these would be missed: {names}. Raise them by so much."
            )
        case Kind.LOW_CHANCE:
            return f"The chance that it holds at the mill is only {shown_chance(count)}."
        case Kind.AT_RISK:
            return (
                f"It is at risk: the trees or the cuts may turn out worse than prices can mend, so "
                f"its chance is {shown_chance(count)}. Update it more often, or ask the buyer for "
                "an easier limit."
            )
        case Kind.OLD_INSTRUCTION:
            which = f" for {names}" if names else ""
            return (
                f"The machine still cuts to an older instruction{which}, though revision "
                f"{count:.0f} was out. Send it the latest, and have the operator accept it."
            )
        case Kind.LEFT_TO_ANOTHER_JOB:
            return (
                f"No logs of {names} are planned or cut, so that part of the order is left to "
                "another job: within their constraints they do not pay, or are too few to steer. "
                "A least volume would have them cut."
            )
        case Kind.SPECIES_NOT_CUT:
            return (
                f"No stem was of a species for {names}, so that part of the order is left to "
                "another job."
            )
        case Kind.NO_RULE_SET:
            return (
                "No fixed rule-set was found that meets this market, so do not load it as fixed. "
                "Shown is the nearest found; wider search ranges may find one."
            )
        case Kind.EDITED_RULE_SET:
            return "The edited rule-set does not meet this market."
        case Kind.UNCALIBRATED if names:
            return warning(
                f"The heads at {names} are uncalibrated, so this is true of their readings, and "
                "may not be of the logs. Give each site a machine_file.",
                _CALIBRATE,
            )
        case Kind.UNCALIBRATED:
            return warning(
                "The head is uncalibrated, so this is true of its readings, and may not be of the "
                "logs.",
                _CALIBRATE,
                say("takes that", machine=ANY),
            )
        case Kind.NO_SPREAD:
            head = f"The control at {names}" if names else "The head's control"
            return f"{head} found no spread at all, which no real head gives; check it."
        case Kind.BOARD_FEET_OVER_BARK:
            return (
                "Board feet are scaled under bark, but a head measures these over it, so they come "
                f"out too high: {names}. Give the bark in [[species]]."
            )
        case Kind.OLD_HAND_PRICES:
            return (
                f"The prices of {names} have been edited, but not its prices by hand, which "
                f"{counted(count, 'log', 'gets', 'get')}. Edit those too, under [[by_hand]] or in "
                "the sheet 'Prices by hand'."
            )
        case Kind.FAR_BELOW_BOUND:
            return (
                f"The value is far below what these stems could give: {count:.1%} of the "
                "hindsight bound."
            )
        case Kind.NO_MARGIN | Kind.INSTRUCTION_FAULT:
            return remark.names[0]
    raise ValueError(f"no words for {remark.kind}")


def in_words(remark: Remark) -> Message:
    if remark.kind.severity is Severity.LOSS:
        return warning(f"Its figures are incomplete: {loss_clause(remark)}.")
    tell = note if remark.kind.severity is Severity.NOTE else warning
    return tell(_which_stems(remark) or _on_the_outcome(remark), at=remark.site)
