"""The command's entry, also as `python -m stemwise`. Ctrl-C ends it quietly at any moment."""

import gc
import signal
import sys

_INTERRUPTED = 130  # as shells report it


def main() -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        sys.unraisablehook = lambda _: None  # it may strike inside a finalizer
        raise KeyboardInterrupt

    try:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)
        from .cli import main as run

        run()
    except (Exception, KeyboardInterrupt) as error:
        # A library that is being imported may turn the interruption into another error.
        if not interrupted and not isinstance(error, KeyboardInterrupt):
            raise
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # or Python searches all the libraries' objects for garbage as it exits


if __name__ == "__main__":
    main()
