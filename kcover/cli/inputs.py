"""From a command's options to data, problems and lists of nodes."""

import csv
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from kcover import console
from kcover.cli.options import READING, SETTINGS
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_list
from kcover.data.reading import inspect, read, weights_option
from kcover.errors import InputError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import PROBLEMS, check_settings, make_problem
from kcover.parameters import CONDITIONS, Parameter


def given(options: Mapping[str, Any], parameters: Iterable[Parameter]) -> dict[str, Any]:
    return {each.name: options[each.name] for each in parameters if options[each.name] is not None}


def reading(options: Mapping[str, Any], kind: str | None) -> dict[str, Any]:
    """The keywords of `read`."""
    return given(options, READING) | {"kind": kind, "weights": weights_option(options["weights"], kind)}


def load_data(options: Mapping[str, Any], kind: str | None, reader: Callable[..., Any] = read) -> Any:
    source, keywords = options["source"], reading(options, kind)
    if source != "-" and not os.path.lexists(source):  # a file wins over a graph of that name
        from kcover.datasets.catalogue import declared
        from kcover.datasets.stores import dataset

        if source in declared():
            if extra := given(options, READING).keys() - {"directed", "reverse"}:
                raise InputError(f"{source} is a named graph, so takes no --{min(extra).replace('_', '-')}")
            source = dataset(source)
    with console.progress_bar("reading") as update:
        data = reader(source, progress=update, **keywords)
    data.labels.encoding = options["encoding"]
    return data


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
    return make_problem(name, data, **settings), data


def conditions(options: Mapping[str, Any], data: Any) -> dict[str, Any]:
    """The conditions that were given, with their lists of nodes read."""
    found, labels = given(options, CONDITIONS), None if data is None else data.labels
    for each in CONDITIONS:
        if each.name in found and each.metavar == "NODES":
            found[each.name] = node_list(found[each.name], options["encoding"], labels)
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
    if extra := found.keys() - {"encoding", "format", "header", "comments", "as_written"}:
        raise InputError(f"--stream reads one hyperedge a line, and takes no --{min(extra)}")
    return Stream(options["source"], **found)


def node_list(text: str | None, encoding: str | None, labels: Labels | None = None) -> list[Any]:
    """Labels from `A,B,C` (quoted as in CSV), or from `@FILE`. The input's `labels` help to read a file."""
    if text and text.startswith("@"):  # `@alice` is a label, which a stream's labels cannot confirm
        path = Path(text[1:])
        if text == "@-" or path.exists() or (labels is None and (path.suffix or "/" in text)):
            return read_node_list(text[1:], labels, encoding)
    rows = csv.reader((text or "").splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]
