"""Reads a stand from an inventory, from harvesters' files, or from the bundled ones by name."""

import re
from os import PathLike
from pathlib import Path

import stemwise_data

from ..model.messages import ANY, InputError, Place
from ..model.trees.stand import Stand
from .disk.text import read_bytes
from .harvest import harvest_stand, is_harvest, read_harvest
from .inventory.reader import read_inventory
from .options import StandOptions
from .tables.sheets import MAX_TABLE_BYTES


def read_stand_file(source: str | PathLike[str], options: StandOptions | None = None) -> Stand:
    options = options or StandOptions()
    name, path = str(source), Path(source)
    if name.lower().startswith("thesis:"):
        found = re.fullmatch(r"thesis:([0-9]{1,2})", name.lower())
        if not found or int(found[1]) not in stemwise_data.STANDS:
            raise InputError("the bundled stands are thesis:1 to thesis:23", at=name)
        data = stemwise_data.stand_csv(int(found[1])).encode()
        title = f"thesis:{int(found[1])}"
    elif is_harvest(path):
        options.refuse_for_stems(name)
        return harvest_stand(read_harvest(path), options)
    else:
        data, title = read_bytes(path, MAX_TABLE_BYTES), path.name
    if options.skip or options.first:
        at = Place(name, settings={"first": ANY, "skip": ANY})
        raise InputError("apply to measured stems, not to an inventory", at=at)
    return read_inventory(data, name, title, options)
