"""What the user says of an input's nodes: their costs, weights or groups, or a list of some of them.

Each comes from a file, a mapping, pandas or a sequence. So do the weights of hyperedges.
"""

import json
import os
import unicodedata
from collections.abc import Callable, ItemsView, Iterable, Set
from itertools import chain
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.numbering import is_missing, number_names, number_objects
from kcover.data.request import Request, first_true
from kcover.data.tables.hypergraphs import agreed_weights
from kcover.data.tables.roles.nodes import list_column, value_roles
from kcover.data.tables.table import InputTable, frame_table
from kcover.data.tables.text_table import TextTable
from kcover.data.text.cells import is_number, to_integer, to_numbers, why_no_amount
from kcover.data.text.dialect import Dialect, starts_like_comment
from kcover.data.text.scanner import UNIT
from kcover.data.text.source import Source, open_source
from kcover.errors import InputError
from kcover.runtime.spreadsheet import unescape

NO_GROUP = -1

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]  # nodes, their values, and their lines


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
    if not (found := list(reader.groups)):
        raise request.error("no node is given a group")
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
        numbered, foreign = index == list(range(m)), (labels.get_all(index) < 0).any()
        if index == list(labels):  # then its order is clear, whatever the table's was
            source, labels = source.to_numpy(), Labels(labels.values)
        elif (numbered or foreign) if hypergraph.names is None else (numbered and foreign):
            source = source.to_numpy()
        elif hypergraph.names is None:
            advice = "or weights.to_numpy() to take them in order"
            raise InputError(f"give weights.sort_index() if the index numbers the hyperedges, {advice}")
    if (hasattr(source, "items") or isinstance(source, os.PathLike)) and len(set(labels)) < m:
        raise InputError("hyperedges share a name, so give the weights as a list, or a column's name")
    return frozen(_Values(labels, "weight", noun="hyperedge").read(source), np.float64)


def _as_column(series: Any, hypergraph: Hypergraph) -> np.ndarray | None:
    """The weights, if the Series is labelled like the rows of the DataFrame that was read."""
    if hypergraph.table_rows is None or hypergraph.names is None:
        return None
    (frame, hyperedges), labels, index = hypergraph.table_rows, hypergraph.names, series.index
    if index.names != frame.index.names or len(index) != len(frame):
        return None
    by_name = (labels.get_all(index.tolist()) >= 0).all()
    if not index.equals(frame.index):
        if by_name or not (index.is_unique and index.isin(frame.index).all()):
            return None
        series = series.loc[frame.index]
    elif by_name and series.name is None:
        return None
    elif labels.reordered and len(frame) == len(labels) and index.tolist() == list(range(len(frame))):
        column = frame[series.name].tolist() if series.name in frame else None
        if column is None or (column != series.tolist() and sorted(column) == sorted(series)):
            return read_hyperedge_weights(series.to_numpy(), hypergraph)  # it may as well be sorted by name
    return agreed_weights(to_numbers(series.to_numpy()), hyperedges, len(labels), Request(frame=frame), int)


class _Values:
    """Reads a number for each label. Groups are numbered from 1 as they appear, and 0 means no group."""

    def __init__(self, labels: Labels, what: str, encoding: str | None = None, noun: str = "node") -> None:
        self.labels, self.what, self.noun = labels, what, noun
        self.request = Request(encoding=encoding or labels.encoding, as_written=labels.as_written)
        self.groups: dict[Any, int] = {}

    def read(self, source: Any) -> np.ndarray:
        what = self.what
        if isinstance(source, str | os.PathLike):
            with open_source(source, self.request) as text:
                return self._from_table(TextTable(text, _knows(self.labels)))
        if hasattr(source, "columns"):
            return self._from_table(frame_table(source, self.request, with_index=True))
        if getattr(source, "ndim", 1) != 1:
            raise InputError(f"an array of {what}s has one dimension, not {source.ndim}")
        unordered = isinstance(source, Set | bytes) and not isinstance(source, ItemsView)
        if unordered or not isinstance(source, Iterable):
            raise InputError(f"the {what}s are a path, dict, Series or list, not a {type(source).__name__}")
        if hasattr(source, "items"):
            given: Any = list(source.items())
        else:
            given = source if isinstance(source, np.ndarray) else list(source)
            if not all(isinstance(each, tuple | list) and len(each) == 2 for each in given):
                return self._in_order(given)
        keys, cells = [key for key, _ in given], [cell for _, cell in given]
        return self._by_label([self._entries(keys, cells, to_numbers(cells), lines=np.full(len(keys), ""))])

    def _in_order(self, cells: Any) -> np.ndarray:
        n, what, noun = len(self.labels), self.what, self.noun
        advice = f"give a dict from {noun} to {what}, such as dict(zip({noun}s, {what}s))"
        if len(cells) != n:
            raise InputError(f"there are {len(cells):,} {what}s for {n:,} {noun}s: {advice}")
        numbers = self._checked(range(n), cells, to_numbers(cells))
        if self.labels.reordered and (numbers != numbers[0]).any():
            raise InputError(f"the {what}s could be in the input's order, or sorted by label: {advice}")
        return numbers

    def _from_table(self, table: InputTable) -> np.ndarray:
        if not table.rows:
            return self._by_label([])
        node, value = value_roles(table, self.what, _knows(self.labels))
        signs = (sign for sign in "".join(value.cells[:1]) if unicodedata.category(sign) == "Sc")
        currency = "" if self.what == "group" else next(signs, "")  # a second currency is then no number
        parts = []
        for batch in table.batches(_knows(self.labels)):
            batch.check_widths(0, max(2, len(table.header)), f"among further columns, head one {self.what!r}")
            cells = batch.cells(value).tolist()
            if currency:
                cells = [str(cell).strip(f"{currency} \N{NO-BREAK SPACE}") for cell in cells]
            numbers = to_numbers(cells, semicolons=True) if currency else batch.numbers(value)
            parts.append(self._entries(batch.cells(node), cells, numbers, batch.lines))
        odd_header = table.lines and not any(map(names.is_heading, table.header))
        return self._by_label(parts, node.name if odd_header else "")

    def _by_label(self, parts: list[Entries], odd_header: str = "") -> np.ndarray:
        """`odd_header` is the first cell of a header that may be a mistyped row."""
        request, what, noun = self.request, self.what, self.noun
        if not sum(len(nodes) for nodes, _, _ in parts):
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
        if len(missing) and odd_header:
            advice = "correct it, or head the columns 'node' and 'group'"
            request.doubt(f"{odd_header[:40]!r} is no node, so it is mistyped or a header: {advice}")
        return np.append(numbers, 0)[firsts]

    def _entries(self, keys: Any, cells: Any, numbers: np.ndarray, lines: np.ndarray) -> Entries:
        nodes = _find_nodes(self.labels, keys)
        if (at := first_true(nodes < 0)) is not None:
            name = f"{self.noun} {Labels(keys)[at]!r:.80}"
            raise self.request.error(f"{name} has a {self.what}, but is not in the input", lines[at])
        return nodes, self._checked(nodes, cells, numbers, lines), lines

    def _checked(self, nodes: Any, cells: Any, numbers: np.ndarray, lines: Any = None) -> np.ndarray:
        """`cells` are the values as they were written, and `numbers` the same as float64."""
        if self.what == "group":
            return np.array(list(map(self._group_number, cells)), float)
        if (at := first_true(~((numbers >= 0) & (numbers < np.inf)))) is None:
            return numbers
        name, line = f"{self.noun} {self.labels[nodes[at]]!r:.80}", None if lines is None else lines[at]
        if cells[at] is None or str(cells[at]) == "":
            raise self.request.error(f"{name} has no {self.what}", line)
        fault = why_no_amount(str(cells[at]), numbers[at])
        raise self.request.error(f"the {self.what} of {name} is {fault}", line)

    def _group_number(self, group: Any) -> int:
        try:
            blank = group not in self.groups and (is_missing(group) or group == "")
        except TypeError:
            raise InputError(f"a node has one group, not {group!r:.40}") from None
        return 0 if blank else self.groups.setdefault(group, len(self.groups) + 1)


def _find_node(labels: Labels, label: Any) -> int:
    """As a file writes it: a number in any spelling, or a name made safe for spreadsheets. -1 if absent."""
    node = labels.get(label)
    if node is None and isinstance(label, str):
        number = to_integer(label)
        node = labels.get(unescape(label) if number is None else number)
    return -1 if node is None else node


def _find_nodes(labels: Labels, keys: Any) -> np.ndarray:
    nodes = labels.get_all(keys)
    for at in np.flatnonzero(nodes < 0):
        nodes[at] = _find_node(labels, keys[at])
    return nodes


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
