"""From a command's options to data, problems and lists of nodes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kcover.cli import output
from kcover.data.graph import Labels
from kcover.data.reading import read
from kcover.data.text.fields import split
from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import check_settings, make_problem

READING = ("format", "directed", "reverse", "columns", "header", "encoding")
SETTINGS = ("model", "weights", "weights_seed", "node_weights", "hops", "endpoints")


def pick(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names}


def load_data(options: Mapping[str, Any], kind: str | None) -> Any:
    with output.progress_bar("reading") as update:
        return read(options["source"], kind=kind, progress=update, **pick(options, *READING))


def load_problem(options: Mapping[str, Any]) -> tuple[Oracle, Any]:
    """The problem, and the data that it was made from, which is None for a stream."""
    name = options["problem"]
    settings = check_settings(name, **pick(options, *SETTINGS))
    if options.get("stream"):
        from kcover.oracles.stream import Stream

        if name != "cover":
            raise InputError("--stream is for --problem cover")
        for option in READING:
            if option != "encoding" and options[option] is not (False if option == "reverse" else None):
                raise InputError(f"--stream reads one hyperedge a line, and takes no --{option}")
        return Stream(options["source"], options["encoding"]), None
    data = load_data(options, "hypergraph" if name == "cover" else "graph")
    if "node_weights" in settings:
        settings["node_weights"] = node_values(options, data, "node_weights")
    return make_problem(name, data, **settings), data


def node_values(options: Mapping[str, Any], data: Any, option: str) -> Any:
    """The file of `costs` or `node_weights`, read with the command's encoding."""
    from kcover.data.node_values import read_node_values

    if options[option] is None or data is None:
        return options[option]
    what = "cost" if option == "costs" else "weight"
    return read_node_values(
        options[option], data.labels, what, positive=what == "cost", encoding=options["encoding"]
    )


def node_list(text: str | None, encoding: str | None, labels: Labels | None = None) -> list[Any]:
    """Labels from `A,B,C` (quoted as in CSV), or from `@FILE`. The input's `labels` help to read a file."""
    from kcover.data.node_tables import read_node_list

    if text is None:
        return []
    if not text.startswith("@") or not (text == "@-" or Path(text[1:]).exists()):  # `@alice` is a label
        return list(filter(None, split(text, ",")))
    return read_node_list(text[1:], labels, encoding)
