"""What the entries of a matrix mean, whether it is a file, a table, or an array of NumPy or SciPy."""

from typing import Any

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.graph import Graph, Hypergraph, Labels, frozen
from kcover.data.request import Place, Places, Request, first_true
from kcover.data.store import build

BY_ROWS = "rows taken as hyperedges and columns as nodes"
_FREE = 10**7  # so many nodes or hyperedges may be declared, however few are used


def check_listed(declared: int, listed: int, request: Request, line: Place = None) -> int:
    """Refuses a size that the content does not bear out, before anything of that size is allocated."""
    if declared > _FREE + 100 * listed and not request.as_written:
        advice = "correct the count, or give --as-written to take it as it stands"
        raise request.error(f"{declared:,} are declared, but at most {listed:,} are used: {advice}", line)
    return declared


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
    elif request.yes:
        keep = np.isin(values, [float(value) for value in request.yes])
    else:
        keep = values != 0
        if (values[keep] != 1).any() and not are_counts(values[keep], m * n):
            advice = "give --within D for distances, or --yes VALUES for codes"
            request.doubt_text(f"the matrix has entries other than 0 and 1: {advice}")
    build.check_declared(check_listed(m, len(values), request), "rows")
    labels = build.counted_labels(check_listed(n, len(values), request), first)
    request.notes.append(BY_ROWS)
    request.filtered = True
    return build.hypergraph_from_pairs(labels, entries.row[keep], entries.col[keep], m)


def agreed_weights(
    values: np.ndarray, hyperedges: np.ndarray, count: int, request: Request, place: Places
) -> np.ndarray:
    """Value i belongs to `hyperedges[i]`, of `count`. Those of one hyperedge agree, or are NaN."""
    weights, given = np.full(count, np.nan), np.flatnonzero(~np.isnan(values))[::-1]
    weights[hyperedges[given]] = values[given]  # the first of each stays
    kept = weights[hyperedges]
    if (at := first_true(np.isnan(kept) | ((values != kept) & ~np.isnan(values)))) is not None:
        clash = f"the weight is {values[at]:g}, but the hyperedge already has {kept[at]:g}"
        raise request.error("the hyperedge has no weight" if np.isnan(kept[at]) else clash, place(at))
    if (at := first_true((kept < 0) | (kept == np.inf))) is not None:
        raise request.error(f"the weight is {kept[at]:g}: it must be finite and not negative", place(at))
    return frozen(weights, np.float64)
