"""The base of the pydantic models for files that people edit, and their errors in plain words."""

import difflib
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ..model.messages import InputError, Place


class Strict(BaseModel):
    """An unread key is a typo, and so an error."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


Model = TypeVar("Model", bound=Strict)


def validate(
    model: type[Model], document: Any, name: str, twins: Mapping[str, str] | None = None
) -> Model:
    """`twins` are other spellings that the caller has translated, each with the model's key."""
    try:
        return model.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, which is the less helpful of the two.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    *path, last = error["loc"] or ("",)
    if error["type"] == "extra_forbidden":
        known = _keys(model, path)
        known += [twin for twin, key in (twins or {}).items() if key in known]
        close = difflib.get_close_matches(str(last).lower(), known, 1)
        hint = f"did you mean {close[0]!r}?" if close else "known keys: " + ", ".join(known)
        cause = f"unknown key {last!r}; {hint}"
    elif error["type"] == "missing" and isinstance(last, str):
        cause = f"the key {last!r} is missing"
    else:
        path.append(last)
        cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
        cause = cause.replace(" after validation", "")
        if error["type"] == "model_type":
            cause = "should be a table with the keys " + ", ".join(_keys(model, path))
        if not isinstance(error["input"], dict | list):
            cause += f" (it is {error['input']!r:.60})"
    raise InputError(cause, at=Place(name, _place(document, path), keys=tuple(error["loc"])))


def _keys(model: Any, path: Sequence[str | int]) -> list[str]:
    for step in path:
        if step in model.model_fields:
            pending = [model.model_fields[step].annotation]
            while pending:
                found = pending.pop()
                pending += typing.get_args(found)
                if isinstance(found, type) and issubclass(found, BaseModel):
                    model = found
    return list(model.model_fields)


def _place(document: Any, path: Sequence[str | int]) -> str:
    words: list[str] = []
    for step in path:
        if isinstance(step, int) and isinstance(document, list) and step < len(document):
            document = document[step]
            named = isinstance(document, dict) and document.get("name")
            words[-1] += f" {step + 1}" + (f" ({named!s:.60})" if named else "")
        elif isinstance(document, dict) and step in document:
            document = document[step]
            words.append(str(step))
    return ", ".join(words)
