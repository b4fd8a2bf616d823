"""Judges a head by its control measurements, and works out its calibration."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, Accuracy, Norm, errors_of
from ..model.heads.calibration import (
    BLUNDER_CM,
    BLUNDER_MM,
    BUTT_CM,
    above_butt,
    calibrate,
    sift,
    without_diameter_correction,
)
from ..model.heads.control_measurements import DIAMETER, LENGTH, Adjustment, Controls, Pair
from ..model.heads.head import Calibration
from ..model.messages import InputError, say
from ..model.wording import counted, listed

_MOST_BLUNDERS = 0.2  # of the pairs; more are no slips of the hand, but a fault of the table


@dataclass(frozen=True)
class Basis:
    """The pairs that the calibration rests on, with the blunders still among them."""

    diameters: list[Pair]
    lengths: list[Pair]
    spread_only: bool  # all the diameters are from before an adjustment
    notes: list[str]


def basis_of(controls: Controls, same_machine: bool) -> Basis:
    diameters, notes = _since_adjustment(controls, DIAMETER, same_machine)
    lengths, length_notes = _since_adjustment(controls, LENGTH, same_machine)
    if spread_only := bool(controls.diameters and not diameters):
        diameters = controls.diameters
        notes.append(
            "No diameter is corrected. The bias since the adjustment is not known, so its "
            "uncertainty is assumed, and large. Caliper new stems for a narrow margin."
        )
    return Basis(diameters, lengths, spread_only, notes + length_notes)


def _since_adjustment(
    controls: Controls, quantity: str, same_machine: bool
) -> tuple[list[Pair], list[str]]:
    """The pairs of the stems that were cut since the machine's last adjustment, and notes."""
    pairs: list[Pair] = []
    earlier: Counter[Adjustment] = Counter()
    undated: Counter[Adjustment] = Counter()
    for machine, own in controls.by_machine().items():
        last = controls.last_adjustment(quantity, "" if same_machine else machine)
        for stem in (stem for stem in own.stems if stem.pairs(quantity)):
            if last and stem.cut and last.is_after(stem.cut):
                earlier[last] += 1
                continue
            if last and not stem.cut:
                undated[last] += 1
            pairs += stem.pairs(quantity)
    notes = [
        f"{last.source}: the machine's own calibration was changed on {last.time.date()}, after "
        f"{counted(count, 'control stem', 'was', 'were')} cut. The {quantity}s from before that "
        "are in the norm's figures, but give no correction."
        for last, count in earlier.items()
    ]
    notes += [
        f"{counted(count, 'control stem', 'has no date, and is', 'have no date, and are')} taken "
        f"as cut after the machine's {quantity}s were adjusted on {last.time.date()}."
        for last, count in undated.items()
    ]
    return pairs, notes


def judge(controls: Controls, basis: Basis, same_machine: bool) -> Accuracy:
    diameters, lengths = controls.diameters, controls.lengths
    sound_diameters, wrong_diameters = sift(basis.diameters, BLUNDER_MM)
    _, wrong_lengths = sift(basis.lengths, BLUNDER_CM)
    machines = tuple(name for name in controls.by_machine() if name)
    notes = [
        *basis.notes,
        *_blunder_note(wrong_diameters, DIAMETER_NORM),
        *_blunder_note(wrong_lengths, LENGTH_NORM),
        *_butt_note(sound_diameters),
        *controls.notes,
    ]
    if len(diameters) > 1 and not any(pair.error for pair in diameters):
        notes.append("Every control diameter equals the machine's; is one a copy of the other?")
    unnamed = list(dict.fromkeys(stem.source for stem in controls.stems if not stem.machine))
    if not same_machine and unnamed and len(unnamed) + len(machines) > 1:
        notes.append(f"No machine is named in {listed(unnamed)}; check that all is of one machine.")
    return Accuracy(
        controls,
        errors_of(diameters, DIAMETER_NORM),
        errors_of(lengths, LENGTH_NORM),
        tuple(wrong_diameters),
        tuple(wrong_lengths),
        machines[:1] if same_machine else machines,
        None,
        tuple(notes),
    )


def _blunder_note(blunders: Sequence[Pair], norm: Norm) -> Iterator[str]:
    if blunders:
        shown = [f"{p.place} ({p.machine:g} against {p.caliper:g} {norm.unit})" for p in blunders]
        verbs = "looks like a blunder, and is", "look like blunders, and are"
        yield (
            f"{counted(len(blunders), norm.noun, *verbs)} in the norm's figures but not in the "
            f"calibration: {listed(shown)}."
        )


def _butt_note(diameters: Sequence[Pair]) -> Iterator[str]:
    if low := len(diameters) - len(above_butt(diameters)):
        yield (
            f"{counted(low, 'diameter', 'is', 'are')} less than {BUTT_CM} cm from the butt, where "
            "a head only estimates, and so in the norm's figures but not in the calibration."
        )


def calibration_of(result: Accuracy, basis: Basis) -> Calibration:
    """Raises an InputError with the reason why there can be none."""
    if len(result.machines) > 1:
        raise InputError(
            f"the stems are from different machines ({listed(result.machines)}); give one "
            "machine's at a time",
            say("says that these are one", same_machine=True),
        )
    for blunders, count, noun in (
        (result.diameter_blunders, len(basis.diameters), DIAMETER),
        (result.length_blunders, len(basis.lengths), LENGTH),
    ):
        if len(blunders) > max(1, _MOST_BLUNDERS * count):
            raise InputError(
                f"{len(blunders):,} of {counted(count, noun)} are far off the "
                f"rest, from {blunders[0].place} on; check the columns and their units"
            )
    if not result.diameters.count:
        raise InputError("there are no control diameters")
    try:
        calibration = calibrate(basis.diameters, basis.lengths)
    except InputError as error:
        raise InputError(f"{error}; check the columns and their units") from None
    return without_diameter_correction(calibration) if basis.spread_only else calibration
