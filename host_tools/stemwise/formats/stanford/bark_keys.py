"""From version 4 a species may have several bark functions, and each stem names its own.

The first is the species' usual bark. A stem with another gets a name such as "Tall (bark 2)".
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ...model.wording import counted, listed
from .recorded import Recorded
from .xml_reader import Element, find_all, local, text

BARK_KEY = "BarkFunctionKey"
_NUMBER = re.compile("[0-9]{1,18}")
# For each key of a species: itself, or "" if its function is the same as the usual one
BarkKeys = dict[str, str]


def bark_key(element: Element) -> str:
    """Of a function or of a stem."""
    key = text(element, BARK_KEY) or text(element, f"*/{BARK_KEY}")
    return str(int(key)) if _NUMBER.fullmatch(key) else key


def _content(function: Element) -> list[object]:
    parts = function.iterfind("*/*")
    figures = [(local(own), dict(own.attrib), text(own, ".")) for own in parts]
    return [function.get("barkFunctionCategory"), figures]


def bark_keys_of(species: Element) -> BarkKeys:
    functions = find_all(species, "BarkFunction")
    keys = [bark_key(function) for function in functions]
    if len(keys) > 1 and len({key for key in keys if _NUMBER.fullmatch(key)}) < len(keys):
        raise ValueError(f"each of its {len(keys)} bark functions needs its own {BARK_KEY}")
    return {
        key: "" if _content(function) == _content(functions[0]) else key
        for key, function in zip(keys, functions, strict=True)
    }


def settle_bark_keys(
    records: Iterable[Recorded], known: Mapping[tuple[str, str], BarkKeys]
) -> Iterator[str]:
    """`known` is by machine and SpeciesGroupKey. Yields notes on what is assumed."""
    doubted = defaultdict(list)
    for record in records:
        keys, given = known.get((record.machine, record.species), {}), record.bark_key
        record.bark_key = keys.get(given, "")
        if given and given not in keys:
            doubted[f"a {BARK_KEY} that its species lacks"].append(record.key)
        elif not given and any(keys.values()) and not record.skipped:
            doubted[f"no {BARK_KEY}, though its species has several"].append(record.key)
    for what, stems in doubted.items():
        yield (
            f"The species' first bark function is taken for {counted(len(stems), 'stem')} with "
            f"{what}: {listed(stems)}."
        )
