"""Each node's group, from a file, a table, a mapping by node or by group, or a sequence."""

import os
from collections.abc import Hashable, Iterable, Iterator, Set
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.text.first_rows import delimiter_of, first_lines, split_rows, whole_rows
from kcover.data.text.source import open_source
from kcover.errors import InputError, warn

NO_GROUP = -1
SAMPLE_LINES = 200  # that decide a file's delimiter

Pair = tuple[Any, Any, int | None]  # a node, its group, and the line that says so


def read_groups(
    source: Any, labels: Labels, encoding: str | None = None
) -> tuple[np.ndarray, list[Hashable]]:
    """Each node's group by number, or NO_GROUP, and the groups' names in order of appearance."""
    if not isinstance(source, str | os.PathLike):
        return _numbered(*_object_pairs(source, labels), labels, lambda message, line: InputError(message))
    with open_source(source, encoding) as text:
        found = _numbered(_file_pairs(text, labels), [], labels, text.error)
    for warning in text.warnings:
        warn(f"{text.name}: {warning}")
    return found


def _numbered(
    pairs: Iterable[Pair], named: list[Hashable], labels: Labels, error: Any
) -> tuple[np.ndarray, list[Hashable]]:
    group, numbers = np.full(len(labels), NO_GROUP, np.int32), {name: at for at, name in enumerate(named)}
    for given_label, given_name, line in pairs:
        label, name = (
            each.item() if isinstance(each, np.generic) else each for each in (given_label, given_name)
        )
        if (node := labels.get(label)) is None:
            raise error(f"node {label!r:.80} has a group, but is not in the input", line)
        if not isinstance(name, Hashable):
            raise error(f"the group of node {label!r:.80} must be one name, not {name!r:.80}", line)
        if _is_blank(name):
            continue
        number = numbers.setdefault(name, len(numbers))
        if group[node] not in (NO_GROUP, number):
            first = list(numbers)[group[node]]
            raise error(f"node {label!r:.80} is in {first!r} and in {name!r}: groups may not overlap", line)
        group[node] = number
    if (group == NO_GROUP).all():
        raise error("no node is given a group", None)
    return group, list(numbers)


def _is_blank(name: Any) -> bool:
    """Nothing, empty text, or a missing value of NumPy or pandas."""
    return name is None or (name == "" if isinstance(name, str) else str(name) in ("nan", "<NA>", "NaT"))


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _object_pairs(source: Any, labels: Labels) -> tuple[Iterable[Pair], list[Hashable]]:
    """Also the names of groups that are listed as such, since one of them may be empty."""
    if hasattr(source, "columns"):
        return _frame_pairs(source, labels), []
    if not _is_collection(source) or isinstance(source, Set):
        raise InputError(
            f"give the groups as a path, a dict, a Series or a list, not a {type(source).__name__}"
        )
    if hasattr(source, "items"):
        items = list(source.items())
    else:
        given = list(source)
        if all(isinstance(each, tuple) and len(each) == 2 for each in given):
            items = given  # such as NetworkX's nodes(data="club")
        elif all(map(_is_collection, given)):
            items = list(enumerate(map(list, given)))  # such as NetworkX's communities
        elif labels.reordered or len(given) != len(labels):
            raise InputError("a list of groups does not say which node each is for: give a dict by node")
        else:
            items = list(zip(labels, given, strict=True))
    # A tuple can also be the name of a node's group.
    by_node = all(isinstance(value, tuple) and labels.get(key) is not None for key, value in items) and any(
        labels.get(member) is None for _, value in items for member in value
    )
    if not by_node and all(_is_collection(value) for _, value in items):
        return ((node, name, None) for name, nodes in items for node in nodes), [name for name, _ in items]
    return ((node, name, None) for node, name in items), []


def _frame_pairs(frame: Any, labels: Labels) -> Iterator[Pair]:
    """The index holds the nodes if there is only one column, or if it has a name."""
    columns = {str(name): cells.tolist() for name, cells in frame.items()}
    if len(columns) == 1 or frame.index.name is not None:
        columns = {str(frame.index.name or "node"): frame.index.tolist()} | columns
    cells = list(columns.values())
    node, name = _columns(list(columns), [list(row) for row in zip(*cells, strict=True)], labels)
    return ((*pair, None) for pair in zip(cells[node], cells[name], strict=True))


def _columns(header: list[str], rows: list[list[Any]], labels: Labels) -> tuple[int, int]:
    """The nodes' column and the groups'. Unless the header says `node` or `group`, the nodes come first."""
    titles = [title.strip().lower() for title in header]
    others = [at for at, title in enumerate(titles) if title not in ("", "node", "group")]
    if "node" in titles:
        node = titles.index("node")
    else:
        free = [at for at, title in enumerate(titles) if title != "group"]
        free = others if len(free) > len(others) >= 2 - ("group" in titles) else free  # less a row index
        known = [
            at
            for at in free
            if all(labels.get(row[at]) is not None for row in rows[:SAMPLE_LINES] if at < len(row))
        ]
        node = (known or free or [0])[0]
    rest = [titles.index("group")] if "group" in titles else [at for at in others if at != node]
    if len(rest) != 1:
        raise InputError(f"which of the columns {', '.join(header)} holds the groups? Head just one 'group'")
    return node, rest[0]


def _file_pairs(text: Any, labels: Labels) -> Iterator[Pair]:
    def known(field: str) -> bool:
        return labels.get(field) is not None

    text.rewrite(whole_rows)
    _, lines = first_lines(enumerate(text.read().decode().split("\n"), 1), -1, known)
    delimiter = delimiter_of(lines[:SAMPLE_LINES])
    rows = split_rows(text, lines, delimiter, "give each node a line of its own")
    if not rows:
        return
    node, name, header = 0, 1, rows[0].fields[: rows[0].filled]
    has_header = len(rows) > 1 and not any(map(known, [*header, " ".join(header[:-1])]))
    if has_header:
        rows = rows[1:]
        try:
            node, name = _columns(header, [row.fields for row in rows[:SAMPLE_LINES]], labels)
        except InputError as error:
            raise text.error(str(error), None) from None
    width = len(header) if has_header else 2
    for row in rows:
        fields = row.fields[: row.filled]
        if (
            delimiter is None and (width, node) == (2, 0) and len(fields) > 2
        ):  # names with spaces and no quotes
            cut = max((cut for cut in range(1, len(fields)) if known(" ".join(fields[:cut]))), default=1)
            if not fields[cut][0].isdigit():
                fields = [" ".join(fields[:cut]), " ".join(fields[cut:])]
        if len(fields) > width:
            raise text.error(f"expected a node and its group, found {len(fields)} fields", row.line)
        fields += [""] * (width - len(fields))
        yield fields[node], fields[name], row.line
