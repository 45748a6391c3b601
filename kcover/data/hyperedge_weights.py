"""A weight for each hyperedge: from a column of the input, or from values that the caller brings."""

import math
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kcover.data.graph import Hypergraph, Labels
from kcover.data.node_values import Values, fill
from kcover.data.text.amounts import decimal_mark, without_grouping
from kcover.data.usage import to_numbers
from kcover.errors import InputError, warn


def column_weights(
    cells: Sequence[Any] | np.ndarray,
    hyperedges: np.ndarray,
    count: int,
    place: Callable[[int], str],
    delimiter: str | None = None,
) -> np.ndarray:
    """Cell i belongs to `hyperedges[i]`, of `count`. A hyperedge's cells must agree, but some may be empty.

    `place(i)` says where cell i is, for a message.
    """
    if not (isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf"):
        texts = {cell: at for at, cell in reversed(list(enumerate(cells))) if isinstance(cell, str)}
        decimal, plain = decimal_mark(texts), {}
        for text, at in texts.items():
            try:
                plain[text] = without_grouping(text, decimal, delimiter)
            except InputError as error:
                raise InputError(f"{place(at)}: the weight {error}") from None
        cells = [plain[cell] if isinstance(cell, str) else cell for cell in cells]
    values, weights = to_numbers(cells), np.full(count, np.nan)
    given = np.flatnonzero(~np.isnan(values))[::-1]
    weights[hyperedges[given]] = values[given]  # the first of each stays
    for at in np.flatnonzero((values != weights[hyperedges]) | (values < 0) | (values == math.inf)).tolist():
        weight, empty = weights[hyperedges[at]], not isinstance(cells[at], str) or not cells[at]
        if math.isnan(values[at]) and empty:
            if math.isnan(weight):
                raise InputError(f"{place(at)}: the hyperedge has no weight")
        elif not 0 <= values[at] < math.inf:
            raise InputError(f"{place(at)}: the weight is {str(cells[at])[:40]!r}, not a number, 0 or more")
        else:
            raise InputError(
                f"{place(at)}: the weight is {values[at]:g}, but the hyperedge already has {weight:g}"
            )
    return weights


def given_weights(source: Any, hypergraph: Hypergraph) -> np.ndarray:
    """Values that have labels go by the hyperedges' names, or their numbers if they have none."""
    m, names = len(hypergraph.hyperedges), hypergraph.names
    if not (hasattr(source, "items") or isinstance(source, os.PathLike)):
        return _in_order(source, m, names)
    labels = hypergraph.names_or_numbers()
    if getattr(source, "ndim", None) == 1:  # a Series
        if (weights := _as_column(source, hypergraph)) is not None:
            return weights
        index = source.index.tolist()
        numbered = index == list(range(m))
        if index == list(labels) or (numbered and names is None):
            return _in_order(source, m, None)
        if len(index) == m and (names is None or numbered) and any(labels.get(key) is None for key in index):
            warn(
                "the weights were taken by position, as their index does not name the hyperedges: "
                "index them by hyperedge, or give weights.to_numpy() to confirm the order"
            )
            return _in_order(source, m, names)
        if names is None:
            warn(
                f"the weights' index was taken as the hyperedges' numbers from {hypergraph.counts_from}: "
                "give weights.sort_index() to confirm that, or weights.to_numpy() to take them by position"
            )
    if len(set(labels)) < m:
        raise InputError("hyperedges share a name, so give the weights as a list, or a column's name")
    values = Values(labels, "weight", positive=False, noun="hyperedge", may_repeat=True)
    fill(values, source)
    return values.finished(None)


def _as_column(series: Any, hypergraph: Hypergraph) -> np.ndarray | None:
    """The weights, if the Series is labelled like the rows of the DataFrame that was read."""
    if hypergraph.table_rows is None or hypergraph.names is None:
        return None
    (rows, hyperedges), names, index = hypergraph.table_rows, hypergraph.names, series.index
    if index.names != rows.names or len(index) != len(rows):
        return None
    by_name = all(names.get(key) is not None for key in index)
    if not index.equals(rows):
        if by_name or not (index.is_unique and index.isin(rows).all()):
            return None
        series = series.loc[rows]
    elif by_name and series.name is None:
        return None
    elif names.reordered and len(rows) == len(names) and index.tolist() == list(range(len(rows))):
        warn(
            "the weights were taken as a column of the table, row by row: "
            "to confirm that, give the column's name; or index them by hyperedge"
        )
    return column_weights(series.to_numpy(), hyperedges, len(names), lambda at: f"row {rows[at]}")


def _in_order(weights: Any, m: int, names: Labels | None) -> np.ndarray:
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        raise InputError("hyperedge weights must be numbers, one for each hyperedge") from None
    if values.shape != (m,):
        by_name = ": give one each, a dict by their names, or a column's name" if names else ""
        raise InputError(f"there are {m:,} hyperedges but {values.size:,} weights{by_name}")
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise InputError(
            f"hyperedge {bad[0]} has weight {values[bad[0]]}: it must be finite and not negative"
        )
    if names is not None and names.reordered:
        warn(
            f"the weights were taken in the order of the hyperedges' names ({names[0]!r} first), not "
            "the table's: give a dict or a Series by name, or a column's name"
        )
    return values
