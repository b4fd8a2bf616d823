"""Bark for many stems at once. The controller has the same in stemwise_head.bucking.bark."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from stemwise_head.bucking.bark import BREAST_SAMPLE, BY_DIAMETER, bark_of
from stemwise_head.bucking.loops import BARK_FADES_TO_UM
from stemwise_link.limits import MAX_DIAMETER_MM

from ..arrays import Ints

_ROUNDS = 12  # each at least halves what is left


class BarkTable(NamedTuple):
    """Double bark by classes. The first class also takes all that is below it."""

    function: int  # BY_DIAMETER, which has the one height 0; or BY_DBH
    dbh_sample: int
    classes_mm: tuple[int, ...]  # over bark
    heights_cm: tuple[int, ...]
    bark_um: tuple[tuple[int, ...], ...]  # by class, then height


Bark = tuple[int, int, int] | BarkTable  # the former is a function and its two parameters


def with_bark_key(species: str, key: str) -> str:
    """The name under which stems of that species have another of its bark functions."""
    return f"{species} (bark {key})".strip()


def plain_species(name: str) -> str:
    """Without what `with_bark_key` adds."""
    return re.sub(r"(?i) ?\(bark [0-9]+\)$", "", name)


def bark_by_height(function: int, first: int, dbh_mm: Any) -> Iterator[Any]:
    """The part of the bark that does not depend on the diameter there: µm, every 10 cm."""
    bark = bark_of(function, first, 0, dbh_mm)
    excess = bark.excess_um
    while True:
        yield bark.base_um + excess
        if bark.slope_um:
            faded = (excess > BARK_FADES_TO_UM) * ((excess * bark.fading + 32768) >> 16)
            excess = excess - faded - (excess <= BARK_FADES_TO_UM) * bark.slope_um


def under_bark(function: int, second: int, by_height: Any, over_mm: Any) -> Any:
    terms = bark_of(function, 0, second, 0)
    bark = by_height + over_mm * terms.factor // 100
    if terms.least_um:
        bark = bark + (bark < terms.least_um) * (terms.least_um - bark)
    under = over_mm - (bark + 500) // 1000
    return under * (under > 0)


def dbh_sample(bark: Bark) -> int:
    """Where that bark takes a stem's DBH."""
    return bark.dbh_sample if isinstance(bark, BarkTable) else BREAST_SAMPLE


def _stripper(bark: Bark, dbh_mm: Any, samples: int) -> Callable[[Ints], Ints]:
    """Takes the bark off [sample, stem], for stems with these DBHs or for just one."""
    if not isinstance(bark, BarkTable):
        function, first, second = bark
        by_height = np.array(list(islice(bark_by_height(function, first, dbh_mm), samples)))
        return partial(under_bark, function, second, by_height.reshape(samples, -1))
    bark_mm, edges_mm = (np.array(bark.bark_um) + 500) // 1000, bark.classes_mm[1:]
    column = np.searchsorted(bark.heights_cm[1:], np.arange(samples) * 10, side="right")

    def strip(over_mm: Ints) -> Ints:
        row = np.searchsorted(edges_mm, over_mm if bark[0] == BY_DIAMETER else dbh_mm, side="right")
        under_mm: Ints = np.maximum(over_mm - bark_mm[row, column[:, np.newaxis]], 0)
        return under_mm

    return strip


def without_bark(bark: Bark, over_mm: Ints, last_sample: Ints) -> Ints:
    """Diameters as [sample, stem], of stems that end at these samples."""
    breast = np.minimum(dbh_sample(bark), last_sample)
    dbh_mm = over_mm[breast, np.arange(len(breast))].astype(np.int64)
    return _stripper(bark, dbh_mm, len(over_mm))(over_mm)


def over_bark(bark: Bark, under_mm: Ints) -> Ints:
    """The profile that has these diameters under that bark."""
    over, dbh_mm = under_mm.astype(np.int64), -1
    for _ in range(_ROUNDS):
        if dbh_mm != (dbh_mm := int(over[min(dbh_sample(bark), len(over) - 1)])):
            strip = _stripper(bark, dbh_mm, len(over))
        lacking = under_mm - strip(over[:, np.newaxis])[:, 0]
        if not lacking.any():
            break
        over += lacking
    profile: Ints = np.minimum.accumulate(np.minimum(over, MAX_DIAMETER_MM)).astype(np.int16)
    return profile
