"""The package's exceptions and warnings. None reaches a user of the command as a traceback."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A user's mistake. The message is one line that names the cause; the command exits 2."""


class MissingExtra(InputError, ImportError):
    """A library that the base install leaves out: an ImportError to a program, and one line to a user."""


class InputWarning(UserWarning):
    """Something that the user should know, though the answer stands."""


class RunError(RuntimeError):
    """Sound input that could not be processed, such as a failed download; the command exits 1."""


class LimitReached(Exception):
    """Ends a run early. Its answer is then the last one offered, and its status is `limit`."""


def warn(message: str) -> None:
    """Give an InputWarning, attributed to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("kcover."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def unknown(what: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one as a suggestion."""
    choices = list(choices)
    near = get_close_matches(str(name), choices, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(choices) or 'none'}"
    return InputError(f"unknown {what} {name!r}: {hint}")
