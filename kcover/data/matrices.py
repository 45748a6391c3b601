"""What the entries of a matrix mean, whether it is a file, a table, or an array of NumPy or SciPy."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data.edges import Edges, Place, pairs_of
from kcover.data.graph import Graph, Hypergraph, Labels, frozen
from kcover.data.request import Request
from kcover.data.store.build import (
    check_declared,
    counted_labels,
    hypergraph_from_pairs,
    undirected_if_symmetric,
)

BY_ROWS = "rows taken as hyperedges and columns as nodes"
_FREE = 10**7  # so many nodes or hyperedges may be declared, however few are used


def declared_labels(n: int, listed: int, request: Request, line: int | None = None, first: int = 1) -> Labels:
    """Refuses a size that the content does not bear out, before anything of that size is allocated."""
    check_listed(n, listed, request, line)
    return counted_labels(n, first)


def check_listed(declared: int, listed: int, request: Request, line: int | None = None) -> None:
    if declared > _FREE + 100 * listed and not request.as_written:
        advice = "correct the count, or give --as-written to take it as it stands"
        raise request.error(f"{declared:,} are declared, but at most {listed:,} are used: {advice}", line)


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
    check_declared(m, "rows")
    check_listed(m, len(values), request)
    labels = declared_labels(n, len(values), request, first=first)
    request.notes.append(BY_ROWS)
    request.within = request.yes = None  # they have found their use
    return replace(hypergraph_from_pairs(labels, entries.row[keep], entries.col[keep], m), format=format)


def agreed_weights(
    values: np.ndarray, hyperedges: np.ndarray, count: int, request: Request, place: Place
) -> np.ndarray:
    """Value i belongs to `hyperedges[i]`, of `count`. Those of one hyperedge agree, or are NaN."""
    weights, given = np.full(count, np.nan), np.flatnonzero(~np.isnan(values))[::-1]
    weights[hyperedges[given]] = values[given]  # the first of each stays
    kept = weights[hyperedges]
    for at in np.flatnonzero(np.isnan(kept) | ((values != kept) & ~np.isnan(values)))[:1]:
        clash = f"the weight is {values[at]:g}, but the hyperedge already has {kept[at]:g}"
        raise request.error("the hyperedge has no weight" if np.isnan(kept[at]) else clash, place(at))
    for at in np.flatnonzero((kept < 0) | (kept == np.inf))[:1]:
        raise request.error(f"the weight is {kept[at]:g}: it must be finite and not negative", place(at))
    return frozen(weights, np.float64)
