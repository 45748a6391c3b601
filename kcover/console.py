"""What the command prints, and how: results to standard output; progress and notes to standard error."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO


def field(name: str, value: object) -> str:
    return f"{name:<12}{value}"


def label(node: Any) -> str:
    """A node's name on one line, quoted as in CSV where a list of names would be unclear."""
    text = _printable(str(node)).replace("\n", "\\n")
    unclear = isinstance(node, str) and ("," in text or '"' in text or text != text.strip() or not text)
    return '"' + text.replace('"', '""') + '"' if unclear else text


def node_list(nodes: list[Any], remark: str = "") -> str:
    return f"{', '.join(map(label, nodes)) or 'none'} ({len(nodes):,} in all{remark})"


def facts(data: Any) -> dict[str, Any]:
    """What was read from a graph or hypergraph, and how."""
    if hasattr(data, "hyperedges"):
        counts = {"hyperedges": len(data.hyperedges), "entries": data.entries}
        extras = {"weights": data.weights is not None, "costs": data.costs is not None}
    else:
        counts = {"arcs": data.arcs, "directed": data.directed}
        extras = {"probabilities": data.probabilities is not None}
    how = {"format": data.format, "notes": list(data.notes), "warnings": list(data.warnings)}
    return {"nodes": data.n, **counts, **extras, **how}


def input_text(found: dict[str, Any]) -> str:
    """Those facts in one line."""
    sizes = ("nodes", "arcs", "hyperedges", "entries")
    parts = [f"{found[name]:,} {name}" for name in sizes if name in found]
    if "directed" in found:
        parts.append("directed" if found["directed"] else "undirected")
    parts += [f"with {name}" for name in ("probabilities", "weights", "costs") if found.get(name)]
    return f"{', '.join(parts)} ({found['format']})"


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


def show_result(data: Any, values: dict[str, Any], lines: list[str], as_json: bool) -> None:
    """The notes on the `data` that was read, if any, and then either the `values` or the `lines`."""
    if data is not None:
        for note in data.notes:
            say(f"note: {note}")
        for doubt in data.warnings:
            say(f"doubt: {doubt}")
    show(json.dumps(values, allow_nan=False) if as_json else "\n".join(lines))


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

        def update(text: str, fraction: float | None) -> None:
            total = None if fraction is None else 1.001  # a full bar would stop the clock
            bar.update(task, description=text, completed=fraction, total=total)

        yield update
