"""Errors, questions, warnings and notes, as data: a kind, a place, a cause and choices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from os import PathLike
from typing import Any, Self

from ..flags import ANY as ANY
from ..flags import as_typed, command

KeyPath = tuple[str | int, ...]


class MessageKind(StrEnum):
    ERROR = "error"  # the input or the machine must be mended
    QUESTION = "question"  # the same task can go on, with one of the choices
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Place:
    source: str | PathLike[str] = ""  # a file, a folder or a port; or a stand's or a market's name
    part: str = ""  # such as "log 2 (saw)", "line 80" or "column 'DBH'"
    sheet: str = ""
    row: int | None = None
    keys: KeyPath = ()  # that lead to it in a document
    settings: Mapping[str, Any] = field(default_factory=dict)  # of the request, that are at fault
    named_in: "Place | None" = None  # as an order names a cruise

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """For a fault of the request itself."""
        return cls(settings=settings)

    def within(self, outer: "Place") -> "Place":
        if self.source and str(self.source) != str(outer.source):
            return replace(self, named_in=self.named_in.within(outer) if self.named_in else outer)
        return replace(
            self,
            source=outer.source,
            part=": ".join(filter(None, (outer.part, self.part))),
            sheet=self.sheet or outer.sheet,
            row=self.row or outer.row,
        )

    def __str__(self) -> str:
        sheet, row = self.sheet and f"sheet {self.sheet!r}", self.row and f"row {self.row}"
        settings = ", ".join(as_typed({name: value}) for name, value in self.settings.items())
        steps = (self.named_in, self.source, sheet, row, self.part, settings)
        return ": ".join(filter(None, (str(step) for step in steps if step)))


At = Place | str | PathLike[str] | int | None  # a number is a row


@dataclass(frozen=True)
class Choice:
    """Settings for the same task, by the names of its request's fields; or another task."""

    effect: str  # with the choice as its subject: "adds all rows up"
    settings: Mapping[str, Any]  # ANY stands for a value that the user has to give
    task: str = ""

    @property
    def is_complete(self) -> bool:
        """It can be made as it is, for the same task."""
        values = (
            own.values() if isinstance(own, Mapping) else [own] for own in self.settings.values()
        )
        return not self.task and all(ANY not in own for own in values)

    def __str__(self) -> str:
        typed = command(self.task, self.settings) if self.task else as_typed(self.settings)
        return f"{typed} {self.effect}"


def say(effect: str, **settings: Any) -> Choice:
    return Choice(effect, settings)


def run_task(task: str, effect: str, **settings: Any) -> Choice:
    return Choice(effect, settings, task)


class Message(str):
    """As a string it is the command's wording, which the Python API and stored plans have too."""

    kind: MessageKind
    cause: str
    choices: tuple[Choice, ...]
    place: Place

    def __new__(cls, kind: MessageKind, cause: str, choices: tuple[Choice, ...], at: At) -> Self:
        """A `cause` that is a message keeps its own choices, and its place within `at`."""
        place = Place(row=at) if isinstance(at, int) else at or Place()
        place = place if isinstance(place, Place) else Place(place)
        if isinstance(cause, Message):
            place = cause.place.within(place) if at else cause.place
            choices, cause = (*cause.choices, *choices), cause.cause
        text = cause
        if choices:
            *first, last = map(str, choices)
            ways = ", ".join([*first, f"and {last}"]) if first else last
            text = f"{cause.removesuffix('.')}{'' if cause.endswith('?') else ';'} {ways}"
            text += "." if cause.endswith(".") else ""
        message = super().__new__(cls, ": ".join(filter(None, (str(place), text))))
        message.kind, message.cause, message.choices, message.place = kind, cause, choices, place
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, self.cause, self.choices, self.place


def note(cause: str, *choices: Choice, at: At = None) -> Message:
    return Message(MessageKind.NOTE, cause, choices, at)


def warning(cause: str, *choices: Choice, at: At = None) -> Message:
    return Message(MessageKind.WARNING, cause, choices, at)


class StemwiseError(Exception):
    """Its text is the whole message for the user."""

    message: Message

    def __init__(self, cause: str | Exception = "", *choices: Choice, at: At = None) -> None:
        text = cause.message if isinstance(cause, StemwiseError) else cause
        text = text if isinstance(text, str) else str(text)
        self.message = Message(MessageKind.ERROR, text, choices, at)
        if any(not choice.task for choice in self.message.choices):
            self.message.kind = MessageKind.QUESTION
        super().__init__(self.message)


class InputError(StemwiseError, ValueError):
    """A file or an argument is wrong. The text names the place and the cause."""


class MachineError(StemwiseError):
    """A port or a controller is absent, silent, or refuses."""
