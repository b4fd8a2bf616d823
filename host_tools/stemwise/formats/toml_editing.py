"""Changes a TOML text to hold another document, and keeps the rest as a person wrote it.

tomlkit edits the keys of one table. It takes a comment above a [[table]] for the end of the table
before, so whole tables, and the rows of arrays, are moved here as text.
"""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import Array, InlineTable

from .toml_text import is_tables, same_value, toml_key, toml_value

_Table = dict[str, Any]
# Strings and comments are matched only so that no header is found inside one.
_HEADER = re.compile(
    r'^[ \t]*(?P<header>\[.*\n)|"""(?:\\[\s\S]|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"'
    r"|'''[\s\S]*?'{3,5}|'[^']*'|#.*",
    re.M,
)
_BETWEEN_ITEMS = re.compile(r"(?:[\s,]|#.*)*")


def edited_toml(text: str, document: _Table) -> str:
    """Check the result by reading it: TOML allows layouts that this does not follow."""
    if text.endswith("\n"):
        return _table(text, tomllib.loads(text), document, ())
    return edited_toml(text + "\n", document).removesuffix("\n")


def _identity(item: Any) -> Any:
    """A table's name, a matrix row's diameter, or what a constraint limits."""
    if not isinstance(item, dict):
        return item
    names = [value for key, value in item.items() if key == "name" or key.startswith("from_")]
    return names or {key: isinstance(own, int | float) or own for key, own in item.items()}


def _unnamed(item: Any) -> Any:
    return item | {"name": ""} if isinstance(item, dict) else item


def _origins(old: list[Any], new: list[Any]) -> list[int | None]:
    """For each new item, the place of the old one that it was, if any."""
    origins: list[int | None] = [None] * len(new)
    free = list(range(len(old)))
    likenesses: list[Callable[[Any], Any]] = [lambda item: item, _identity, _unnamed]
    for likeness in likenesses:
        known = list(map(likeness, old))
        for at, item in enumerate(map(likeness, new)):
            if origins[at] is None and (found := [n for n in free if known[n] == item]):
                origins[at] = found[0]
                free.remove(found[0])
    for at in range(len(new)):
        before = origins[at - 1] if at else None
        places = [at] if before is None else [before + 1, at]
        if origins[at] is None and (found := [n for n in places if n in free]):
            origins[at] = found[0]
            free.remove(found[0])
    return origins


@dataclass
class _Section:
    gap: str  # blank lines above it, and comments that stand apart: these stay in their place
    name: str = ""
    header: str = ""  # with the comments directly above it
    body: str = ""


def _split_end(text: str) -> tuple[str, str, str]:
    """The keys with the comments directly below them, a gap, and the comments after that."""
    lines = re.findall(r".*\n", text)
    above = len(lines)
    while above and lines[above - 1].lstrip().startswith("#"):
        above -= 1
    gap = at = above
    while at and lines[at - 1].lstrip()[:1] in ("", "#"):
        at -= 1
        gap = at if lines[at].isspace() else gap
    return "".join(lines[:gap]), "".join(lines[gap:above]), "".join(lines[above:])


def _sections(text: str, depth: int) -> list[_Section]:
    """The keys before the first header, each table at this depth, and the gap at the end."""
    sections, start = [_Section("")], 0
    for found in _HEADER.finditer(text):
        names, inner = [], tomllib.loads(found["header"] or "")
        while isinstance(inner, dict) and inner:
            name, inner = inner.popitem()
            names.append(name)
        if len(names) == depth:
            sections[-1].body, gap, above = _split_end(text[start : found.start()])
            sections.append(_Section(gap, names[-1], above + found[0]))
            start = found.end()
    body, gap, below = _split_end(text[start:])
    sections[-1].body = body if gap else body + below
    return [*sections, _Section(gap + below if gap else "")]


def _table(text: str, old: _Table, new: _Table, path: tuple[str, ...]) -> str:
    """`text` is what follows the table's header, with the tables inside it."""
    if same_value(old, new):
        return text
    top, *sections, end = _sections(text, len(path) + 1)
    headed = {own.name for own in sections}
    kept = {
        name: value
        for name, value in new.items()
        if name in headed
        and (is_tables(value) if isinstance(old[name], list) else isinstance(value, dict))
    }
    if not path:
        kept |= {key: own for key, own in new.items() if is_tables(own) and not old.get(key)}
    keys = tomlkit.parse(top.body)
    _set_keys(
        keys,
        {key: value for key, value in old.items() if key not in headed},
        {key: value for key, value in new.items() if key not in kept},
    )
    # Of a table that is removed, only the comments that stand apart are left.
    texts = [own.gap.rstrip() + "\n" if own.gap.strip() else "" for own in sections]
    for name, value in kept.items():
        places = [at for at, own in enumerate(sections) if own.name == name]
        olds, news = (v if isinstance(v, list) else [v] for v in (old.get(name, []), value))
        origins, inner = _origins(olds, news), (*path, name)
        # The old tables fill the places that they had, in their new order.
        # A new one shares the place of the table before it.
        left = sorted(places[origin] for origin in origins if origin is not None)
        at, filled = (left or places or [-1])[0], dict[int, list[str]]()
        for table, origin in zip(news, origins, strict=True):
            if origin is None:
                own = f"[[{'.'.join(map(toml_key, inner))}]]\n" + _table("", {}, table, inner)
            else:
                at, was = left.pop(0), sections[places[origin]]
                own = was.header + _table(was.body, olds[origin], table, inner)
            filled.setdefault(at, []).append(own)
        for at, tables in filled.items():
            if places:
                texts[at] = sections[at].gap + "\n".join(tables)
            else:
                texts.append("\n" + "\n".join(tables))
    return keys.as_string() + "".join(texts) + end.gap


def _set_keys(keys: Any, old: _Table, new: _Table) -> None:
    for key, value in new.items():
        if key not in old:
            keys[key] = tomlkit.value(toml_value(value))
        elif same_value(old[key], value):
            continue
        elif not isinstance(old[key], dict) or isinstance(keys[key], InlineTable):
            keys[key] = tomlkit.value(_value(keys[key], old[key], value))
        elif isinstance(value, dict) and value:  # dotted keys, such as quality.A = 1
            _set_keys(keys[key], old[key], value)
        else:
            del keys[key]
            keys[key] = tomlkit.value(toml_value(value))
    # Last, because tomlkit cannot add to a table of dotted keys once it is empty.
    for key in [key for key in old if key not in new]:
        del keys[key]


def _value(item: Any, old: Any, new: Any) -> str:
    if same_value(old, new):
        return str(tomlkit.item(item).as_string())
    if isinstance(item, Array) and old and isinstance(new, list) and new:
        return _array(item, old, new)
    if not isinstance(item, InlineTable) or not isinstance(new, dict):
        return toml_value(new)
    if old.keys() == new.keys():
        _set_keys(item, old, new)
        return item.as_string()
    # tomlkit spaces the keys unevenly when it adds or removes one.
    values = {key: _value(item[key], old[key], new[key]) for key in old if key in new}
    values |= {key: toml_value(value) for key, value in new.items() if key not in old}
    return "{ " + ", ".join(f"{toml_key(key)} = {own}" for key, own in values.items()) + " }"


def _array(array: Array, old: list[Any], new: list[Any]) -> str:
    """An item takes along the comments above it, and the one at the end of its line."""
    text, at, gaps = array.as_string(), 1, []
    for item in [*(tomlkit.item(own).as_string() for own in array), ""]:
        gaps.append(_BETWEEN_ITEMS.match(text, at)[0])  # type: ignore[index]
        at += len(gaps[-1]) + len(item)
    in_place = list(range(len(old)))
    origins = _origins(old, new) if is_tables(new) or len(new) != len(old) else in_place
    items = [
        toml_value(own) if origin is None else _value(array[origin], old[origin], own)
        for own, origin in zip(new, origins, strict=True)
    ]
    if origins == in_place:
        return "[" + "".join(map(str.__add__, gaps, [*items, "]"]))
    if "\n" not in "".join(gaps):
        return "[" + gaps[0] + (gaps[1] if len(old) > 1 else ", ").join(items) + gaps[-1] + "]"
    bare = [re.sub(r",|(#.*)", r"\1", gap) for gap in gaps]
    ends = [gap.partition("\n")[0] if "\n" in gap else "" for gap in bare]
    starts = [gap.removeprefix(end) for gap, end in zip(bare, ends, strict=True)]
    new_line = "\n" + next((own for own in starts if "\n" in own), "").rpartition("\n")[2]
    text, end = "[", ends[0]
    for item, origin in zip(items, origins, strict=True):
        start = new_line if origin is None else starts[origin]
        text += end + (new_line if end and "\n" not in start else start) + item + ","
        end = "" if origin is None else ends[origin + 1]
    text = text.removesuffix(",") if bare[-1] == gaps[-1] else text
    return text + end + ("\n" if end and "\n" not in starts[-1] else starts[-1]) + "]"
