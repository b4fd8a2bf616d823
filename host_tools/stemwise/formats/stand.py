"""Reads a stand from an inventory, from harvesters' files, or from the bundled ones by name."""

import re
from os import PathLike
from pathlib import Path

import stemwise_data

from ..model.messages import ANY, InputError, Place
from ..model.trees.stand import Stand
from .answers import Answers, with_answers
from .disk.text import read_bytes
from .harvest import harvest_stand, is_harvest, read_harvest
from .inventory.reader import Reading, read_inventory
from .options import StandOptions
from .tables.sheets import MAX_TABLE_BYTES


def is_inventory(source: str | PathLike[str]) -> bool:
    return str(source).lower().startswith("thesis:") or not is_harvest(Path(source))


def read_table(
    source: str | PathLike[str], options: StandOptions, all_questions: bool = False
) -> Reading:
    """With the answers that were saved beside it."""
    name, path = str(source), Path(source)
    if options.skip or options.first:
        at = Place(name, settings={"first": ANY, "skip": ANY})
        raise InputError("apply to measured stems, not to an inventory", at=at)
    if name.lower().startswith("thesis:"):
        found = re.fullmatch(r"thesis:([0-9]{1,2})", name.lower())
        if not found or int(found[1]) not in stemwise_data.STANDS:
            raise InputError("the bundled stands are thesis:1 to thesis:23", at=name)
        data, title = stemwise_data.stand_csv(int(found[1])).encode(), f"thesis:{int(found[1])}"
        return read_inventory(data, name, title, Answers(options))
    data = read_bytes(path, MAX_TABLE_BYTES)
    return read_inventory(data, name, path.name, with_answers(path, options), all_questions)


def read_stand_file(source: str | PathLike[str], options: StandOptions | None = None) -> Stand:
    options = options or StandOptions()
    if not is_inventory(source):
        options.refuse_for_stems(str(source))
        return harvest_stand(read_harvest(Path(source)), options)
    reading = read_table(source, options)
    if not reading.stand:
        raise InputError(reading.questions[0])
    return reading.stand
