"""Libraries that the base install leaves out."""

from importlib.util import find_spec

from kcover.errors import InputError


class MissingExtra(InputError, ImportError):
    """An ImportError to a program, and one line to a user of the command."""


def require(library: str, purpose: str) -> None:
    if find_spec(library) is None:
        raise MissingExtra(f"{purpose} needs {library}: install it, or kcover with its extra, [plot]")
