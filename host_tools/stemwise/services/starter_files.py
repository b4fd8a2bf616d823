"""Writes a commented stand and market to start from."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from ..formats.disk.overwriting import NOTHING
from ..formats.disk.replacing import write_text
from ..formats.market.saving import WORKBOOK_SUFFIX, save_market
from ..model.messages import InputError
from .request import Request

REGIONS = ("radiata-export", "us-west", "nordic")
_ALSO_CALLED = {"radiata": REGIONS[0], "nz": REGIONS[0], "us": REGIONS[1], "nordics": REGIONS[2]}
_FILES = {"stand": "stand.csv", "market": "market.toml", "taper": "taper.toml"}


@dataclass(frozen=True)
class StarterRequest(Request[dict[str, Path]]):
    """By what each file holds. A region has a taper file too."""

    folder: Path
    region: str = ""
    workbook: bool = False

    def run(self) -> dict[str, Path]:
        region = _ALSO_CALLED.get(self.region.lower(), self.region.lower())
        if region and region not in REGIONS:
            raise InputError(f"unknown region {region!r}; known: {', '.join(REGIONS)}")
        starter = files("stemwise.services").joinpath("starter", *filter(None, [region]))
        paths = {
            what: self.folder / name for what, name in _FILES.items() if (starter / name).is_file()
        }
        if self.workbook:
            paths["market"] = paths["market"].with_suffix(WORKBOOK_SUFFIX)
        for path in paths.values():
            if path.exists():
                raise InputError("already exists, and init overwrites nothing", at=path)
        for what, path in paths.items():
            text = (starter / _FILES[what]).read_text("utf-8")
            if path.suffix == WORKBOOK_SUFFIX:
                save_market(tomllib.loads(text), path, ["These figures are invented."], False)
            else:
                write_text(path, text, NOTHING)
        return paths
