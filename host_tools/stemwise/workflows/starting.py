"""Writes a commented stand and market to start from."""

from importlib.resources import files
from pathlib import Path

from ..formats.disk.kinds import NOTHING
from ..formats.disk.replacing import write_text
from ..model.errors import InputError

_NAMES = ("stand.csv", "market.toml")


def write_starter(folder: Path) -> list[Path]:
    paths = [folder / name for name in _NAMES]
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: already exists, and init overwrites nothing")
    for path in paths:
        write_text(
            path,
            files("stemwise.workflows").joinpath("starter", path.name).read_text("utf-8"),
            NOTHING,
        )
    return paths
