"""The `kcover` command: how it starts, stops and reports errors. `commands` has what it does."""

import gc
import os
import signal
import sys
import warnings
from typing import NoReturn

from kcover import interrupts
from kcover.console import say
from kcover.errors import InputError, InputWarning, RunError


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused here, and its threads slow the start
    gc.set_threshold(200_000)  # importing Numba makes many objects and no garbage
    signal.signal(signal.SIGINT, interrupts.quit_on_signal)
    status = run(sys.argv[1:])
    if interrupts.CtrlC.last_press is not None:
        interrupts.quit_now()
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    import typer

    from kcover.cli.commands import app

    try:
        with warnings.catch_warnings(record=True) as caught:  # held back, so that an error stays one line
            warnings.simplefilter("always", InputWarning)
            status = app(arguments or ["--help"], prog_name="kcover", standalone_mode=False) or 0
        for warning in caught:
            say(f"warning: {warning.message}")
        return status
    except typer.TyperException as error:
        return _fail(error.format_message(), 2)
    except InputError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory: set --memory-limit to keep the best answer so far", 1)
    except (RunError, OSError) as error:
        return _fail(str(error), 1)


def _fail(message: str, status: int) -> int:
    say(f"kcover: {' '.join(message.splitlines())}")
    return status
