"""The errors that a user can cause and mend."""


class StemwiseError(Exception):
    """Its text is the whole message for the user."""


class InputError(StemwiseError, ValueError):
    """A file or an argument is wrong. The text names the place and the cause."""


class MachineError(StemwiseError):
    """A port or a controller is absent, silent, or refuses."""
