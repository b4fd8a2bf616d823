"""How a handler says no."""

TOO_LARGE = "the job needs more memory than the controller has"


class RefusalError(Exception):
    """Its arguments are the cause and the text of the reply."""
