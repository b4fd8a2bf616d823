"""A stand as it was read, with the choices that change how it is read."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...formats.answers import answers_path, with_answers
from ...formats.inventory.columns import UNITS, Role
from ...formats.options import StandOptions
from ...formats.stand import is_inventory
from ...formats.tables.areas import areas_a_hectare
from ...model.messages import ANY, Choice, InputError, Message, Place
from ...model.trees.built_in_tapers import built_in
from ...model.trees.stand import Stand
from ...model.units import METRIC
from ...services.answers import AnswerRequest, settings_for_column
from ...services.inspection import InspectionRequest
from ...services.office_files import Holds
from ...views.headline_figures import Figure
from ...views.stand import MEANINGS, reading_tables, shape_of, stand_figures
from ...views.stand_charts import stand_charts
from ..reading import STANDS, check_answers, check_sources, names_of, stand_at
from ..tasks import Form, Reply, html, link, number_in, task
from ..wording import cause_in_words, field_name

_HINTS = {
    "area_ha": "as in 2.5 ha or 6 ac",
    "plot_area_ha": "as in 500 m2 or 1/10 ac",
    "plots": "with the empty ones",
    "baf": "of the prism",
    "species": "keeps only this one",
    "quality": "a number or a name",
    "pruned": "a number or a name",
    "stump": "as in 0.3 m or 1 ft",
    "heights": "a curve's name, or a file of sample heights",
    "log_length": "as in 16 ft",
    "log_trim": "as in 6 in",
    "class_width_cm": "cm",
    "sheet": "of the workbook",
}
_SETTINGS = {*_HINTS, "taper", "columns", "units", "only", "ignore"}


class Way(NamedTuple):
    """A choice, as a button; with a field, if the user has a value to give."""

    title: str
    settings: str  # as JSON, without that value
    asks: str  # the path to it, as JSON; or nothing
    label: str
    options: list[str]


def _stated(settings: Mapping[str, Any]) -> Iterator[str]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            for key, own in value.items():
                if own is not ANY:
                    yield f"{MEANINGS.get(key, key)}: {own or 'no column'}"
        elif value is not None and value is not ANY:
            yield f"{field_name(name)}: {', '.join(value) if isinstance(value, tuple) else value}"


def _tapers() -> list[str]:
    return [*names_of(Holds.TAPER), *built_in()]


def _way(choice: Choice, columns: list[str]) -> Way | None:
    known, asks, label, options = dict[str, Any](), list[str](), "", list[str]()
    for name, value in choice.settings.items():
        if isinstance(value, Mapping):
            known[name] = {key: own for key, own in value.items() if own is not ANY}
            for key in value.keys() - known[name].keys():
                asks, label = [name, key], f"{field_name(name)} {MEANINGS.get(key, key)}"
                options = (
                    columns
                    if name == "columns"
                    else [*UNITS.get(key, ())]
                    if name == "units"
                    else []
                )
        elif value is ANY:
            asks, options = [name], _tapers() if name == "taper" else []
            label = field_name(name) + (f" ({_HINTS[name]})" if name in _HINTS else "")
        else:
            known[name] = value
    if choice.task or not choice.settings.keys() <= _SETTINGS or asks in (["columns"], ["units"]):
        return None
    stated = "; ".join(_stated(choice.settings))
    title = f"{stated} — {choice.effect}" if stated else "Use this"
    return Way(title, json.dumps(known), json.dumps(asks) if asks else "", label, options)


def _figures(stand: Stand) -> list[Figure]:
    units = stand.inventory.units if stand.inventory else METRIC
    times, per = (units.ha, units.an_area) if stand.per_hectare else (1, "in the sample")
    return [
        Figure(f"{stand.trees * times:,.0f}", f"trees {per}"),
        Figure(units.diameter(stand.mean_dbh_cm * 10, 1), "mean DBH"),
        Figure(units.solid(stand.volume_m3 * times), f"of stem {per}"),
        Figure(
            ", ".join(sorted({own.species for own in stand.stems} - {""})[:4]) or "not stated",
            "species",
        ),
    ]


def _as_read(stand: Stand | None) -> dict[str, Any]:
    if not stand:
        return {"stand": None}
    units = stand.inventory.units if stand.inventory else METRIC
    summary = " ".join(filter(None, (stand_figures(stand, units), shape_of(stand, units))))
    charts = stand_charts(stand, units)
    return {"stand": stand, "figures": _figures(stand), "summary": summary, "charts": charts}


def _as_typed(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g} ha" if name.endswith("_ha") else f"{value:g}"
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def _of_a_cruise(path: Path) -> dict[str, Any]:
    check_answers(path)
    found = InspectionRequest(str(path)).run()
    if not (reading := found.reading):
        raise InputError(f"is a {found.facts['kind']}, and not a stand", at=path)
    columns = [own.name for own in reading.columns]

    def asked(message: Message) -> tuple[str, list[Way]]:
        place = message.place
        text = Message(message.kind, message.cause, (), Place("", "", row=place.row))
        return cause_in_words(text), [*filter(None, (_way(c, columns) for c in message.choices))]

    notes = [*found.warnings, *reading.notes]
    given = with_answers(path, StandOptions()).options.given
    return _as_read(reading.stand) | {
        "reading": reading,
        "questions": list(map(asked, reading.questions[:1])),
        "notes": [asked(own) if isinstance(own, Message) else (own, []) for own in notes],
        "left_out": reading_tables(reading)[1],
        "meanings": {role.value: MEANINGS.get(role, role.value) for role in Role},
        "units": UNITS,
        "settings": [(name, field_name(name), hint) for name, hint in _HINTS.items()],
        "given": {name: _as_typed(name, value) for name, value in given.items()},
        "tapers": _tapers(),
    }


@task
def show(form: Form) -> Reply:
    if not (path := form.path_if_any("file")):
        return Reply(html("choose.html", screen="stand", names=names_of(*STANDS)))
    if is_inventory(path):
        return Reply(html("stand.html", file=path, **_of_a_cruise(path)))
    notes = [(own, ()) for own in stand_at(path).notes]
    values = _as_read(stand_at(path))
    return Reply(html("stand.html", file=path, reading=None, questions=[], notes=notes, **values))


def _typed(name: str, text: str) -> Any:
    """A setting's value, as the reader takes it. Nothing takes the setting away."""
    at = Place(settings={name: None})
    if not text:
        return None
    if name in ("area_ha", "plot_area_ha"):
        if not (in_a_hectare := areas_a_hectare(text.lower())):
            raise InputError("write it with its unit, as in 0.05 ha, 500 m2 or 1/10 ac", at=at)
        return 1 / in_a_hectare
    if name in ("baf", "class_width_cm"):
        return number_in(text, at)
    if name == "plots" and not text.isdecimal():
        raise InputError(f"{text!r} is not a whole number", at=at)
    if name in ("taper", "heights"):
        check_sources(sources := [own.strip() for own in text.split(", ")])
        return sources
    return int(text) if name in ("plots", "quality", "pruned") and text.isdecimal() else text


def _answered(form: Form, settings: dict[str, Any]) -> Reply:
    path = form.path("file")
    check_answers(path)
    AnswerRequest(path, settings).run()
    return Reply(go=link("/stand", file=path))


@task
def answer(form: Form) -> Reply:
    settings = {k: v for k, v in json.loads(form.text("settings")).items() if k in _SETTINGS}
    check_sources(
        StandOptions(
            heights=[*(settings.get("taper") or ()), *(settings.get("heights") or ())]
        ).heights
    )
    if form.text("asks"):
        name, *key = json.loads(form.text("asks"))
        value = form.text("value")
        if not value or name not in _SETTINGS:
            raise InputError("give a value first")
        settings[name] = settings[name] | {key[0]: value} if key else _typed(name, value)
    return _answered(form, settings)


@task
def column(form: Form) -> Reply:
    if "unit" in form.fields:
        return _answered(form, {"units": {form.text("meaning"): form.text("unit")}})
    name, meaning = form.text("column"), form.text("meaning")
    return _answered(form, settings_for_column(form.path("file"), name, meaning))


@task
def settings(form: Form) -> Reply:
    """Only what was changed on the page, so that a change from elsewhere is not undone."""
    changed = (name for name in (*_HINTS, "taper") if form.text(name) != form.text(f"was {name}"))
    return _answered(form, {name: _typed(name, form.text(name)) for name in changed})


@task
def forget(form: Form) -> Reply:
    answers_path(path := form.path("file")).unlink(missing_ok=True)
    return Reply(go=link("/stand", file=path), notes=["Your answers are forgotten."])
