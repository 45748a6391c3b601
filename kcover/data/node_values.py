"""A cost or a weight for each node, from a file, a mapping, a pandas Series or DataFrame, or a sequence."""

import math
import os
from collections.abc import ItemsView, Iterable, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcover.data.formats.numeric import parse_lines
from kcover.data.graph import Labels
from kcover.data.node_numbering import to_integer
from kcover.data.node_tables import node_rows, read_node_table
from kcover.data.text import header_words as said
from kcover.data.text import node_roles as roles
from kcover.data.text.amounts import decimal_mark, without_grouping
from kcover.data.text.fields import to_number
from kcover.data.text.first_rows import from_line
from kcover.data.text.source import Source, open_source
from kcover.errors import InputError, warn


def read_node_values(
    source: Any,
    labels: Labels,
    what: str,
    *,
    positive: bool = False,
    default: float | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """Finite float64 values, above 0 if `positive` and else at least 0. `what` is "cost" or "weight".

    A file has a node and its value on each line. A sequence follows the order of `labels`, and is refused if
    their source had another. A node that is left out takes `default`, or is an error if there is none.
    """
    values = Values(labels, what, positive=positive)
    fill(values, source, encoding)
    return values.finished(default)


def fill(values: "Values", source: Any, encoding: str | None = None) -> None:
    if isinstance(source, str | os.PathLike):
        with open_source(source, encoding) as values.source:
            _read_file(values.source, values)
        for warning in values.source.warnings:
            warn(f"{values.source.name}: {warning}")
    else:
        (_read_frame if hasattr(source, "columns") else _read_object)(source, values)


class Values:
    """A number for each label. With `may_repeat`, a label can be given the same one again."""

    numeric = True  # whether the source gives numbers

    def __init__(
        self, labels: Labels, what: str, *, positive: bool, noun: str = "node", may_repeat: bool = False
    ) -> None:
        self.labels, self.what, self.positive = labels, what, positive
        self.noun, self.may_repeat = noun, may_repeat
        self.source: Source | None = None
        self.values = np.full(len(labels), np.nan)

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message) if self.source is None else self.source.error(message, line)

    def find(self, label: Any) -> int | None:
        node = self.labels.get(label)
        if node is None and isinstance(label, str) and (number := to_integer(label)) is not None:
            return self.labels.get(number)
        return node

    def knows(self, text: str) -> bool:
        return self.find(text) is not None

    def allowed(self, values: Any) -> Any:
        return (values > 0 if self.positive else values >= 0) & (values < math.inf)

    def value_of(self, given: Any) -> float:
        """Raises InputError, worded to follow "the cost of node 7"."""
        value = _to_float(given)
        if math.isnan(value):
            raise InputError(f"is {str(given)[:40]!r}, which is not a number")
        if not self.allowed(value):
            raise InputError(
                f"is {value:g}: it must be finite and {'above 0' if self.positive else '0 or more'}"
            )
        return value

    def put(self, label: Any, given: Any, line: int | None = None) -> None:
        node, label = self.find(label), label.item() if isinstance(label, np.generic) else label
        name = f"{self.noun} {label if node is None else self.labels[node]!r:.80}"
        if node is None:
            raise self.error(f"{name} has a {self.what}, but is not in the input", line)
        if self.numeric and (given is None or (isinstance(given, str) and not given)):
            raise self.error(f"{name} has no {self.what}", line)
        try:
            value = self.value_of(given)
        except InputError as error:
            raise self.error(f"the {self.what} of {name} {error}", line) from None
        if not math.isnan(self.values[node]) and not (self.may_repeat and self.values[node] == value):
            raise self.error(f"{name} has a {self.what} already", line)
        self.values[node] = value

    def put_all(self, ids: np.ndarray, values: np.ndarray) -> bool:
        """Take numbered nodes at once, if nothing is wrong with any. If not, `put` will find the fault."""
        known = np.asarray(self.labels.values)
        nodes = np.searchsorted(known, ids).clip(max=len(known) - 1)
        fresh = np.isnan(self.values[nodes]).all() and np.diff(np.sort(nodes)).all()
        if not (fresh and (known[nodes] == ids).all() and self.allowed(values).all()):
            return False
        self.values[nodes] = values
        return True

    def finished(self, default: float | None) -> np.ndarray:
        missing = np.flatnonzero(np.isnan(self.values))
        if len(missing) == len(self.values):
            raise self.error(f"no {self.noun} is given a {self.what}")
        if len(missing) and default is None:
            others = f", nor have {len(missing) - 1:,} others" if len(missing) > 1 else ""
            raise self.error(f"{self.noun} {self.labels[missing[0]]!r} has no {self.what}{others}")
        self.values[missing] = default or 0
        return self.values


def _to_float(given: Any) -> float:
    try:
        return float(to_number(given) if isinstance(given, str) else given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _read_object(source: Any, values: Values) -> None:
    n, what = len(values.labels), values.what
    source = list(source) if isinstance(source, ItemsView) else source
    if getattr(source, "ndim", 1) != 1 or isinstance(source, Set | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"give the {what}s as a path, a dict, a Series or a list, not a {type(source).__name__}"
        )
    if hasattr(source, "items"):
        pairs = source.items()
    else:
        given = source if isinstance(source, np.ndarray) else list(source)
        if len(given) and all(isinstance(item, tuple) and len(item) == 2 for item in given):
            pairs = given  # such as NetworkX's degree view
        elif values.labels.reordered:
            raise InputError(
                f"a list of {what}s is ambiguous, as the input's nodes are not in sorted order: "
                f"give a dict from node to {what}, such as dict(zip(nodes, {what}s))"
            )
        elif len(given) != n:
            raise InputError(f"there are {len(given):,} {what}s for {n:,} nodes: give one each, or a dict")
        elif (
            values.numeric
            and isinstance(given, np.ndarray)
            and given.dtype.kind in "biuf"
            and values.allowed(given).all()
        ):
            values.values[:] = given
            return
        else:
            pairs = zip(values.labels.values, given, strict=True)
    for label, value in pairs:
        values.put(label, value)


def _read_frame(frame: Any, values: Values) -> None:
    from kcover.data.objects.tables import sample_of

    columns = {frame.index.name or "": frame.index.to_numpy()} | {
        name: cells.to_numpy() for name, cells in frame.items()
    }
    table, arrays = sample_of(columns), list(columns.values())
    node, value = roles.node_and_value(table, values.what, values.knows)
    for doubt in table.doubts:
        warn(doubt)
    for label, given in zip(arrays[node], arrays[value], strict=True):
        values.put(label, given)


@dataclass
class _Layout:
    delimiter: str | None
    decimal: str | None  # "." or ",", where the file shows which it uses
    node: int
    value: int
    width: int


def _read_file(source: Source, values: Values) -> None:
    table, delimiter, start = read_node_table(source, values.knows, values.what)
    try:
        node, value = roles.node_and_value(table, values.what, values.knows)
    except InputError as error:
        raise source.error(str(error)) from None
    source.warnings.extend(table.doubts)
    layout = _Layout(delimiter, decimal_mark(table.cells(value)), node, value, max(2, len(table.names)))
    for first, chunk in from_line(source.chunks(), start):
        if not (values.numeric and _read_plain(chunk, layout, values)):
            for row in node_rows(source, first, chunk, delimiter, values.knows):
                _read_row(row.fields[: row.filled], row.line, layout, values)
    named = roles.value_columns(table.names, values.what) or any(
        said.node_rank(name) is not None for name in table.names
    )
    if not values.numeric and table.names and not named and np.isnan(values.values).any():
        source.warnings.append(  # no number tells a header from a row whose node is mistyped
            f"{table.name(node)[:40]!r} is no node, so its line was taken as the header: "
            f"if it is one, head the columns 'node' and {values.what!r}"
        )


def _read_plain(chunk: bytes, layout: _Layout, values: Values) -> bool:
    """The quick way, for lines of just an id and a number."""
    if layout.delimiter == ",":
        chunk = chunk.replace(b",", b" ")
    plain = not chunk.translate(None, b"0123456789.eE+- \t\n") and layout.decimal != ","
    if not plain or (layout.node, layout.width) != (0, 2) or not isinstance(values.labels.values, np.ndarray):
        return False
    lines = parse_lines(chunk, 0, b"#").filled()
    ids = lines.values[::2]
    if (lines.sizes != 2).any() or not ((abs(ids) < 2**53) & (ids == np.floor(ids))).all():
        return False
    return values.put_all(ids.astype(np.int64), lines.values[1::2])


def _read_row(fields: list[str], line: int, layout: _Layout, values: Values) -> None:
    if (
        layout.delimiter is None
        and layout.width == 2
        and layout.value == 1
        and values.find(" ".join(fields[:-1])) is not None
    ):
        fields = [" ".join(fields[:-1]), fields[-1]]  # a name with spaces and no quotes
    if len(fields) > layout.width:
        raise values.error(
            f"expected {layout.width} fields for node {fields[layout.node][:80]!r}, found {len(fields)}; "
            f"among further columns, head one {values.what!r}",
            line,
        )
    fields += [""] * (layout.width - len(fields))
    label, text = fields[layout.node], fields[layout.value]
    try:
        text = without_grouping(text, layout.decimal, layout.delimiter) if values.numeric else text
    except InputError as error:
        raise values.error(f"the {values.what} of {values.noun} {label[:80]!r} {error}", line) from None
    values.put(label, text, line)
