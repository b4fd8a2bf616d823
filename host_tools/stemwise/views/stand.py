"""A stand in words, and how its table was read."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..flags import as_typed
from ..formats.inventory.reader import Reading
from ..model.messages import ANY, Message
from ..model.trees.built_in_tapers import made_for
from ..model.trees.species import RADIATA, full_name
from ..model.trees.stand import Inventory, Stand
from ..model.units import Units
from ..model.wording import counted, listed
from .tables import Table

MEANINGS = {
    "dbh": "DBH", "trees": "number of trees", "tree": "tree's number", "year": "measurement",
    "from": "section's start", "to": "section's end", "position": "log's number or height",
    "length": "log's length", "pruned": "pruned height", "baf": "basal area factor",
    "plot_area": "plot's area", "plot_radius": "plot's radius", "": "not used",
}  # fmt: skip


def stand_figures(stand: Stand, units: Units) -> str:
    times = units.ha if stand.per_hectare else 1
    per = units.an_area if stand.per_hectare else "in the sample"
    volume = f"{units.solid(stand.volume_m3 * times)} of stem"
    if (
        stand.inventory
        and set(stand.inventory.species_under_bark) - dict(stand.inventory.barks).keys()
    ):
        volume += " under bark"
    if stand.has_defect:
        volume += f", or {units.solid(stand.net_volume_m3 * times)} net of defect"
    if stand.inventory and (error := stand.sampling_error(stand.net_volumes_m3)) is not None:
        low, high = (
            units.solid(stand.net_volume_m3 * times * max(1 + e, 0)) for e in (-error, error)
        )
        volume += (
            f" (95% interval from {stand.inventory.plots:,} plots: {low} to {high}, ±{error:.0%})"
        )
    return (
        f"Read as {counted(stand.trees * times, 'tree')} {per}, with a mean DBH of "
        f"{units.diameter(stand.mean_dbh_cm * 10, 1)} and {volume}."
    )


def _tapers(inventory: Inventory) -> str:
    taper, users = inventory.taper, defaultdict(list)
    for species in sorted({tree.species for tree in inventory.classes}):
        kind, curve = made_for(taper, species), taper.curve_for(species)
        name = (
            f"that of {full_name(kind)}"
            if kind
            else f"your {curve.form if curve else RADIATA} curve"
        )
        users[name].append(species or "the rest")
    if len(users) == 1:
        return next(iter(users))
    return "; ".join(f"{name} for {listed(own)}" for name, own in users.items())


def _stump(inventory: Inventory, units: Units) -> str:
    return units.length(round(inventory.taper.stump_m * 100))


def shape_of(stand: Stand, units: Units) -> str | None:
    if not stand.inventory:
        return None
    stump = _stump(stand.inventory, units)
    return f"The taper is {_tapers(stand.inventory)}, from a stump of {stump}."


def assumed(stand: Stand) -> dict[str, str]:
    """What an inventory does not say itself."""
    inventory = stand.inventory
    assert inventory
    units, width_cm = inventory.units, inventory.class_width_cm
    area = "none is known, so the figures are for the listed trees only"
    if stand.per_hectare:
        plots = f", as the mean of {inventory.plots:,} plots" if inventory.plots else ""
        area = f"the figures are for {units.an_area.removeprefix('per ')}{plots}"
    return {
        "taper": _tapers(inventory),
        "stump": _stump(inventory, units),
        "area": area,
        **({"DBH classes": f"{units.diameter(width_cm * 10)} wide"} if width_cm else {}),
    }


def reading_tables(reading: Reading) -> list[Table]:
    sheet = f" of sheet {reading.sheet!r}" if reading.sheet else ""
    columns = [
        [
            own.title or own.name,
            MEANINGS.get(own.meaning, own.meaning),
            own.unit,
            ", ".join(f"{cell:.20}" for cell in own.examples),
        ]
        for own in reading.columns
    ]
    left = [[reason, f"{len(rows):,}", listed(rows)] for reason, rows in reading.left_out.items()]
    taken = list(assumed(reading.stand).items()) if reading.stand else []
    return [
        Table(
            f"The columns in row {reading.header_row}{sheet}",
            ("Header", "Taken for", "Unit", "Holds"),
            columns,
            4,
        ),
        Table("Rows that are left out", ("As", "Rows", "Numbers"), left, 3),
        Table("Assumed", ("", ""), taken, 2),
    ]


def message_document(message: Message) -> dict[str, Any]:
    """A setting that the user has yet to fill in is "?"."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(key): plain(own) for key, own in value.items()}
        return "?" if value is ANY else value

    choices = [
        {"effect": own.effect, "settings": plain(own.settings), "flags": as_typed(own.settings)}
        for own in message.choices
    ]
    place = message.place
    return {
        "kind": message.kind,
        "row": place.row,
        "cause": message.cause,
        "choices": choices,
        "text": message,
    }


def reading_document(reading: Reading) -> dict[str, Any]:
    return {
        "sheet": reading.sheet or None,
        "header_row": reading.header_row,
        "columns": list(map(asdict, reading.columns)),
        "left_out": reading.left_out,
        "assumed": assumed(reading.stand) if reading.stand else {},
        "questions": list(map(message_document, reading.questions)),
    }
