"""What the command prints: results to standard output; progress and notes to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def _printable(text: str) -> str:
    """Labels and paths are the user's text: control characters in them must not reach a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def show(*parts: object) -> None:
    text, encoding = _printable("\n".join(map(str, parts))), sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def show_json(values: dict[str, Any]) -> None:
    print(json.dumps(values, allow_nan=False), flush=True)


def say_notes(data: Any) -> None:
    for note in data.notes:
        say(f"note: {note}")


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

        with _on_compiling(lambda news: bar.update(task, description=news or text)):
            yield update


@contextmanager
def _on_compiling(tell: Callable[[str | None], None]) -> Iterator[None]:
    """Tell of each function that Numba compiles, and with None that it has finished for now."""
    from numba.core import event

    class Listener(event.Listener):
        begun = ended = 0

        def on_start(self, _: Any) -> None:
            self.begun += 1
            tell(f"compiling, which only the first run does: function {self.begun}")

        def on_end(self, _: Any) -> None:
            self.ended += 1
            if self.ended == self.begun:
                tell(None)

    with event.install_listener("numba:compile", Listener()):
        yield
