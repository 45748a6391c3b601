"""A cost or a weight for each node, from a file, a mapping, a pandas Series or DataFrame, or a sequence."""

import math
import os
import re
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcover.data.formats.numeric import parse_lines
from kcover.data.graph import Labels
from kcover.data.node_numbering import to_integer
from kcover.data.node_tables import node_rows, read_node_table
from kcover.data.text import column_roles as roles
from kcover.data.text.fields import to_number
from kcover.data.text.first_rows import from_line
from kcover.data.text.source import Source, open_source
from kcover.errors import InputError, warn


def read_node_values(
    source: Any,
    labels: Labels,
    what: str,
    *,
    positive: bool,
    default: float | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """Finite float64 values, above 0 if `positive` and else at least 0. `what` is "cost" or "weight".

    A file has a node and its value on each line. A sequence follows the order of `labels`, and is refused if
    their source had another. A node that is left out takes `default`, or is an error if there is none.
    """
    if isinstance(source, str | os.PathLike):
        with open_source(source, encoding) as text:
            values = _Values(labels, what, positive, text.error)
            _read_file(text, values)
        for warning in text.warnings:
            warn(f"{text.name}: {warning}")
    else:
        values = _Values(labels, what, positive, lambda message, line: InputError(message))
        (_read_frame if hasattr(source, "columns") else _read_object)(source, values)
    return values.finished(default)


class _Values:
    def __init__(
        self, labels: Labels, what: str, positive: bool, error: Callable[[str, int | None], InputError]
    ) -> None:
        self.labels, self.what, self.positive, self.error = labels, what, positive, error
        self.values = np.full(len(labels), np.nan)

    def find(self, label: Any) -> int | None:
        node = self.labels.get(label)
        if node is None and isinstance(label, str) and (number := to_integer(label)) is not None:
            return self.labels.get(number)
        return node

    def knows(self, text: str) -> bool:
        return self.find(text) is not None

    def allowed(self, values: Any) -> Any:
        return (values > 0 if self.positive else values >= 0) & (values < math.inf)

    def put(self, label: Any, given: Any, line: int | None = None) -> None:
        node, value = self.find(label), _to_float(given)
        if isinstance(label, np.generic):
            label = label.item()
        name = f"{label if node is None else self.labels.of([node])[0]!r:.80}"
        if node is None:
            raise self.error(f"node {name} has a {self.what}, but is not in the input", line)
        if not math.isnan(self.values[node]):
            raise self.error(f"node {name} has a {self.what} already", line)
        if given is None or (isinstance(given, str) and not given):
            raise self.error(f"node {name} has no {self.what}", line)
        if math.isnan(value):
            raise self.error(
                f"the {self.what} of node {name} is {str(given)[:40]!r}, which is not a number", line
            )
        if not self.allowed(value):
            rule = "above 0" if self.positive else "0 or more"
            raise self.error(
                f"the {self.what} of node {name} is {value:g}: it must be finite and {rule}", line
            )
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
            raise self.error(f"no node is given a {self.what}", None)
        if len(missing) and default is None:
            others = f", nor have {len(missing) - 1:,} others" if len(missing) > 1 else ""
            raise self.error(f"node {self.labels.of(missing[:1])[0]!r} has no {self.what}{others}", None)
        self.values[missing] = default or 0
        return self.values


def _to_float(given: Any) -> float:
    try:
        return float(to_number(given) if isinstance(given, str) else given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _read_object(source: Any, values: _Values) -> None:
    n, what = len(values.labels), values.what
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
        elif isinstance(given, np.ndarray) and given.dtype.kind in "biuf" and values.allowed(given).all():
            values.values[:] = given
            return
        else:
            pairs = zip(values.labels.values, given, strict=True)
    for label, value in pairs:
        values.put(label, value)


def _read_frame(frame: Any, values: _Values) -> None:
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


def _read_file(source: Source, values: _Values) -> None:
    table, delimiter, start = read_node_table(source, values.knows, values.what)
    try:
        node, value = roles.node_and_value(table, values.what, values.knows)
    except InputError as error:
        raise source.error(str(error)) from None
    source.warnings.extend(table.doubts)
    shown = {mark for mark in ".," for text in table.cells(value) if re.fullmatch(_decimal(mark), text)}
    layout = _Layout(
        delimiter, shown.pop() if len(shown) == 1 else None, node, value, max(2, len(table.names))
    )
    for first, chunk in from_line(source.chunks(), start):
        if not _read_plain(chunk, layout, values):
            for row in node_rows(source, first, chunk, delimiter, values.knows):
                _read_row(row.fields[: row.filled], row.line, layout, values)


def _read_plain(chunk: bytes, layout: _Layout, values: _Values) -> bool:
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


def _read_row(fields: list[str], line: int, layout: _Layout, values: _Values) -> None:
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
    for group, point in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+([{point}]\d+)?", text):
            if layout.decimal == point or point in text or text.count(group) > 1:
                text = text.replace(group, "")
                break
            if layout.decimal is None and (group == "," or layout.delimiter == ";"):
                raise values.error(
                    f"the {values.what} of node {label[:80]!r} is {text}, where {group!r} could mark "
                    f"thousands or decimals: write {text.replace(group, '')} or {text}0",
                    line,
                )
    values.put(label, re.sub(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}\b)", "", text), line)


def _decimal(mark: str) -> str:
    """A number in which the mark cannot be setting thousands apart."""
    return rf"(0|\d{{4,}})?[{mark}]\d+|[\d.,]*\d[{mark}](\d{{1,2}}|\d{{4,}})"
