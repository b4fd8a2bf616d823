"""A head's accuracy in words and tables, for the terminal and the HTML report alike."""

from dataclasses import asdict
from typing import Any

from ...model.heads.accuracy import (
    DIAMETER_NORM,
    LENGTH_NORM,
    NORM_NAME,
    SHOWN_DECIMALS,
    Accuracy,
    Errors,
    Level,
    errors_of,
)
from ...model.heads.head import Calibration
from ...model.remarks import Kind, Remark
from ...model.wording import counted, listed
from ..answer import Answer, Tone
from ..headline_figures import Figure
from ..remarks import in_words
from ..tables import Table

_UPPER_END = 0.975  # of an interval of 95%
_SLOPE_STEP_MM = 100


def _shown(figure: float | None, unit: str, signed: bool = False) -> str:
    if figure is None:
        return ""
    figure = round(figure, SHOWN_DECIMALS) or 0.0  # never -0.0
    sign = "+" if signed and figure else ""
    return f"{figure:{sign}.{SHOWN_DECIMALS}f}" + (unit if unit == "%" else f" {unit}")


def _measured(result: Accuracy) -> list[Errors]:
    return [errors for errors in (result.diameters, result.lengths) if errors.count]


def verdict(result: Accuracy) -> str:
    if len(result.machines) > 1:
        return f"These figures pool {len(result.machines)} machines, and hold for none of them."
    return " ".join(
        f"{errors.norm.noun.capitalize()}s: {errors.level.words}."
        for errors in _measured(result)
        if errors.level is not None
    )


def is_good(result: Accuracy) -> bool:
    return result.level < Level.ALARM and len(result.machines) <= 1


def caution(result: Accuracy) -> str:
    few = [errors for errors in (result.diameters, result.lengths) if not errors.enough]
    if not few:
        return ""
    wanted = " and ".join(counted(e.norm.least_count, e.norm.noun) for e in few)
    found = " and ".join(f"{errors.count:,}" for errors in few)
    return f"Only a first sign: the norm asks for at least {wanted}, and this has {found}."


def answer(result: Accuracy) -> Answer:
    warnings = [*filter(None, [caution(result)])]
    tone: Tone = "bad" if not is_good(result) else "wary" if warnings else "good"
    return Answer(verdict(result), tone, warnings, (), {"The measurements": result.notes})


def figures(result: Accuracy) -> list[Figure]:
    found = []
    for errors in _measured(result):
        noun, unit = errors.norm.noun, errors.norm.unit
        found += [Figure(_shown(errors.bias, unit, True), f"bias of {counted(errors.count, noun)}")]
        if errors.sd is not None:
            found += [Figure(_shown(errors.sd, unit), f"standard deviation of {noun}s")]
    return found


def norm_tables(result: Accuracy) -> list[Table]:
    tables = []
    for errors in _measured(result):
        norm, levels = errors.norm, errors.levels
        rows = [
            [
                label,
                levels[name].words,
                _shown(getattr(errors, name), unit, signed=name == "bias"),
                *(limit.format(value) for value in getattr(norm, name)),
            ]
            for name, label, unit, limit in (
                ("bias", "bias", norm.unit, "±{:.1f}"),
                ("within_percent", f"within ±{norm.near:g} {norm.unit}", "%", "{:g}%"),
                ("far_off_percent", f"over {norm.far:g} {norm.unit} off", "%", "{:g}%"),
                ("sd", "standard deviation", norm.unit, "{:.1f}"),
            )
            if name in levels
        ]
        header = ["", "Level", "Measured", "Well approved", "Alarm", "Large deviation"]
        title = f"{counted(errors.count, norm.noun)}, machine minus caliper"
        last = errors is _measured(result)[-1]
        notes = [f"The limits are those of {NORM_NAME}."] if last else []
        tables.append(Table(title, header, rows, text_columns=2, notes=notes))
    return tables


def machines_table(result: Accuracy) -> Table | None:
    machines = result.controls.by_machine()
    if len(machines) <= 1:
        return None
    rows = []
    for name, controls in machines.items():
        sources = listed(list(dict.fromkeys(stem.source for stem in controls.stems)))
        row = [name or "not named", sources]
        for pairs, norm in ((controls.diameters, DIAMETER_NORM), (controls.lengths, LENGTH_NORM)):
            own = errors_of(pairs, norm)
            row += [f"{own.count:,}", _shown(own.bias, norm.unit, True), _shown(own.sd, norm.unit)]
        rows.append(row)
    header = ["Machine", "From", "Diameters", "Bias", "Sd", "Lengths", "Bias", "Sd"]
    return Table("Each machine", header, rows, text_columns=2)


def calibration_table(c: Calibration | None) -> Table | None:
    if c is None:
        return None

    def estimate(label: str, value: float, margin: float, unit: str) -> list[str]:
        return [label, _shown(value, unit, signed=True), "±" + _shown(margin, unit)]

    at = f"diameter bias at {c.at_diameter_mm:g} mm"
    rows = [estimate(at, c.diameter_bias_mm, c.diameter_margin_mm(_UPPER_END), "mm")]
    change = _shown(c.diameter_slope * _SLOPE_STEP_MM, "mm", signed=True)
    shown = change if c.diameter_slope else "none proven"
    rows.append([f"its change with each {_SLOPE_STEP_MM} mm", shown, ""])
    rows.append(["spread of a corrected diameter", _shown(c.diameter_sd_mm, "mm"), ""])
    if c.diameter_shared_sd_mm is not None:
        rows.append(["of which between stems", _shown(c.diameter_shared_sd_mm, "mm"), ""])
        rows.append(["its part within a stem", _shown(c.diameter_own_sd_mm, "mm"), ""])
    notes = []
    if c.lengths:
        rows.append(estimate("length bias", c.length_bias_cm, c.length_margin_cm(_UPPER_END), "cm"))
        rows.append(["spread of a corrected length", _shown(c.length_sd_cm, "cm"), ""])
    else:
        notes.append("The calibration rests on no lengths, so their bias is taken as 0.")
    if not c.diameter_sd_mm:
        notes.append(in_words(Remark(Kind.NO_SPREAD)))
    if 1 in (c.stems, c.length_stems):
        notes.append(
            "One stem cannot show how stems differ, so the uncertainty is assumed, and large. "
            "Measure at least three, and ten for a narrow margin."
        )
    title = f"Calibration, from {counted(c.stems, 'stem')}"
    return Table(title, ["", "Estimate", "95% sure within"], rows, notes=notes)


def accuracy_summary(result: Accuracy) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for errors, pairs, blunders in (
        (result.diameters, result.controls.diameters, result.diameter_blunders),
        (result.lengths, result.controls.lengths, result.length_blunders),
    ):
        noun, unit = errors.norm.noun, errors.norm.unit
        facts |= {
            f"{noun}s": errors.count,
            f"{noun}_stems": len({pair.stem for pair in pairs}),
            f"{noun}_bias_{unit}": errors.bias,
            f"{noun}_sd_{unit}": errors.sd,
            f"{noun}_within_percent": errors.within_percent,
            f"{noun}_far_off_percent": errors.far_off_percent,
            f"{noun}_level": None if errors.level is None else errors.level.words,
            f"{noun}_levels": {name: level.words for name, level in errors.levels.items()},
            f"{noun}_blunders": [pair.place for pair in blunders],
        }
    return facts | {
        "enough": result.enough,
        "machines": result.machines,
        "calibration": result.calibration and asdict(result.calibration),
        "output": result.output,
        "report": result.report,
        "notes": result.notes,
    }
