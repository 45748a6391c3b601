"""What the entries of a matrix mean, whether it is a file, a table, or an array of NumPy or SciPy."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.request import Request
from kcover.data.store.build import (
    check_declared,
    counted_labels,
    hypergraph_from_pairs,
    undirected_if_symmetric,
)
from kcover.errors import InputError

BY_ROWS = "rows taken as hyperedges and columns as nodes"
_FREE = 10**7  # so many nodes or hyperedges may be declared, however few are used


def check_listed(
    declared: int, listed: int, request: Request, line: int | None = None, what: str = "nodes"
) -> None:
    """Refuse a size that the input's content does not bear out, before anything of that size is allocated."""
    try:
        check_declared(declared, what)
    except InputError as error:
        raise request.error(str(error), line) from None
    if declared > _FREE + 100 * listed and not request.as_written:
        advice = "correct the count, or give --as-written to take it as it stands"
        raise request.error(
            f"{declared:,} {what} are declared, but at most {listed:,} are used: {advice}", line
        )


def adjacency(
    labels: Labels, tails: np.ndarray, heads: np.ndarray, values: np.ndarray, request: Request, format: str
) -> Graph:
    """From the entries that are not 0. It is undirected if the matrix is symmetric."""
    n, edges = len(labels), Edges(request)
    edges.add(pairs_of(tails, heads), values, lambda at: f"entry ({labels[tails[at]]}, {labels[heads[at]]})")
    if edges.fault and n > 3 and len(values) >= n * (n - 1) and len(np.unique(values)) > 2:
        request.doubt_text(
            "every pair has a number, as in a table of distances: give --problem cover and --within D"
        )
    graph = edges.graph(labels, True, format)
    mirrored = np.array_equal(values[np.lexsort((tails, heads))], values[np.lexsort((heads, tails))])
    return undirected_if_symmetric(graph) if mirrored or graph.probabilities is None else graph


def are_counts(values: np.ndarray, cells: int) -> bool:
    """Whether the entries that are not 0, of so many cells, say how often a node is in a hyperedge.

    A few strays among ones may be codes, such as 99 for no answer. A full matrix holds distances.
    """
    whole = bool(((values > 0) & (values == np.floor(values))).all())
    return whole and len(values) <= 0.9 * cells and bool((values != 1).mean() > 0.1)


def incidence(entries: Any, first: int, request: Request, format: str) -> Hypergraph:
    """From SciPy's COO array, with a hyperedge a row. `first` is the label of the first column."""
    (m, n), values = entries.shape, entries.data
    if request.within is not None:
        keep = values <= request.within  # a sparse matrix lists the distances that are known
    elif request.yes:
        keep = np.isin(values, [float(value) for value in request.yes])
    else:
        keep = values != 0
        if (values[keep] != 1).any() and not are_counts(values[keep], m * n):
            request.doubt_text(
                "the matrix has entries other than 0 and 1: give --within D for distances, "
                "or --yes VALUES for codes"
            )
    check_listed(m, len(values), request, what="rows")
    check_listed(n, len(values), request, what="columns")
    request.notes.append(BY_ROWS)
    request.within = request.yes = None
    return replace(
        hypergraph_from_pairs(counted_labels(n, first), entries.row[keep], entries.col[keep], m),
        format=format,
    )
