"""A cost or a weight for each node or hyperedge, from a file, a mapping, pandas or a sequence."""

import math
import os
import unicodedata
from collections.abc import Hashable, ItemsView, Iterable, Set
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Hypergraph, Labels
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.matrices import agreed_weights
from kcover.data.node_numbering import is_missing, number_names, number_objects
from kcover.data.node_tables import find_node, knows
from kcover.data.node_tables import read_node_list as read_node_list
from kcover.data.request import Request
from kcover.data.tables.roles.nodes import value_roles
from kcover.data.tables.table import Table, objects
from kcover.data.tables.text_table import text_table
from kcover.data.text.numbers import to_numbers, why_no_number
from kcover.data.text.source import open_source
from kcover.errors import InputError


def read_node_values(source: Any, labels: Labels, what: str, *, encoding: str | None = None) -> np.ndarray:
    """A finite float64, 0 or more, for every node. `what` is "cost" or "weight".

    A file has a node and its value on each line. A sequence follows the order of `labels`, and is refused if
    their source had another.
    """
    return Values(labels, what, encoding=encoding).filled(source).finished()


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
            raise InputError(
                "give weights.sort_index() if the index numbers the hyperedges, "
                "or weights.to_numpy() to take them in order"
            )
    elif not (hasattr(source, "items") or isinstance(source, os.PathLike)):
        return _in_order(source, m, hypergraph.names)
    if len(set(labels)) < m:
        raise InputError("hyperedges share a name, so give the weights as a list, or a column's name")
    return Values(labels, "weight", noun="hyperedge", may_repeat=True).filled(source).finished()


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
    return agreed_weights(
        to_numbers(series.to_numpy()), hyperedges, len(labels), Request(), lambda at: f"row {frame.index[at]}"
    )


def _in_order(weights: Any, m: int, labels: Labels | None) -> np.ndarray:
    advice = "give a dict or a Series by the hyperedges' names, or a column's name"
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        raise InputError("hyperedge weights must be numbers, one for each hyperedge") from None
    if values.shape != (m,):
        raise InputError(
            f"there are {m:,} hyperedges but {values.size:,} weights" + f": {advice}" * bool(labels)
        )
    if labels is not None and labels.reordered and len(np.unique(values)) > 1:
        raise InputError(
            f"the weights could be in the table's order or in that of the sorted names: {advice}"
        )
    return agreed_weights(values, np.arange(m), m, Request(), "hyperedge {}".format)


class Values:
    """A number for each label. With `may_repeat`, a label can be given the same one again."""

    least = 0

    def __init__(
        self,
        labels: Labels,
        what: str,
        *,
        noun: str = "node",
        may_repeat: bool = False,
        encoding: str | None = None,
    ) -> None:
        self.labels, self.what, self.noun, self.may_repeat = labels, what, noun, may_repeat
        self.request = Request(encoding=encoding, as_written=labels.as_written)
        self.values = np.full(len(labels), np.nan)

    def filled(self, source: Any) -> "Values":
        if isinstance(source, str | os.PathLike):
            with open_source(source, self.request) as text:
                self._read_table(text_table(text, knows(self.labels)))
        elif hasattr(source, "columns"):
            self._read_table(Table.of_frame(source, self.request, with_index=True))
        else:
            self._read_object(source)
        return self

    def finished(self, default: float | None = None) -> np.ndarray:
        missing = np.flatnonzero(np.isnan(self.values))
        if len(missing) == len(self.values):
            raise self.request.error(f"no {self.noun} is given a {self.what}")
        if len(missing) and default is None:
            others = f", nor have {len(missing) - 1:,} others" if len(missing) > 1 else ""
            raise self.request.error(f"{self.noun} {self.labels[missing[0]]!r} has no {self.what}{others}")
        self.values[missing] = default or 0
        return self.values

    def numbers_of(self, given: Any) -> np.ndarray:
        """NaN or a number below `least` is refused."""
        return to_numbers(given)

    def why_not(self, given: Any, number: float) -> str:
        """Worded to follow "the cost of node 7 is"."""
        if math.isnan(number):
            return why_no_number(str(given))
        return f"{number:g}: it must be finite, and 0 or more"

    def _put(self, label: Any, given: Any, number: float) -> None:
        node, label = find_node(self.labels, label), label.item() if isinstance(label, np.generic) else label
        name = f"{self.noun} {label if node is None else self.labels[node]!r:.80}"
        if node is None:
            raise InputError(f"{name} has a {self.what}, but is not in the input")
        if not self.least <= number < math.inf:
            why = f"the {self.what} of {name} is {self.why_not(given, number)}"
            raise InputError(f"{name} has no {self.what}" if given is None or str(given) == "" else why)
        if not math.isnan(self.values[node]) and not (self.may_repeat and self.values[node] == number):
            raise InputError(f"{name} has a {self.what} already")
        self.values[node] = number

    def _put_all(self, nodes: np.ndarray | None, numbers: np.ndarray) -> bool:
        """Take them at once, if nothing is wrong with any. If not, `_put` will find the fault."""
        if nodes is None or not ((numbers >= self.least) & (numbers < math.inf)).all():
            return False
        if not (np.isnan(self.values[nodes]).all() and np.diff(np.sort(nodes)).all()):
            return False
        self.values[nodes] = numbers
        return True

    def _read_table(self, table: Table) -> None:
        if not table.rows:
            return
        is_node = knows(self.labels)
        node, value = value_roles(table, self.what, is_node)
        signs = (sign for sign in "".join(value.cells[:1]) if unicodedata.category(sign) == "Sc")
        currency = "" if self.what == "group" else next(signs, "")  # a second currency is then no number
        for batch in table.batches(is_node):
            batch.check_widths(0, max(2, len(table.header)), f"among further columns, head one {self.what!r}")
            labels, cells = batch.cells(node), batch.cells(value)
            if currency:
                cells = objects([str(cell).strip(f"{currency} \N{NO-BREAK SPACE}") for cell in cells])
                numbers = to_numbers(cells, semicolons=True)  # so 1.500 is in doubt, as 1,500 is
            else:
                numbers = self.numbers_of(cells.tolist()) if self.what == "group" else batch.numbers(value)
            if self._put_all(self.labels.get_all(labels.tolist()), numbers):
                continue
            for row, entry in enumerate(zip(labels.tolist(), cells.tolist(), numbers.tolist(), strict=True)):
                try:
                    self._put(*entry)
                except InputError as error:
                    raise self.request.error(str(error), batch.place(row)) from None
        named = any(names.is_heading(str(name)) for name in table.header)
        unknown_header = table.lines and table.header and not named
        if self.what == "group" and unknown_header and np.isnan(self.values).any():
            advice = "correct it, or head the columns 'node' and 'group'"
            self.request.doubt(f"{node.name[:40]!r} is no node, so it is mistyped or a header: {advice}")

    def _read_object(self, source: Any) -> None:
        n, what, kind = len(self.labels), self.what, type(source).__name__
        unordered = isinstance(source, Set | bytes) and not isinstance(source, ItemsView)
        if unordered or getattr(source, "ndim", 1) != 1 or not isinstance(source, Iterable):
            raise InputError(f"give the {what}s as a path, a dict, a Series or a list, not a {kind}")
        given: Any = source.items() if hasattr(source, "items") else source
        given, labels = given if isinstance(given, np.ndarray) else list(given), None
        if hasattr(source, "items") or (
            len(given) and all(isinstance(x, tuple) and len(x) == 2 for x in given)
        ):
            labels, given = [label for label, _ in given], [value for _, value in given]
        elif self.labels.reordered:
            raise InputError(
                f"a list of {what}s is ambiguous, as the input's nodes are not in sorted order: "
                f"give a dict from node to {what}, such as dict(zip(nodes, {what}s))"
            )
        elif len(given) != n:
            raise InputError(f"there are {len(given):,} {what}s for {n:,} nodes: give one each, or a dict")
        numbers = self.numbers_of(given)
        nodes = np.arange(n) if labels is None else self.labels.get_all(labels)
        if not self._put_all(nodes, numbers):
            for entry in zip(labels or self.labels.values, given, numbers.tolist(), strict=False):
                self._put(*entry)


NO_GROUP = -1


def read_node_groups(
    source: Any, labels: Labels, *, encoding: str | None = None
) -> tuple[np.ndarray, list[Any]]:
    """Each node's group as an int32 place among the groups' sorted names, or NO_GROUP; and those names.

    Besides what `read_node_values` takes, `source` may map each group to its nodes, or list sets of nodes.
    """
    groups = _Groups(labels, encoding)
    places = groups.filled(_by_node(source, labels)).finished(NO_GROUP).astype(np.int32)
    found, request = list[Any](groups.places), groups.request
    if not found:
        raise request.error("no node is given a group: give a node and its group on each line")
    names, renumber = number_names(list(map(str, found))) if request.name else number_objects(found)
    check_labels(names, request, "groups", quoted=() if request.name else MISSING, mixed=True)
    return np.where(places == NO_GROUP, NO_GROUP, renumber[places]).astype(np.int32), list(names)


def _by_node(source: Any, labels: Labels) -> Any:
    """Pairs of a node and its group, if `source` lists each group's nodes."""
    if isinstance(source, list | tuple) and all(isinstance(nodes, Set) for nodes in source):
        source = dict(enumerate(source))  # as NetworkX gives communities
    if not hasattr(source, "items") or hasattr(source, "columns"):
        return source
    members = dict(source.items())
    if not all(
        isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes) for nodes in members.values()
    ):
        return source
    if all(isinstance(nodes, tuple) and labels.get(key) is not None for key, nodes in members.items()):
        listed = [labels.get(node) for nodes in members.values() for node in nodes]
        if None in listed or len(set(listed)) < len(listed):
            return source  # the tuples name groups
    return [(node, group) for group, nodes in members.items() for node in nodes] or {}


class _Groups(Values):
    """A node's value is its group's place in the order of first appearance."""

    least = NO_GROUP

    def __init__(self, labels: Labels, encoding: str | None) -> None:
        super().__init__(labels, "group", may_repeat=True, encoding=encoding)
        self.places: dict[Hashable, int] = {}

    def numbers_of(self, given: Any) -> np.ndarray:
        return np.array(list(map(self._place, given)), float)

    def why_not(self, given: Any, number: float) -> str:
        return f"{given!r:.40}, but a node has one group"

    def _place(self, group: Any) -> float:
        try:
            return self.places[group]
        except TypeError:
            return np.nan
        except KeyError:
            blank = is_missing(group) or group == ""
            return NO_GROUP if blank else self.places.setdefault(group, len(self.places))
