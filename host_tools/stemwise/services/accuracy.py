"""Judges a head by its control measurements, and writes its calibration and a report."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

from ..analysis.head_accuracy import basis_of, calibration_of, judge
from ..formats.control_measurements.columns import TableOptions
from ..formats.control_measurements.reader import read_controls
from ..formats.disk.overwriting import NOTHING, REPORT
from ..formats.disk.replacing import check_apart, write_text
from ..formats.machine.reader import read_machine
from ..formats.machine.writer import recalibrated
from ..model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, Accuracy, Norm
from ..model.heads.calibration import (
    added_back,
    look_corrected,
    with_lengths_of,
)
from ..model.heads.control_measurements import LENGTH, Controls, Pair
from ..model.heads.head import Head
from ..model.messages import ANY, InputError, Place, note, say
from ..model.wording import listed
from ..views.accuracy.page import accuracy_page
from .request import Request, Source, as_function, several

_REPORT_ENDING = "-accuracy.html"
_RAW, _CORRECTED = "raw", "corrected"


@dataclass(frozen=True)
class AccuracyRequest(Request[Accuracy]):
    """Compare a machine's measurements with a caliper's, from .hqc, .ktr or spreadsheets.

    `output` is the machine file that takes the calibration. The report is written beside it,
    or as `report`; with neither, nothing is written. `readings` says whether a table's machine
    values are "raw", or "corrected" by the calibration that `output` holds.
    """

    sources: Source | Iterable[Source]
    output: Source | None = None
    _: KW_ONLY
    report: Source | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    units: Mapping[str, str] | None = None
    same_machine: bool = False
    readings: str | None = None
    force: bool = False

    def run(self) -> Accuracy:
        paths = list(map(Path, several(self.sources)))
        file = Path(self.output) if self.output else None
        if file and (file.suffix.lower() != ".toml" or file.is_dir()):
            way = say("names the HTML report", report=ANY)
            raise InputError("a machine file is a .toml file", way, at=file)
        page = (
            Path(self.report)
            if self.report
            else file and file.with_name(file.stem + _REPORT_ENDING)
        )
        check_apart(paths, file, page)
        options = TableOptions(sheet=self.sheet, columns=self.columns or {}, units=self.units or {})
        head = _calibrated_head(file)
        controls = _raw_controls(read_controls(paths, options), self.readings, head, file)
        basis = basis_of(controls, self.same_machine)
        result = judge(controls, basis, self.same_machine)
        try:
            result = replace(result, calibration=calibration_of(result, basis))
        except InputError as cause:
            if file:
                raise InputError(
                    cause, at=Place(listed(paths), f"no calibration for {file}")
                ) from None
            why = note(f"No calibration: {cause.message.cause}.", *cause.message.choices)
            result = replace(result, notes=(why, *result.notes))
        if file and head and result.calibration:
            result = _after_earlier(result, head, file)
        if file and head and not self.readings:
            result = replace(result, notes=(*_taken_as_raw(result, head, file), *result.notes))
        result = replace(result, output=file, report=page)
        text = file and result.calibration and recalibrated(file, result.calibration, self.force)
        if page:
            html = accuracy_page(result, listed([path.resolve().name for path in paths]))
            write_text(page, html, REPORT, self.force)
        if file and text:  # last, so that after any failure the earlier calibration still stands
            write_text(file, text, NOTHING, force=True)  # `recalibrated` has judged what is there
        return result


accuracy = as_function(AccuracyRequest, "accuracy")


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
        raise InputError(f"must be {_RAW} or {_CORRECTED}", at=Place.of(readings=readings))
    if readings and not any(stem.maybe_corrected for stem in controls.stems):
        text = "is not used: it is only for a table without correction columns."
        unused = note(text, at=Place.of(readings=ANY))
        return replace(controls, notes=(unused, *controls.notes))
    if readings != _CORRECTED:
        return controls
    if not head:
        cause = "holds no calibration that can be read; " if file else ""
        raise InputError(
            f"{cause}corrected readings need the machine file that the logs were cut with",
            say("names it", output=ANY),
            at=file,
        )
    text = (
        f"The correction that {file} held is added back to the machine's values, so all figures "
        "are of the head's raw readings. Run this only once: the file now holds another."
    )
    return replace(added_back(controls, head), notes=(text, *controls.notes))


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
                f"the {norm.noun} errors are nearer to 0 than to the bias in {file} "
                f"({bias:+g} {norm.unit}{slope}). Are the machine's values already corrected, as "
                "in logs.csv?",
                say("adds that correction back", readings=_CORRECTED),
                say("says that they are the head's own, which has been adjusted", readings=_RAW),
                at=source,
            )
    if sources := list(dict.fromkeys(source for source, _ in tables)):
        yield (
            f"{listed(sources)}: the machine's values with no correction column are taken as raw "
            f"readings, so the earlier calibration in {file} is replaced and not added to."
        )
