"""What the entries of a matrix mean, whether it is a file, a table, or an array of NumPy or SciPy."""

from typing import Any

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.request import Request
from kcover.data.store import build
from kcover.data.text.cells import each_distinct, is_among

BY_ROWS = "rows taken as hyperedges and columns as nodes"


def adjacency(labels: Labels, tails: Any, heads: Any, values: np.ndarray, request: Request) -> Graph:
    """From the entries that are not 0. It is undirected if the matrix is symmetric."""
    n, edges = len(labels), Edges(request)
    edges.add(pairs_of(tails, heads), values, lambda at: f"entry ({labels[tails[at]]}, {labels[heads[at]]})")
    if edges.fault and n > 3 and len(values) >= n * (n - 1) and len(np.unique(values)) > 2:
        request.doubt_text("every pair has a number, as distances do: give --problem cover and --within D")
    graph = edges.graph(labels, True)
    mirrored = np.array_equal(values[np.lexsort((tails, heads))], values[np.lexsort((heads, tails))])
    return build.undirected_if_symmetric(graph) if mirrored or graph.probabilities is None else graph


def are_counts(values: np.ndarray, cells: int) -> bool:
    """Whether the entries that are not 0, of so many cells, say how often a node is in a hyperedge.

    A few strays among ones may be codes, such as 99 for no answer. A full matrix holds distances.
    """
    whole = bool(((values > 0) & (values == np.floor(values))).all())
    return whole and len(values) <= 0.9 * cells and bool((values != 1).mean() > 0.1)


def incidence(entries: Any, first: int, request: Request) -> Hypergraph:
    """From SciPy's COO array, with a hyperedge a row. `first` is the label of the first column."""
    (m, n), values = entries.shape, entries.data
    if request.within is not None:
        keep = values <= request.within  # a sparse matrix lists the distances that are known
        if m == n > 2 and (entries.row != entries.col).all() and not (entries != entries.T).nnz:
            request.doubt_text("no site would cover its own place: list the zeros on the diagonal")
    elif request.yes:
        keep = each_distinct(is_among(request.yes), values) == 1
        if not keep.any():
            raise request.error("no entry of the matrix is among the values of --yes")
    else:
        keep = values != 0
        if (values[keep] != 1).any() and not are_counts(values[keep], m * n):
            advice = "give --within D for distances, or --yes VALUES for codes"
            request.doubt_text(f"the matrix has entries other than 0 and 1: {advice}")
    build.check_declared(request.check_listed(m, len(values)), "rows")
    labels = build.counted_labels(request.check_listed(n, len(values)), first)
    request.notes.append(BY_ROWS)
    request.filter_used = True
    return build.hypergraph_from_pairs(labels, entries.row[keep], entries.col[keep], m)
