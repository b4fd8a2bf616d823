"""Judges a head by its control measurements, and writes its calibration and a report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from ..formats.controls.columns import TableOptions
from ..formats.controls.reader import read_controls
from ..formats.disk.kinds import NOTHING, REPORT
from ..formats.disk.replacing import write_text
from ..formats.machine.reader import read_machine
from ..formats.machine.writer import recalibrated
from ..model.errors import InputError
from ..model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, Accuracy, Norm, errors_of
from ..model.heads.calibration import (
    BLUNDER_CM,
    BLUNDER_MM,
    BUTT_CM,
    above_butt,
    added_back,
    calibrate,
    look_corrected,
    sift,
    with_lengths_of,
    without_diameter_correction,
)
from ..model.heads.control_measurements import DIAMETER, LENGTH, Adjustment, Controls, Pair
from ..model.heads.head import Calibration, Head
from ..model.wording import counted, listed
from .sources import Source

_REPORT_ENDING = "-accuracy.html"
_RAW, _CORRECTED = "raw", "corrected"
_MOST_BLUNDERS = 0.2  # of the pairs; more are no slips of the hand, but a fault of the table


@dataclass(frozen=True)
class _Basis:
    """The pairs that the calibration rests on, with the blunders still among them."""

    diameters: list[Pair]
    lengths: list[Pair]
    spread_only: bool  # all the diameters are from before an adjustment
    notes: list[str]


def accuracy(
    sources: Source | Iterable[Source],
    output: Source | None = None,
    *,
    report: Source | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    same_machine: bool = False,
    readings: str | None = None,
    force: bool = False,
) -> Accuracy:
    """Compare a machine's measurements with a caliper's, from .hqc, .ktr or spreadsheets.

    `output` is the machine file that takes the calibration. The report is written beside it,
    or as `report`; with neither, nothing is written. `readings` says whether a table's machine
    values are "raw", or "corrected" by the calibration that `output` holds.
    """
    paths = [Path(s) for s in ([sources] if isinstance(sources, str | PathLike) else sources)]
    file = Path(output) if output else None
    if file and (file.suffix.lower() != ".toml" or file.is_dir()):
        raise InputError(f"{file}: a machine file is a .toml file; --report names the HTML report")
    page = Path(report) if report else file and file.with_name(file.stem + _REPORT_ENDING)
    _check_apart(paths, file, page)
    options = TableOptions(sheet=sheet, columns=columns or {}, units=units or {})
    head = _calibrated_head(file)
    controls = _raw_controls(read_controls(paths, options), readings, head, file)
    basis = _basis(controls, same_machine)
    result = _judge(controls, basis, same_machine)
    try:
        result = replace(result, calibration=_calibration(result, basis))
    except InputError as cause:
        if file:
            raise InputError(f"{listed(paths)}: no calibration for {file}: {cause}") from None
        result = replace(result, notes=(f"No calibration: {cause}.", *result.notes))
    if file and head and result.calibration:
        result = _after_earlier(result, head, file)
    if file and head and not readings:
        result = replace(result, notes=(*_taken_as_raw(result, head, file), *result.notes))
    result = replace(result, output=file, report=page)
    text = file and result.calibration and recalibrated(file, result.calibration, force)
    if page:
        from ..views.accuracy.page import accuracy_page

        html = accuracy_page(result, listed([path.resolve().name for path in paths]))
        write_text(page, html, REPORT, force)
    if file and text:  # last, so that after any failure the earlier calibration still stands
        write_text(file, text, NOTHING, force=True)  # `recalibrated` has judged what is there
    return result


def _after_earlier(result: Accuracy, head: Head, file: Path) -> Accuracy:
    """A control of diameters alone says nothing of the lengths."""
    old, new, controls = head.calibration, result.calibration, result.controls
    assert old and new
    note = f"It replaces the calibration in {file}, whose bias was {old.diameter_bias_mm:+g} mm"
    if not (controls.lengths or controls.last_adjustment(LENGTH, "")):
        new, note = with_lengths_of(new, old), f"{note}; what it says of lengths is kept"
    else:
        note += f" and {old.length_bias_cm:+g} cm"
    notes = result.notes if new == old else (*result.notes, f"{note}.")
    return replace(result, calibration=new, notes=notes)


def _check_apart(sources: Sequence[Path], *outputs: Path | None) -> None:
    taken = {source.resolve() for source in sources}
    for output in filter(None, outputs):
        if output.is_dir():
            raise InputError(f"{output}: is a folder, but a file name is needed here")
        if output.resolve() in taken:
            raise InputError(f"{output}: is named twice; choose another name to write to")
        taken.add(output.resolve())


def _calibrated_head(file: Path | None) -> Head | None:
    """The machine file's, before this control. `recalibrated` judges one that cannot be read."""
    try:
        head = read_machine(file) if file and file.is_file() else None
    except InputError:
        return None
    return head if head and head.calibration else None


def _raw_controls(
    controls: Controls, readings: str | None, head: Head | None, file: Path | None
) -> Controls:
    if readings not in (None, _RAW, _CORRECTED):
        raise InputError(f"--readings is {readings!r}, but must be {_RAW} or {_CORRECTED}")
    if readings and not any(stem.maybe_corrected for stem in controls.stems):
        note = "--readings is not used: it is only for a table without correction columns."
        return replace(controls, notes=(note, *controls.notes))
    if readings != _CORRECTED:
        return controls
    if not head:
        raise InputError(
            (f"{file}: holds no calibration that can be read; " if file else "")
            + f"--readings {_CORRECTED} needs -o with the machine file that the logs were cut with"
        )
    note = (
        f"The correction that {file} held is added back to the machine's values, so all figures "
        "are of the head's raw readings. Run this only once: the file now holds another."
    )
    return replace(added_back(controls, head), notes=(note, *controls.notes))


def _taken_as_raw(result: Accuracy, head: Head, file: Path) -> Iterator[str]:
    """A note on the tables that do not say. Raises an InputError if one looks corrected."""
    old = head.calibration
    assert old
    tables: dict[tuple[str, Norm], list[Pair]] = defaultdict(list)
    for stem in result.controls.stems:
        for norm in (DIAMETER_NORM, LENGTH_NORM):
            if norm.noun in stem.maybe_corrected:
                tables[stem.source, norm] += stem.pairs(norm.noun)
    # The same control again loses nothing, even if one of its tables has small errors.
    for (source, norm), pairs in tables.items() if result.calibration != old else ():
        if look_corrected(pairs, head, norm.noun):
            bias = old.diameter_bias_mm if norm is DIAMETER_NORM else old.length_bias_cm
            slope = ", with a slope" if norm is DIAMETER_NORM and old.diameter_slope else ""
            raise InputError(
                f"{source}: the {norm.noun} errors are nearer to 0 than to the bias in {file} "
                f"({bias:+g} {norm.unit}{slope}). Are the machine's values already corrected, as "
                f"in logs.csv? Then say --readings {_CORRECTED}, which adds that correction back. "
                f"If they are the head's own, and it has been adjusted, say --readings {_RAW}"
            )
    if sources := list(dict.fromkeys(source for source, _ in tables)):
        yield (
            f"{listed(sources)}: the machine's values with no correction column are taken as raw "
            f"readings, so the earlier calibration in {file} is replaced and not added to."
        )


def _basis(controls: Controls, same_machine: bool) -> _Basis:
    diameters, notes = _since_adjustment(controls, DIAMETER, same_machine)
    lengths, length_notes = _since_adjustment(controls, LENGTH, same_machine)
    if spread_only := bool(controls.diameters and not diameters):
        diameters = controls.diameters
        notes.append(
            "No diameter is corrected. The bias since the adjustment is not known, so its "
            "uncertainty is assumed, and large. Caliper new stems for a narrow margin."
        )
    return _Basis(diameters, lengths, spread_only, notes + length_notes)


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


def _judge(controls: Controls, basis: _Basis, same_machine: bool) -> Accuracy:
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


def _calibration(result: Accuracy, basis: _Basis) -> Calibration:
    """Raises an InputError with the reason why there can be none."""
    if len(result.machines) > 1:
        raise InputError(
            f"the stems are from different machines ({listed(result.machines)}); give one "
            "machine's at a time, or say --same-machine if these are one"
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
