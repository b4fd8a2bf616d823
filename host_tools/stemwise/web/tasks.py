"""What a screen's task is given, and what it gives back."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from markupsafe import Markup

from ..model.messages import InputError, Place, StemwiseError
from ..views.rendering import Inset, templates
from .folder import inside
from .wording import worded
from .worker import SCREENS, Line

_NUMBER = re.compile(r"-?(\d+[.,]?\d*|[.,]\d+)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Form:
    fields: dict[str, list[str]]
    line: Line

    def texts(self, name: str) -> list[str]:
        return [own.strip() for own in self.fields.get(name, ())]

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def number(self, name: str) -> float | None:
        return number_in(self.text(name), Place(settings={name: None}))

    def whole(self, name: str) -> int | None:
        """Here 1,000 can only be a thousand."""
        text = re.sub(r"(?<=\d)[ ,.](?=\d{3}\b)", "", self.text(name))
        if text and not re.fullmatch(r"-?[0-9]{1,12}", text):
            raise InputError(f"{text!r} is not a whole number", at=Place(settings={name: None}))
        return int(text) if text else None

    def paths(self, name: str) -> list[Path]:
        """Of files or folders that are there."""
        found = [inside(own) for own in self.fields.get(name, ()) if own]
        for path in found:
            if not path.exists():
                raise InputError("is no longer in the folder", at=path)
        return found

    def path_if_any(self, name: str) -> Path | None:
        return next(iter(self.paths(name)), None)

    def path(self, name: str) -> Path:
        if not (path := self.path_if_any(name)):
            raise InputError("choose one", at=Place(settings={name: None}))
        return path


def number_in(text: str, at: Place) -> float | None:
    """With a decimal point or a decimal comma."""
    if not (text := "".join(text.split())):
        return None
    if not _NUMBER.fullmatch(text) or not math.isfinite(figure := float(text.replace(",", "."))):
        raise InputError(f"{text!r} is not a number", at=at)
    if _THOUSANDS.fullmatch(text) and "," in text:
        raise InputError(
            f"{text} could be {figure:g} or {figure * 1000:g}; write one of those", at=at
        )
    return figure


@dataclass(frozen=True)
class Reply:
    html: str = ""
    go: str = ""  # the page to open next
    download: str = ""  # a file in the folder
    notes: Sequence[str] = ()
    data: dict[str, Any] = field(default_factory=dict)  # for the screen's own script


Task = Callable[[Form], Reply]
_TASKS: dict[str, Task] = {}


def task(function: Task) -> Task:
    """Lets the browser ask for it, as "screen.function"."""
    _TASKS[f"{function.__module__.rpartition('.')[2]}.{function.__name__}"] = function
    return function


def link(page: str, **query: Any) -> str:
    listed = {name: own if isinstance(own, list | tuple) else [own] for name, own in query.items()}
    pairs = [
        (name, own.as_posix() if isinstance(own, Path) else own)
        for name, values in listed.items()
        for own in values
        if own not in (None, "")
    ]
    return f"{page}?{urlencode(pairs)}" if pairs else page


def html(template: str, **values: Any) -> Markup:
    return Markup(templates(__package__, worded).get_template(template).render(link=link, **values))


def inset(template: str, **values: Any) -> Inset:
    return Inset(html(template, **values), worded)


def _failure(error: StemwiseError | OSError) -> dict[str, Any]:
    if isinstance(error, OSError):
        return {"failure": f"{error.filename or 'A file'}: {error.strerror}."}
    from ..services.office_files import Holds, holds

    place = error.message.place
    failure = {"failure": worded(error.message), "field": next(iter(place.settings), "")}
    pages = {Holds.CRUISE: "/stand", Holds.MARKET: "/market"}
    with suppress(InputError, OSError):
        if (path := inside(str(place.source))).is_file() and (page := pages.get(holds(path))):
            failure |= {"mend": link(page, file=path), "mended": path.name}
    return failure


def perform(name: str, fields: dict[str, list[str]], line: Line) -> dict[str, Any]:
    if (screen := name.partition(".")[0]) in SCREENS:
        import_module(f"{__package__}.screens.{screen}")
    if name not in _TASKS:
        return {"failure": "The app has no such task; load the page again."}
    try:
        reply = _TASKS[name](Form(fields, line))
    except (StemwiseError, OSError) as error:
        return _failure(error)
    return vars(reply) | {"html": str(reply.html), "notes": [str(worded(n)) for n in reply.notes]}
