"""Reads harvesters' files: one, an archive, or a folder of them.

To add a format, write its reader and add it to READERS.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from ..model.errors import InputError
from ..model.harvest import Harvest, HarvestedStem
from ..model.stand import Stand
from .options import StandOptions
from .text import MB, is_zip, open_zip, read_bytes, unzip

MAX_HARVEST_BYTES = 200 * MB
_NAMED = 8


def _stanford(data: bytes, source: str) -> Harvest:
    from .stanford_stems import read_stanford

    return read_stanford(data, source)


def _classic(data: bytes, source: str) -> Harvest:
    from .stanford_classic import read_classic

    return read_classic(data, source)


READERS: dict[str, Callable[[bytes, str], Harvest]] = {
    ".hpr": _stanford,
    ".hqc": _stanford,
    ".pin": _stanford,
    ".xml": _stanford,
    ".stm": _classic,
}


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower().removesuffix("z")


def is_harvest(path: Path) -> bool:
    return path.is_dir() or _suffix(path.name) in (*READERS, ".zip")


def harvest_files(path: Path) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of each harvester's file at this path, unpacked."""
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            hidden = file.name.startswith(".")
            if file.is_file() and is_harvest(file) and not hidden and _suffix(file.name) != ".xml":
                yield from harvest_files(file)
        return
    data = read_bytes(path, MAX_HARVEST_BYTES)
    if not is_zip(data):
        yield str(path), data
        return
    archive = open_zip(data, str(path), MAX_HARVEST_BYTES)
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        name = PurePosixPath(member.filename)
        if name.name.startswith(".") or member.is_dir():
            continue
        if _suffix(name.name) in READERS or len(archive.infolist()) == 1:
            inner = unzip(archive, member, str(path))
            if is_zip(inner) or not inner:
                raise InputError(f"{path}: {name} is empty or another archive; unpack it first")
            yield f"{path}/{name}", inner


def read_harvest(path: Path) -> Harvest:
    """A stem that is in several of the files counts once."""
    parts = []
    for name, data in harvest_files(path):
        reader = READERS.get(_suffix(name)) or READERS.get(_suffix(path.name))
        if reader is None:
            raise InputError(f"{name}: is not a harvester's file ({', '.join(READERS)})")
        parts.append(reader(data, name))
    if not parts:
        raise InputError(f"{path}: holds no harvester's file (.hpr, .hqc or .stm)")
    seen: set[object] = set()
    stems: list[HarvestedStem] = []
    for part in parts:
        # Machines restart their numbering, so a key alone does not make two stems the same.
        keys = [(s.machine, s.key, tuple(log.length_cm for log in s.logs)) for s in part.stems]
        stems += [stem for stem, key in zip(part.stems, keys, strict=True) if key not in seen]
        seen.update(keys)
    notes = [note for part in parts for note in part.notes]
    if repeated := sum(len(part.stems) for part in parts) - len(stems):
        notes.append(f"{repeated} stems stand in more than one file, and count once.")
    form = parts[0].form if len(parts) == 1 else f"{len(parts)} StanForD files"
    products = max(part.products for part in parts)
    return Harvest(path.name, form, tuple(stems), products, (*notes, *_fates(stems)))


def _fates(stems: list[HarvestedStem]) -> Iterator[str]:
    fates = defaultdict(list)
    for stem in stems:
        if stem.rebuilt:
            fates["have no profile, and were rebuilt from their logs"].append(stem.key)
        elif stem.skipped:
            fates[f"were skipped ({stem.skipped})"].append(stem.key)
    for fate, keys in fates.items():
        more = f" and {len(keys) - _NAMED} more" if len(keys) > _NAMED else ""
        yield f"{len(keys)} stems {fate}: {', '.join(keys[:_NAMED])}{more}."


def choose_stems(harvest: Harvest, options: StandOptions) -> list[HarvestedStem]:
    usable = [stem for stem in harvest.stems if stem.stem]
    chosen = [stem for stem in usable if options.takes(stem.species)][options.skip :]
    if not chosen:
        species = ", ".join(sorted({stem.species for stem in usable} - {""}))
        raise InputError(
            f"{harvest.name}: no stems to use; it has {len(usable)} with a profile"
            + (f", of the species {species}" if species else "")
        )
    return chosen[: options.first]


def harvest_stand(harvest: Harvest, options: StandOptions) -> Stand:
    stems = [stem.stem for stem in choose_stems(harvest, options) if stem.stem]
    return Stand.from_stems(harvest.name, stems, options.area_ha, harvest.notes)
