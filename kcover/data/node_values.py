"""What the user says of an input's nodes: their costs, weights or groups, or a list of some of them.

Each comes from a file, a mapping, pandas or a sequence. So do the weights of hyperedges.
"""

import json
import os
import unicodedata
from collections.abc import Callable, ItemsView, Iterable, Iterator, Set
from itertools import chain
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Hypergraph, Labels
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.matrices import agreed_weights
from kcover.data.numbering import is_missing, number_names, number_objects
from kcover.data.request import Request, first_true
from kcover.data.tables.roles.nodes import list_column, value_roles
from kcover.data.tables.table import InputTable, frame_table
from kcover.data.tables.text_table import TextTable
from kcover.data.text.cells import is_number, objects, to_integer, to_numbers, why_no_amount
from kcover.data.text.dialect import Dialect, starts_like_comment
from kcover.data.text.scanner import UNIT
from kcover.data.text.source import Source, open_source
from kcover.errors import InputError
from kcover.runtime.spreadsheet import unescape

NO_GROUP = -1

Entries = tuple[Any, Any, np.ndarray, Any]  # labels, their values as written and as numbers, and their lines


def read_node_values(source: Any, labels: Labels, what: str, *, encoding: str | None = None) -> np.ndarray:
    """A finite float64, 0 or more, for every node. `what` is "cost" or "weight".

    A file has a node and its value on each line. A sequence follows the order of `labels`, and is refused if
    their source had another.
    """
    return _Values(labels, what, encoding).read(source)


def read_node_groups(source: Any, labels: Labels) -> tuple[np.ndarray, list[Any]]:
    """Each node's group as an int32 place among the groups' sorted names, or NO_GROUP; and those names.

    Besides what `read_node_values` takes, `source` may map each group to its nodes, or list sets of nodes.
    """
    reader = _Values(labels, "group")
    codes, request = reader.read(_by_node(source, labels)).astype(int), reader.request
    found = list(reader.groups)
    groups, places = number_names(list(map(str, found))) if request.name else number_objects(found)
    check_labels(groups, request, () if request.name else MISSING, "groups", mixed=True)
    return np.append(NO_GROUP, places)[codes].astype(np.int32), list(groups)


def _by_node(source: Any, labels: Labels) -> Any:
    """Pairs of a node and its group, if `source` lists each group's nodes."""
    if isinstance(source, list | tuple) and all(isinstance(nodes, Set) for nodes in source):
        source = dict(enumerate(source))  # as NetworkX gives communities
    members = dict(source.items()) if hasattr(source, "items") and not hasattr(source, "columns") else {}
    listing = (np.iterable(each) and not isinstance(each, str | bytes) for each in members.values())
    if not members or not all(listing):
        return source
    if all(isinstance(nodes, tuple) and labels.get(key) is not None for key, nodes in members.items()):
        listed = [labels.get(node) for nodes in members.values() for node in nodes]
        if None in listed or len(set(listed)) < len(listed):
            return source  # the tuples name groups
    return [(node, group) for group, nodes in members.items() for node in nodes] or {}


def read_hyperedge_weights(source: Any, hypergraph: Hypergraph) -> np.ndarray:
    """Values that have labels go by the hyperedges' names, or by their numbers if they have none."""
    labels, m = hypergraph.names_or_numbers(), len(hypergraph.hyperedges)
    if hasattr(source, "items") and getattr(source, "ndim", None) == 1:  # a Series
        if (weights := _as_column(source, hypergraph)) is not None:
            return weights
        index = source.index.tolist()
        numbered, foreign = index == list(range(m)), any(labels.get(key) is None for key in index)
        if index == list(labels) or (hypergraph.names is None and (numbered or foreign)):
            return _in_order(source, m, None)
        if numbered and foreign:
            return _in_order(source, m, hypergraph.names)
        if hypergraph.names is None:
            advice = "or weights.to_numpy() to take them in order"
            raise InputError(f"give weights.sort_index() if the index numbers the hyperedges, {advice}")
    elif not (hasattr(source, "items") or isinstance(source, os.PathLike)):
        return _in_order(source, m, hypergraph.names)
    if len(set(labels)) < m:
        raise InputError("hyperedges share a name, so give the weights as a list, or a column's name")
    return _Values(labels, "weight", noun="hyperedge").read(source)


def _as_column(series: Any, hypergraph: Hypergraph) -> np.ndarray | None:
    """The weights, if the Series is labelled like the rows of the DataFrame that was read."""
    if hypergraph.table_rows is None or hypergraph.names is None:
        return None
    (frame, hyperedges), labels, index = hypergraph.table_rows, hypergraph.names, series.index
    if index.names != frame.index.names or len(index) != len(frame):
        return None
    by_name = all(labels.get(key) is not None for key in index)
    if not index.equals(frame.index):
        if by_name or not (index.is_unique and index.isin(frame.index).all()):
            return None
        series = series.loc[frame.index]
    elif by_name and series.name is None:
        return None
    elif labels.reordered and len(frame) == len(labels) and index.tolist() == list(range(len(frame))):
        column = frame[series.name].tolist() if series.name in frame else None
        if column is None or (column != series.tolist() and sorted(column) == sorted(series)):
            _in_order(series, len(labels), labels)  # it could as well be sorted by name
    return agreed_weights(to_numbers(series.to_numpy()), hyperedges, len(labels), Request(frame=frame), int)


def _in_order(weights: Any, m: int, labels: Labels | None) -> np.ndarray:
    advice = "give a dict or a Series by the hyperedges' names, or a column's name"
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        raise InputError("hyperedge weights must be numbers, one for each hyperedge") from None
    if values.shape != (m,):
        raise InputError(f"there are {m:,} hyperedges but {values.size:,} weights: {advice}")
    if labels is not None and labels.reordered and len(np.unique(values)) > 1:
        raise InputError(f"the weights could be in the table's order, or sorted by name: {advice}")
    return agreed_weights(values, np.arange(m), m, Request(), "hyperedge {}".format)


class _Values:
    """Reads a number for each label. That of a group counts the groups as they appear, and 0 is none."""

    def __init__(self, labels: Labels, what: str, encoding: str | None = None, noun: str = "node") -> None:
        self.labels, self.what, self.noun = labels, what, noun
        self.request = Request(encoding=encoding or labels.encoding, as_written=labels.as_written)
        self.groups: dict[Any, int] = {}
        self._odd_header = ""  # the first cell of a header that may be a mistyped row

    def read(self, source: Any) -> np.ndarray:
        request, what, noun = self.request, self.what, self.noun
        parts = [self._checked(*entries) for entries in self._entries(source)]
        if not sum(len(nodes) for nodes, _, _ in parts) or (what == "group" and not self.groups):
            raise request.error(f"no {noun} is given a {what}")
        nodes, numbers, lines = map(np.concatenate, zip(*parts, strict=True))
        firsts, places = np.full(len(self.labels), -1), np.arange(len(nodes))
        firsts[nodes[::-1]] = places[::-1]  # the first of each stays
        may_repeat = what == "group" or noun == "hyperedge"  # if the value is the same
        again = numbers[firsts[nodes]] != numbers if may_repeat else firsts[nodes] != places
        if (at := first_true(again)) is not None:
            raise request.error(f"{noun} {self.labels[nodes[at]]!r:.80} has a {what} already", lines[at])
        missing = np.flatnonzero(firsts < 0)
        if len(missing) and what != "group":
            others = f", nor have {len(missing) - 1:,} others" if len(missing) > 1 else ""
            raise request.error(f"{noun} {self.labels[missing[0]]!r} has no {what}{others}")
        if len(missing) and self._odd_header:
            advice = "correct it, or head the columns 'node' and 'group'"
            request.doubt(f"{self._odd_header[:40]!r} is no node, so it is mistyped or a header: {advice}")
        return np.append(numbers, 0)[firsts]

    def _checked(self, keys: Any, cells: Any, numbers: np.ndarray, lines: Any) -> tuple[np.ndarray, ...]:
        if self.what == "group":
            numbers = np.array(list(map(self._group_number, cells)), float)
        nodes = np.arange(len(numbers)) if keys is None else _find_nodes(self.labels, keys)
        if (at := first_true((nodes < 0) | ~((numbers >= 0) & (numbers < np.inf)))) is None:
            return nodes, numbers, lines
        name = f"{self.noun} {Labels(keys)[at] if nodes[at] < 0 else self.labels[nodes[at]]!r:.80}"
        if nodes[at] < 0:
            fault = f"{name} has a {self.what}, but is not in the input"
        elif cells[at] is None or str(cells[at]) == "":
            fault = f"{name} has no {self.what}"
        else:
            fault = f"the {self.what} of {name} is {why_no_amount(str(cells[at]), numbers[at])}"
        raise self.request.error(fault, lines[at])

    def _group_number(self, group: Any) -> int:
        try:
            blank = group not in self.groups and (is_missing(group) or group == "")
        except TypeError:
            raise InputError(f"a node has one group, not {group!r:.40}") from None
        return 0 if blank else self.groups.setdefault(group, len(self.groups) + 1)

    def _entries(self, source: Any) -> Iterator[Entries]:
        if isinstance(source, str | os.PathLike):
            with open_source(source, self.request) as text:
                yield from self._table_entries(TextTable(text, _knows(self.labels)))
        elif hasattr(source, "columns"):
            yield from self._table_entries(frame_table(source, self.request, with_index=True))
        else:
            keys, cells = self._object_entries(source)
            yield keys, cells, to_numbers(cells), np.full(len(cells), "")  # these have no lines

    def _table_entries(self, table: InputTable) -> Iterator[Entries]:
        if not table.rows:
            return
        node, value = value_roles(table, self.what, _knows(self.labels))
        if table.lines and not any(map(names.is_heading, table.header)):
            self._odd_header = node.name
        signs = (sign for sign in "".join(value.cells[:1]) if unicodedata.category(sign) == "Sc")
        currency = "" if self.what == "group" else next(signs, "")  # a second currency is then no number
        for batch in table.batches(_knows(self.labels)):
            batch.check_widths(0, max(2, len(table.header)), f"among further columns, head one {self.what!r}")
            cells = batch.cells(value).tolist()
            if currency:
                cells = [str(cell).strip(f"{currency} \N{NO-BREAK SPACE}") for cell in cells]
            numbers = to_numbers(cells, semicolons=True) if currency else batch.numbers(value)
            yield batch.cells(node), cells, numbers, batch.lines

    def _object_entries(self, source: Any) -> tuple[Any, Any]:
        """The labels, or None for all in order; and their values."""
        n, what = len(self.labels), self.what
        unordered = isinstance(source, Set | bytes) and not isinstance(source, ItemsView)
        if unordered or getattr(source, "ndim", 1) != 1 or not isinstance(source, Iterable):
            raise InputError(f"the {what}s are a path, dict, Series or list, not a {type(source).__name__}")
        given: Any = source.items() if hasattr(source, "items") else source
        given = given if isinstance(given, np.ndarray) else list(given)
        if all(isinstance(each, tuple) and len(each) == 2 for each in given):
            keys = [key for key, _ in given]
            integers = set(map(type, keys)) == {int}  # which are found at once
            return np.array(keys) if integers else objects(keys), [value for _, value in given]
        if self.labels.reordered:
            advice = f"give a dict from node to {what}, such as dict(zip(nodes, {what}s))"
            raise InputError(f"a list of {what}s is ambiguous, as the input's nodes are not sorted: {advice}")
        if len(given) != n:
            raise InputError(f"there are {len(given):,} {what}s for {n:,} nodes: give one each, or a dict")
        return None, given


def _find_node(labels: Labels, label: Any) -> int:
    """As a file writes it: a number in any spelling, or a name made safe for spreadsheets. -1 if absent."""
    node = labels.get(label)
    if node is None and isinstance(label, str):
        number = to_integer(label)
        node = labels.get(unescape(label) if number is None else number)
    return -1 if node is None else node


def _find_nodes(labels: Labels, keys: np.ndarray) -> np.ndarray:
    if keys.dtype.kind == "i" and isinstance(labels.values, np.ndarray):
        nodes = np.searchsorted(labels.values, keys).clip(max=len(labels) - 1)
        return np.where(labels.values[nodes] == keys, nodes, -1)
    return np.array([_find_node(labels, key) for key in keys.tolist()], int)


def _knows(labels: Labels | None) -> Callable[[str], bool]:
    return is_number if labels is None else lambda text: _find_node(labels, text) >= 0


def read_node_list(path: str | os.PathLike[str], labels: Labels | None, encoding: str | None) -> list[Any]:
    """One a line, all on one line, a table's column, a JSON list, the JSON of `solve`, or a PACE solution.

    Without `labels`, as for a pipe whose nodes are not yet known, a header is recognised by its words alone.
    """
    request = Request(encoding=encoding, as_written=labels is not None and labels.as_written)
    with open_source(path, request) as source:
        if source.head().lstrip().startswith((b"{", b"[")):
            try:
                found = json.loads(source.read())
                return list(found["nodes"] if isinstance(found, dict) else found)
            except (ValueError, KeyError, TypeError):
                raise source.error("not a JSON list, nor an object with 'nodes'") from None
        listed = _solution(source) if source.inner_name.lower().endswith(".sol") else _listed(source, labels)
    if labels is None:
        return list(map(unescape, listed))
    return [name if (node := _find_node(labels, name)) < 0 else labels[node] for name in listed]


def _solution(source: Source) -> list[str]:
    """PACE's: its size, then its nodes. Lines that start with `c` are comments."""
    lines = [(at, line) for at, line in enumerate(source.preview(), 1) if line.strip()[:1] not in "c#%"]
    size, *words = [word for _, line in lines for word in line.split()] or [""]
    if to_integer(size) != len(words):
        message = f"a .sol file starts with its size, but {len(words):,} nodes follow"
        raise source.error(message, lines[0][0] if lines else None)
    return words


def _listed(source: Source, labels: Labels | None) -> list[str]:
    is_node = _knows(labels)

    def on_one_line(line: str) -> list[str]:
        """Split at whichever mark gives the most nodes; at commas if none gives any."""
        if is_node(line.strip()):
            return [line.strip()]
        readings = [list(filter(None, Dialect(source.request, mark).split(line))) for mark in ",;\t| "]
        return max(readings, key=lambda cells: (all(map(is_node, cells)), sum(map(is_node, cells))))

    lines = [line for line in source.preview() if line.strip(' \t,;"')]
    lines = [line for line in lines if not starts_like_comment(line) or is_node(on_one_line(line)[0])]
    rows = list(map(on_one_line, lines[:200]))
    gaps = any(line != line.strip("\t,;") for line in lines)
    ragged = len(set(map(len, rows))) > 1 and not gaps and all(map(is_node, chain(*rows)))
    if len(lines) == 1 or ragged or all(is_node(line.strip()) for line in lines):
        return list(chain(*map(on_one_line, lines)))  # not a table
    single = 2 * sum(len(row) == 1 for row in rows) >= len(rows)
    whole = single if labels else not any(mark in lines[0] for mark in ",;\t")  # whether a line is one name
    table = TextTable(source, is_node, UNIT if whole and not gaps else None)
    if not table.rows:
        return []
    column = list_column(table, is_node)
    cells = (str(cell) for batch in table.batches(is_node) for cell in batch.cells(column).tolist())
    return [cell.strip('"') if whole else cell for cell in cells]
