"""Matches the harvester's name for a species to the market's."""

from stemwise_link.job import LIMITS_UNDER_BARK, VOLUME_UNDER_BARK, Job, LogType

# Capitals, as (first, last, step, distance to the small letter): Latin, Greek and Cyrillic.
# MicroPython's own lower() knows only ASCII.
_CAPITALS = (
    (0x41, 0x5A, 1, 32), (0xC0, 0xDE, 1, 32), (0x100, 0x136, 2, 1), (0x139, 0x147, 2, 1),
    (0x14A, 0x176, 2, 1), (0x179, 0x17D, 2, 1), (0x391, 0x3AB, 1, 32), (0x400, 0x40F, 1, 80),
    (0x410, 0x42F, 1, 32),
)  # fmt: skip


def _folded(name: str) -> "list[int]":
    codes = [ord(letter) for letter in name.strip()]
    for at, code in enumerate(codes):
        for first, last, step, distance in _CAPITALS:
            if first <= code <= last and (code - first) % step == 0:
                codes[at] += distance
    return codes


def species_index(job: Job, name: str) -> int:
    """Its place in the job, or -1. A stem with no name is of the market's only species."""
    names = [species.name for species in job.species]
    if name in names:
        return names.index(name)
    wanted = _folded(name)
    for index, known in enumerate(names):
        if _folded(known) == wanted or (not wanted and len(names) == 1):
            return index
    return -1


def types_taking(job: Job, index: int) -> "list[LogType]":
    bit = 1 << index if index >= 0 else 0
    return [kind for kind in job.types if not kind.species or kind.species & bit]


def species_matters(job: Job) -> bool:
    """Whether a log type takes only some species, or is measured under their bark."""
    return any(
        kind.species or kind.flags & (LIMITS_UNDER_BARK | VOLUME_UNDER_BARK) for kind in job.types
    )
