"""From a command's options to data, problems and lists of nodes."""

import csv
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from kcover import console
from kcover.cli.options import READING, SETTINGS
from kcover.constraints.registry import CONDITIONS
from kcover.data.graph import Labels
from kcover.data.reading import inspect, read, weights_option
from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import PROBLEMS, check_settings, make_problem
from kcover.parameters import Parameter


def given(options: Mapping[str, Any], parameters: Iterable[Parameter]) -> dict[str, Any]:
    return {each.name: options[each.name] for each in parameters if options[each.name] is not None}


def reading(options: Mapping[str, Any], kind: str | None) -> dict[str, Any]:
    """The keywords of `read`."""
    return given(options, READING) | {"kind": kind, "weights": weights_option(options["weights"], kind)}


def load_data(options: Mapping[str, Any], kind: str | None, reader: Callable[..., Any] = read) -> Any:
    source, keywords = options["source"], reading(options, kind)
    if source != "-" and not os.path.lexists(source):  # a file wins over a graph of that name
        from kcover.datasets.catalogue import declared
        from kcover.datasets.named import dataset

        if source in declared():
            if extra := given(
                options, (each for each in READING if each.name not in ("directed", "reverse"))
            ):
                raise InputError(
                    f"{source} is a named graph, which takes no --{next(iter(extra)).replace('_', '-')}"
                )
            source = dataset(source)
    with console.progress_bar("reading") as update:
        return reader(source, progress=update, **keywords)


def inspect_data(options: Mapping[str, Any], kind: str | None) -> Any:
    """Doubts are not raised, but kept in its `warnings`."""
    return load_data(options, kind, inspect)


def load_problem(options: Mapping[str, Any]) -> tuple[Oracle, Any]:
    """The problem, and the data that it was made from, which is None for a stream."""
    name = options["problem"]
    settings = check_settings(name, **given(options, SETTINGS))
    if options.get("stream"):
        return _stream(options), None
    problem = PROBLEMS[name]
    has_weights = any(each.name == "weights" for each in problem.parameters)
    data = load_data(options if has_weights else {**options, "weights": "none"}, problem.reads)
    if "node_weights" in settings:
        settings["node_weights"] = _node_values(options, data, "node_weights")
    return make_problem(name, data, **settings), data


def conditions(options: Mapping[str, Any], data: Any) -> dict[str, Any]:
    """The conditions that were given, with their lists and files read in the command's encoding."""
    found, labels = given(options, CONDITIONS), None if data is None else data.labels
    for each in CONDITIONS:
        if each.name in found and each.metavar == "NODES":
            found[each.name] = node_list(found[each.name], options["encoding"], labels)
    if labels is not None and options["encoding"]:  # `solve` takes no encoding
        if "costs" in found and (found["costs"] == "-" or Path(found["costs"]).exists()):
            found["costs"] = _node_values(options, data, "costs")
        if "groups" in found:
            from kcover.data.node_groups import read_node_groups

            places, names = read_node_groups(found["groups"], labels, encoding=options["encoding"])
            found["groups"] = {labels[node]: names[at] for node, at in enumerate(places) if at >= 0}
    return found


def files_read(options: Mapping[str, Any]) -> list[str]:
    declared = [*CONDITIONS, *SETTINGS]
    named = given(options, (each for each in declared if each.metavar == "FILE")).values()
    lists = given(options, (each for each in declared if each.metavar == "NODES")).values()
    return [options["source"], *named, *(text[1:] for text in lists if text.startswith("@"))]


def _stream(options: Mapping[str, Any]) -> Oracle:
    from kcover.oracles.stream import Stream

    if options["problem"] != "cover":
        raise InputError("--stream is for --problem cover")
    found = given(options, [*READING, *SETTINGS])
    for option in found.keys() - {"encoding", "format", "header", "comments", "as_written"}:
        raise InputError(f"--stream reads one hyperedge a line, and takes no --{option}")
    return Stream(options["source"], **found)


def _node_values(options: Mapping[str, Any], data: Any, option: str) -> Any:
    from kcover.data.node_values import read_node_values

    what = "cost" if option == "costs" else "weight"
    return read_node_values(options[option], data.labels, what, encoding=options["encoding"])


def node_list(text: str | None, encoding: str | None, labels: Labels | None = None) -> list[Any]:
    """Labels from `A,B,C` (quoted as in CSV), or from `@FILE`. The input's `labels` help to read a file."""
    from kcover.data.node_tables import read_node_list

    if text is None:
        return []
    if not text.startswith("@") or not (text == "@-" or Path(text[1:]).exists()):  # `@alice` is a label
        return [
            name.strip()
            for row in csv.reader(text.splitlines(), skipinitialspace=True)
            for name in row
            if name.strip()
        ]
    return read_node_list(text[1:], labels, encoding)
