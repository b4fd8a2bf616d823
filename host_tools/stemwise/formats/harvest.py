"""Reads harvesters' files: one, an archive, or a folder of them.

To add a format, write its reader and add it to READERS.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ..model.harvest import Harvest, HarvestedStem, StemIdentity, form_of
from ..model.messages import InputError, run_task
from ..model.trees.stand import Stand
from ..model.wording import counted, listed
from ..production.job import SIMULATED_STEMS
from .disk.text import MB, is_zip, open_zip, read_bytes, unzip
from .options import StandOptions

MAX_HARVEST_BYTES = 200 * MB


def _stanford(data: bytes, source: str) -> Harvest:
    from .stanford.hpr.reader import read_stanford

    return read_stanford(data, source)


def _classic(data: bytes, source: str) -> Harvest:
    from .stanford.classic.stm_reader import read_classic

    return read_classic(data, source)


def _pri(data: bytes, source: str) -> Harvest:
    from .stanford.classic.pri_reader import read_pri

    return read_pri(data, source)


READERS: dict[str, Callable[[bytes, str], Harvest]] = {
    ".hpr": _stanford,
    ".hqc": _stanford,
    ".pin": _stanford,
    ".xml": _stanford,
    ".stm": _classic,
    ".pri": _pri,
}
# The other files that harvesters and forwarders write
NOT_READ = {
    ".apt": "a StanForD Classic bucking instruction",
    ".ap1": "a StanForD Classic bucking instruction",
    ".drf": "a StanForD Classic operational monitoring file",
    ".ktr": "a StanForD Classic control measurement file",
    ".oai": "a StanForD Classic object instruction",
    ".prd": "a StanForD Classic production summary",
    ".prl": "a StanForD Classic forwarder's production file",
    ".spp": "a StanForD Classic stem prediction file",
    ".sti": "a StanForD Classic stem identity file",
    ".env": "a StanForD 2010 envelope",
    ".fdi": "a StanForD 2010 forwarding delivery instruction",
    ".foi": "a StanForD 2010 forwarding object instruction",
    ".fpr": "a StanForD 2010 forwarder's production file",
    ".fqc": "a StanForD 2010 forwarder's quality control file",
    ".mom": "a StanForD 2010 operational monitoring file",
    ".ogi": "a StanForD 2010 geographical instruction",
    ".ogr": "a StanForD 2010 geographical report",
    ".oin": "a StanForD 2010 object instruction",
    ".spi": "a StanForD 2010 species group instruction",
    ".thp": "a StanForD 2010 production summary",
}
_PACKED = (".gz", ".bz2", ".xz", ".7z", ".rar", ".tar", ".tgz")
NOT_READ |= dict.fromkeys(_PACKED, "an archive that must be unpacked first")
_XML_START_BYTES = 4096
_READ = "stems are read from .hpr, .hqc, .stm and .pri"
_FOR_KTR = run_task("accuracy", "reads .ktr")


def suffix_of(name: str) -> str:
    """That of the unpacked file: ".hprz" gives ".hpr"."""
    suffix = PurePosixPath(name).suffix.lower()
    return suffix if suffix in _PACKED else suffix.removesuffix("z")


def is_harvest(path: Path) -> bool:
    return path.is_dir() or suffix_of(path.name) in (*READERS, *NOT_READ, ".zip")


def holds_stems(xml: Path) -> bool:
    """A folder may hold XML of any kind."""
    with xml.open("rb") as file:
        start = file.read(_XML_START_BYTES).replace(b"\0", b"")  # UTF-16 too
    return b"HarvestedProduction" in start or b"HarvestingQualityControl" in start


def harvest_files(path: Path, also: Collection[str] = ()) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of each harvester's file at this path, unpacked.

    A file of a kind in NOT_READ is not opened, unless its suffix is in `also`.
    """
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            known = file.is_file() and is_harvest(file) and not file.name.startswith(".")
            if known and (suffix_of(file.name) != ".xml" or holds_stems(file)):
                yield from harvest_files(file, also)
        return
    if suffix_of(path.name) in NOT_READ.keys() - also and path.exists():
        yield str(path), b""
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
        if suffix_of(name.name) in (*READERS, *NOT_READ) or len(archive.infolist()) == 1:
            inner = unzip(archive, member, str(path))
            if is_zip(inner) or not inner:
                raise InputError(f"{name} is empty or another archive; unpack it first", at=path)
            yield f"{path}/{name}", inner


def not_read(name: str) -> str | None:
    """What a harvester's file is, if it is of a kind that is not read."""
    kind = NOT_READ.get(suffix_of(name))
    return kind and f"{kind} ({suffix_of(name)})"


def read_file(name: str, data: bytes, path: Path) -> Harvest:
    """One of the `harvest_files` at that path."""
    if reader := READERS.get(suffix_of(name)) or READERS.get(suffix_of(path.name)):
        return reader(data, name)
    raise InputError(f"is not a harvester's file ({', '.join(READERS)})", at=name)


def read_harvest(path: Path, *more: Path) -> Harvest:
    """A stem that is recorded more than once counts once."""
    parts = []
    unread = defaultdict(list)
    for source in (path, *more):
        for name, data in harvest_files(source):
            if kind := not_read(name):
                unread[kind].append(Path(name).name)
            else:
                parts.append(read_file(name, data, source))
    others = "; ".join(f"{listed(names)}, {kind}" for kind, names in unread.items())
    if not parts:
        if kind := not_read(path.name):
            raise InputError(f"is {kind}, which is not read; {_READ}", _FOR_KTR, at=path)
        found = f"holds only what is not read: {others}" if others else "holds no harvester's file"
        raise InputError(f"{found}; {_READ}", _FOR_KTR, at=path)
    simulated = [part.name for part in parts if part.simulated]
    if simulated and any(part.stems and not part.simulated for part in parts):
        raise InputError(
            f"holds simulated production beside real; take out {listed(simulated)}", at=path
        )
    stems = _once_each(parts)
    notes = [note for part in parts for note in part.notes]
    if repeated := sum(len(part.stems) for part in parts) - len(stems):
        where = "in more than one file" if len(parts) > 1 else "in the file more than once"
        verbs = f"stands {where}, and counts", f"stand {where}, and count"
        notes.append(f"{counted(repeated, 'stem', *verbs)} once.")
    keys = Counter((stem.machine, stem.object_key, stem.key) for stem in stems if stem.key)
    alike = tuple(key for (*_, key), count in keys.items() if count > 1 and len(parts) > 1)
    if alike:
        notes.append(
            f"Stems with the same machine and number but other logs count apart: {listed(alike)}. "
            "If one file corrects another, take the older one out."
        )
    notes += [f"Not read: {others}."] if others else []
    notes += [SIMULATED_STEMS] if simulated else []
    priced = [(part.written or 0, part.name) for part in parts if part.keyed and part.products]
    return Harvest(
        f"{path.name} and {len(more):,} more" if more else path.name,
        parts[0].form if len(parts) == 1 else f"{len(parts)} StanForD files",
        tuple(stems),
        max(part.products for part in parts),
        (*notes, *fates(stems)),
        bool(simulated),
        unread_logs=any(part.unread_logs for part in parts),
        repeated_keys=alike,
        latest_products=max(priced, default=(0, ""))[1],
    )


@dataclass
class _Kept:
    stem: HarvestedStem
    sighting: StemIdentity
    rank: tuple[bool, float]  # a measured profile comes before a later file


def _once_each(parts: list[Harvest]) -> list[HarvestedStem]:
    """Also gives one spelling to species that differ only in case."""
    kept: list[_Kept] = []
    by_key: dict[object, list[_Kept]] = defaultdict(list)
    by_number: dict[object, dict[str, _Kept]] = defaultdict(dict)  # and then by form
    spellings: dict[str, str] = {}
    for part, stem in ((own, stem) for own in parts for stem in own.stems):
        species = spellings.setdefault(stem.species.casefold(), stem.species)
        if species != stem.species:
            name = stem.stem.species.replace(stem.species, species, 1) if stem.stem else ""
            shape = stem.stem and replace(stem.stem, species=name)
            stem = replace(stem, species=species, stem=shape)
        seen = StemIdentity.of(stem, form_of(part))
        new = _Kept(stem, seen, (bool(stem.stem and not stem.rebuilt), part.written or 0))
        # Machines restart their numbering, so a key alone does not make two stems the same.
        namesakes = by_key[(stem.machine, stem.key) if stem.key else stem]
        forms = by_number[(stem.number, seen.lengths) if stem.number else stem]
        twins = (*namesakes, *(own for form, own in forms.items() if form != seen.form))
        if not (old := next((own for own in twins if own.sighting.is_like(seen)), None)):
            kept.append(new)
            namesakes.append(new)
            forms[seen.form] = new
        elif new.rank[0] > old.rank[0] or (new.rank >= old.rank and seen.form == old.sighting.form):
            old.stem, old.rank = stem, new.rank
    return [own.stem for own in kept]


def fates(stems: Iterable[HarvestedStem]) -> Iterator[str]:
    """Notes on the stems that have no measured profile."""
    found = defaultdict(list)
    for stem in stems:
        if stem.bunched and stem.stem:
            how = "processed in a bunch, so the machine's estimate of the volume counts"
            found[f"was {how}", f"were {how}"].append(stem.key)
        elif stem.rebuilt:
            one = "has no profile, and was rebuilt from its logs"
            found[one, "have no profile, and were rebuilt from their logs"].append(stem.key)
        elif stem.skipped:
            why = f"skipped ({stem.skipped})"
            found[f"was {why}", f"were {why}"].append(stem.key)
    for verbs, keys in found.items():
        yield f"{counted(len(keys), 'stem', *verbs)}: {listed(keys)}."


def choose_stems(harvest: Harvest, options: StandOptions) -> list[HarvestedStem]:
    usable = [stem for stem in harvest.stems if stem.stem]
    chosen = [stem for stem in usable if options.takes(stem.species)][options.skip :]
    if not chosen:
        species = ", ".join(sorted({stem.species for stem in usable} - {""}))
        raise InputError(
            f"no stems to use; it has {len(usable)} with a profile"
            + (f", of the species {species}" if species else ""),
            at=harvest.name,
        )
    return chosen[: options.first]


def single_stems(harvest: Harvest, options: StandOptions) -> list[HarvestedStem]:
    """Those that make up its stand. A bunch's stems have only estimated profiles."""
    single = tuple(stem for stem in harvest.stems if not stem.bunched)
    return choose_stems(replace(harvest, stems=single), options)


def harvest_stand(harvest: Harvest, options: StandOptions) -> Stand:
    stems = [stem.stem for stem in single_stems(harvest, options) if stem.stem]
    return Stand.from_stems(harvest.name, stems, options.area_ha, harvest.notes)
