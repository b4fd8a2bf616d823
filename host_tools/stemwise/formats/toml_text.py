"""TOML as people type it, and values as TOML."""

import json
import re
import tomllib
from typing import Any

from ..model.messages import InputError


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}{_hint(text, str(error))}", at=name) from None


def _hint(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].split("#")[0] if place else ""
    if re.search(r"=\s*\d+,\d", line):
        return "; write decimals with a point, not a comma"
    if re.search(r'"[^"]*\\', line):
        return "; write a path with / between its folders, or in 'single quotes'"
    if re.search("[“”‘’„]", line):
        return '; use straight quotes (")'
    return "; the line holds a no-break space" if "\xa0" in line else ""


def is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def same_value(one: Any, other: Any) -> bool:
    """52 is the same as 52.0, but true is not the same as 1."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same_value(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same_value, one, other))
    return isinstance(one, bool) == isinstance(other, bool) and bool(one == other)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
            + " }"
        )
    if is_tables(value):
        return "[\n" + "".join(f"  {toml_value(item)},\n" for item in value) + "]"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, ensure_ascii=False)
