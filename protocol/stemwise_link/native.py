"""Stand-ins for what MicroPython's compiler knows by name, so that CPython runs the same source.

`@micropython.viper` makes machine code of a function, whose `ptr` arguments are then bare memory.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array  # noqa: F401
    from typing import TypeAlias, TypeVar

    Function = TypeVar("Function")

ptr8: "TypeAlias" = bytearray
ptr16: "TypeAlias" = "array[int]"
ptr32: "TypeAlias" = "array[int]"


class micropython:
    @staticmethod
    def viper(function: "Function") -> "Function":
        return function
