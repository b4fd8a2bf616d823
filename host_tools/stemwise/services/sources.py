"""Reads a stand from wherever it is, a pulled production log included."""

from dataclasses import dataclass
from pathlib import Path

from ..formats.machine.reader import read_machine
from ..formats.options import StandOptions
from ..formats.stand import read_stand_file
from ..model.heads.head import Head
from ..model.messages import InputError
from ..model.trees.bark import plain_species
from ..model.trees.stand import Stand
from .request import Request, Source, as_function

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
    stems = [stem for stem in stems if options.takes(plain_species(stem.species))]
    stems = stems[options.skip :][: options.first]
    if not stems:
        raise InputError("holds no measured stems to use", at=database)
    return Stand.from_stems(database.resolve().parent.name, stems, options.area_ha, notes)


@dataclass(frozen=True)
class StandRequest(StandOptions, Request[Stand]):
    """Read an inventory, harvesters' files, a job's folder, or a bundled stand like "thesis:20"."""

    source: Source

    def run(self) -> Stand:
        return stand_from(self.source, self)


read_stand = as_function(StandRequest, "read_stand")


def head_at(machine: Head | Source | None) -> Head | None:
    return machine if machine is None or isinstance(machine, Head) else read_machine(machine)
