"""Reads a stand from wherever it is, a pulled production log included."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..formats.machine.reader import read_machine
from ..formats.options import StandOptions
from ..formats.stand import read_stand_file
from ..formats.taper.reader import read_taper
from ..model.heads.head import Head
from ..model.messages import InputError
from ..model.trees.stand import Stand
from ..model.trees.taper_curves import Taper
from .request import Source

_DATABASE_SUFFIX = ".sqlite"


def production_at(source: Source) -> Path | None:
    """The production database, if `source` is one, or a job's folder, or the logs.csv in it."""
    path = Path(source)
    if path.suffix.lower() == _DATABASE_SUFFIX:
        return path
    database = (path.parent if path.name == "logs.csv" else path) / f"production{_DATABASE_SUFFIX}"
    return database if not str(source).startswith("thesis:") and database.is_file() else None


def stand_from(source: Source, options: StandOptions) -> Stand:
    database = production_at(source)
    if database is None:
        return read_stand_file(source, options)
    from ..controller.production_database.reader import measured_stems

    options.refuse_for_stems(str(source))
    stems, notes = measured_stems(database)
    stems = [stem for stem in stems if options.takes(stem.species)][options.skip :][: options.first]
    if not stems:
        raise InputError("holds no measured stems to use", at=database)
    return Stand.from_stems(database.resolve().parent.name, stems, options.area_ha, notes)


def read_stand(
    source: Source,
    *,
    area_ha: float | None = None,
    species: str | None = None,
    taper: Taper | Source | Sequence[Source] | None = None,
    class_width_cm: float | None = None,
    quality: int | str | None = None,
    pruned: int | str | None = None,
    baf: float | None = None,
    plot_area_ha: float | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    only: Mapping[str, str] | None = None,
    plots: int | None = None,
    skip: int = 0,
    first: int | None = None,
) -> Stand:
    """Read an inventory, harvesters' files, a job's folder, or a bundled stand like "thesis:20"."""
    options = StandOptions(
        area_ha=area_ha,
        species=species,
        taper=taper if isinstance(taper, Taper) else read_taper(taper or ()),
        class_width_cm=class_width_cm,
        quality=quality,
        pruned=pruned,
        baf=baf,
        plot_area_ha=plot_area_ha,
        sheet=sheet,
        columns=columns or {},
        units=units or {},
        only=only or {},
        plots=plots,
        skip=skip,
        first=first,
    )
    return stand_from(source, options)


def head_at(machine: Head | Source | None) -> Head | None:
    return machine if machine is None or isinstance(machine, Head) else read_machine(machine)
