"""`python -m stemwise`, for when the command is not on the PATH."""

from .command import main

if __name__ == "__main__":
    main()
