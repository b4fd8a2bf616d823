"""The controller. One source runs on CPython and on MicroPython; see docs/reference/architecture.md."""

__all__: "list[str]" = []
