"""The controller. One source runs on CPython and on MicroPython.

See docs/reference/architecture.md.
"""

__all__: "list[str]" = []
