"""What the command prints: results to standard output; progress and notes to standard error."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO


def _printable(text: str) -> str:
    """Labels and paths are the user's text: control characters in them must not reach a terminal."""
    return re.sub(r"[^ -~\n]", lambda c: c[0] if c[0].isprintable() else repr(c[0])[1:-1], text)


def _print(text: str, stream: TextIO | None) -> None:
    """If the reader has gone, as `head` does, the rest is dropped and the command goes on."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(_printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(text: str) -> None:
    _print(text, sys.stderr)


def show(*parts: object) -> None:
    _print("\n".join(map(str, parts)), sys.stdout)


def show_json(values: dict[str, Any]) -> None:
    show(json.dumps(values, allow_nan=False))


def say_notes(data: Any) -> None:
    for line in [*(f"note: {note}" for note in data.notes), *(f"doubt: {each}" for each in data.warnings)]:
        say(line)


@contextmanager
def progress_bar(text: str) -> Iterator[Callable[[str, float | None], None]]:
    """A function that shows a text and a fraction, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda text, fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(text, total=None)

        def update(new_text: str, fraction: float | None) -> None:
            nonlocal text
            text = new_text
            total = None if fraction is None else 1.001  # a full bar would stop the clock
            bar.update(task, description=text, completed=fraction, total=total)

        with _on_compiling(lambda message: bar.update(task, description=message or text)):
            yield update


@contextmanager
def _on_compiling(report: Callable[[str | None], None]) -> Iterator[None]:
    """Report each function that Numba compiles, and with None that it has finished for now."""
    from numba.core import event

    class Listener(event.Listener):
        begun = ended = 0

        def on_start(self, _: Any) -> None:
            self.begun += 1
            report(f"compiling, which only the first run does: function {self.begun}")

        def on_end(self, _: Any) -> None:
            self.ended += 1
            if self.ended == self.begun:
                report(None)

    with event.install_listener("numba:compile", Listener()):
        yield
