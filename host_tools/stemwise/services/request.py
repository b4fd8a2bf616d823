"""What all tasks share: a request holds all that its task needs, and runs to a typed result."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from os import PathLike
from typing import Generic, ParamSpec, TypeVar

Source = str | PathLike[str]
Progress = Callable[[int, int], None]  # called with the work done and the work in all
Result = TypeVar("Result")
Fields = ParamSpec("Fields")


@dataclass(frozen=True, kw_only=True)
class Request(ABC, Generic[Result]):
    """An exception that `progress` raises cancels the task, and leaves nothing half written."""

    progress: Progress | None = field(default=None, repr=False, compare=False)

    @abstractmethod
    def run(self) -> Result: ...

    def tell(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(done, total)


def several(sources: Source | Iterable[Source]) -> list[Source]:
    return [sources] if isinstance(sources, str | PathLike) else list(sources)


def as_function(request: Callable[Fields, Request[Result]], name: str) -> Callable[Fields, Result]:
    """The task as the Python API has it: a function that takes the request's fields."""

    def function(*args: Fields.args, **kwargs: Fields.kwargs) -> Result:
        return request(*args, **kwargs).run()

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = request.__module__, request.__doc__
    result = inspect.signature(vars(request)["run"]).return_annotation
    vars(function)["__signature__"] = inspect.signature(request).replace(return_annotation=result)
    return function
