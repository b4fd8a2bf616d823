"""How the command spells the settings of a request."""

import re
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any


class _Open(Enum):
    ANY = "any"


ANY = _Open.ANY  # a value that the user has yet to give

# Any other flag is its field's name, with hyphens.
_FLAGS = {
    "area_ha": "--area",
    "class_width_cm": "--class-width",
    "columns": "--column",
    "faults": "--fault",
    "grades": "--grade",
    "job_area_ha": "--job-area",
    "output": "-o",
    "plot_area_ha": "--plot-area",
    "stump_m": "--stump",
    "units": "--unit",
}
_ARGUMENTS = {
    "order files": " DIR",
    "order move": " DIR FILE",
    "order take-back": " DIR FILE",
    "order update": " DIR",
}
_PLACEHOLDERS = {
    "columns": "HEADER",
    "units": "UNIT",
    "only": "VALUE",
    "plots": "N",
    "plan": "PLAN",
}


def _quoted(text: str) -> str:
    """Double quotes are the ones that Windows knows too."""
    return text if re.fullmatch(r"\w[\w=./#+-]*", text) else f'"{text}"'


def _flags(name: str, value: Any) -> Iterator[str]:
    flag, placeholder = _FLAGS.get(name, "--" + name.replace("_", "-")), _PLACEHOLDERS.get(name, "")
    if isinstance(value, Mapping):
        for key, own in value.items():
            yield f"{flag} " + _quoted(f"{key}={placeholder if own is ANY else own}")
    elif isinstance(value, tuple):
        yield from (f"{flag} {_quoted(own)}" for own in value)
    elif value is ANY and name in ("plots", "plan"):
        yield f"{flag} {placeholder}"
    elif value is ANY or value is True:
        yield flag
    else:
        yield f"{flag} " + _quoted(f"{value:g}" if isinstance(value, float) else str(value))


def setting_of(flag: str) -> str:
    names = {own: name for name, own in _FLAGS.items()}
    return names.get(flag) or flag.removeprefix("--").replace("-", "_")


def as_typed(settings: Mapping[str, Any]) -> str:
    """A setting of None is taken away."""
    kept = [flag for name, own in settings.items() if own is not None for flag in _flags(name, own)]
    gone = [flag for name, own in settings.items() if own is None for flag in _flags(name, True)]
    if not gone:
        return " ".join(kept)
    return (f"{' '.join(kept)} without " if kept else "leaving out ") + " and ".join(gone)


def command(task: str, settings: Mapping[str, Any]) -> str:
    kept = {name: value for name, value in settings.items() if value is not None}
    gone = "".join(f" without {as_typed({name: True})}" for name in settings if name not in kept)
    return f"'stemwise {task}{_ARGUMENTS.get(task, '')} {as_typed(kept)}".rstrip() + f"'{gone}"
