"""Reads control measurements from any number of files, and counts each stem once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...model.heads.control_measurements import Adjustment, Controls, ControlStem
from ...model.messages import ANY, InputError, Place, say
from ...model.wording import counted, listed
from ..disk.text import read_bytes
from ..harvest import harvest_files, is_harvest, suffix_of
from ..stanford.classic.ktr_reader import read_ktr
from ..stanford.hpr.hqc_reader import read_hqc
from ..tables.sheets import MAX_TABLE_BYTES
from .columns import TableOptions
from .table import read_table

_READERS: dict[str, Callable[[bytes, str], Controls]] = {
    ".hqc": read_hqc,
    ".xml": read_hqc,
    ".ktr": read_ktr,
}
_READ = "control measurements are read from .hqc, .ktr, and a CSV or xlsx file named by itself"
_PAIRS_THAT_IDENTIFY = 5  # two stems never agree in so many


def read_controls(paths: Sequence[Path], options: TableOptions) -> Controls:
    if not paths:
        raise InputError(f"no file is given; {_READ}")
    if options != TableOptions() and all(map(is_harvest, paths)):
        at = Place(paths[0], settings=dict.fromkeys(("sheet", "columns", "units"), ANY))
        raise InputError("apply to a spreadsheet only", at=at)
    stems: list[ControlStem] = []
    notes: list[str] = []
    adjustments: list[Adjustment] = []
    for path in paths:
        parts = list(_parts(path, options))
        found = [s for part in parts for s in part.stems if s.diameters or s.lengths]
        if not found:
            raise InputError(
                f"holds nothing that both the machine and a caliper measured; {_READ}", at=path
            )
        stems += found
        notes += [note for part in parts for note in part.notes]
        adjustments += [adjustment for part in parts for adjustment in part.adjustments]
    kept, remarks = _once_each(stems)
    numbered = tuple(map(_numbered, kept, range(len(kept))))
    return Controls(numbered, (*dict.fromkeys(notes), *remarks), tuple(adjustments))


def _parts(path: Path, options: TableOptions) -> Iterator[Controls]:
    if path.suffix.lower() == ".toml":
        raise InputError(_READ, say("names a machine file", output=ANY), at=path)
    if not is_harvest(path):
        yield read_table(read_bytes(path, MAX_TABLE_BYTES), str(path), options)
        return
    unread, empty = [], []
    for name, data in harvest_files(path, also=_READERS):
        if reader := _READERS.get(suffix_of(name)) or _READERS.get(suffix_of(path.name)):
            yield (part := reader(data, name))
            if not any(stem.diameters or stem.lengths for stem in part.stems):
                empty.append(Path(name).name)
        else:
            unread.append(Path(name).name)
    for names, fate in ((unread, "Not read"), (empty, "Without control measurements")):
        if names:
            yield Controls((), (f"{path}: {fate}: {listed(names)}.",))


def _numbered(stem: ControlStem, number: int) -> ControlStem:
    """Keys recur from file to file, but a calibration must tell the stems apart."""
    return replace(
        stem,
        diameters=tuple(replace(pair, stem=number) for pair in stem.diameters),
        lengths=tuple(replace(pair, stem=number) for pair in stem.lengths),
    )


def _readings(stem: ControlStem) -> Counter[tuple[str, float]]:
    """The machine's, which stay the same when a stem is calipered again."""
    return Counter(
        [("diameter", round(pair.machine, 1)) for pair in stem.diameters]
        + [("length", round(pair.machine, 1)) for pair in stem.lengths]
    )


def _values(stem: ControlStem) -> tuple[tuple[float, float], ...]:
    pairs = (*stem.diameters, *stem.lengths)
    return tuple(sorted((round(pair.machine, 1), round(pair.caliper, 1)) for pair in pairs))


def _once_each(stems: list[ControlStem]) -> tuple[list[ControlStem], list[str]]:
    """Machines restart their numbering, so a key alone does not make two stems the same."""
    by_key: dict[str, list[ControlStem]] = defaultdict(list)
    changed = []
    for stem in stems:
        namesakes = by_key[stem.key]
        for place, earlier in enumerate(namesakes):
            if len({stem.machine, earlier.machine} - {""}) > 1:
                continue
            own, theirs = _readings(stem), _readings(earlier)
            if own >= theirs or own <= theirs:
                fullest = stem if own >= theirs else earlier
                namesakes[place] = replace(fullest, cut=earlier.cut or stem.cut)
                if _values(stem) != _values(earlier):
                    changed.append(stem.key)
                break
        else:
            namesakes.append(stem)
    # Another format numbers the same stem in another way.
    kept: dict[object, ControlStem] = {}
    for stem in (stem for namesakes in by_key.values() for stem in namesakes):
        values = _values(stem)
        identity = values if len(values) >= _PAIRS_THAT_IDENTIFY else id(stem)
        first = kept.get(identity, stem)
        kept[identity] = replace(first, cut=first.cut or stem.cut)
    notes = []
    if repeated := len(stems) - len(kept):
        verbs = "repeats another, and is", "repeat others, and are"
        notes.append(f"{counted(repeated, 'stem', *verbs)} not counted again.")
    if changed:
        notes.append(
            f"Where the records of a stem differ, the fullest or else the last is used: "
            f"{listed(changed)}."
        )
    return list(kept.values()), notes
