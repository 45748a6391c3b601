"""Graphs and hypergraphs from arrays of node numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels, Rows, frozen
from kcover.data.store import arc_sort
from kcover.data.store.arc_sort import Block, Buckets, keys_of
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.key_sort import sort_keys
from kcover.errors import InputError
from kcover.runtime.machine import total_memory

ALL_ONES = "every edge has the weight 1"
BLOCK_ARCS = 1 << 23
MAX_NODES = 2**31 - 1
MAX_ARCS = 2**40
NODE_BYTES = 64  # about the least that reading and solving hold for each node


def check_declared(count: int, what: str = "nodes") -> None:
    """Refuse a size that a file declares, before anything of that size is allocated."""
    per_item = what in ("nodes", "hyperedges", "rows", "columns")
    limit = min(MAX_NODES, total_memory() // NODE_BYTES) if per_item else MAX_ARCS
    if count < 0:
        raise InputError(f"the number of {what} cannot be {count}")
    if count > limit:
        raise InputError(f"{count:,} {what} are declared, above this machine's limit of {limit:,}")


def counted_labels(n: int, first: int = 1) -> Labels:
    check_declared(n)
    return Labels(frozen(np.arange(first, first + n), np.int64))


def graph_from_blocks(
    labels: Labels,
    blocks: Iterator[Block],
    arcs: int,
    directed: bool | None,
    weighted: bool,
    space: ArraySpace,
    multigraph: bool = False,
) -> Graph:
    """The graph of `arcs` keys that have the head as the row and the tail as the column.

    Where nothing states the direction, a list with probabilities is directed and any other is not.
    In what may be a `multigraph`, a pair in both orders is no sign of direction if more come twice in one.
    """
    assumed, directed = directed is None, weighted if directed is None else directed
    space.expect(arcs * (8 + 16 * weighted) * (1 if directed else 2) + 24 * len(labels))
    by_head = Buckets(len(labels), arcs, space)
    by_head.fill(blocks, arc_sort.AS_GIVEN if directed else arc_sort.BOTH_WAYS)
    incoming, probabilities, summed, tally = by_head.sort(weighted)
    outgoing = incoming
    if directed:
        by_tail = Buckets(len(labels), arcs, space)
        by_tail.fill(by_head.drain(), arc_sort.TURNED)
        outgoing = by_tail.sort(weighted=False).rows
        by_tail.keys.clear()
    by_head.keys.clear()
    dropped = {"self-loops dropped": tally.loops, "repeated edges merged": tally.repeats}
    notes = tuple(f"{what}: {number:,}" for what, number in dropped.items() if number)
    warnings: tuple[str, ...] = ()
    if assumed:
        why = "directed, since it has probabilities" if directed else "undirected, since it does not say"
        notes = (f"taken as {why}", *notes)
        if 0 < tally.mutual < tally.distinct and not (multigraph and tally.repeats > 2 * tally.mutual):
            warnings = (
                f"probably directed: {tally.mutual // 2:,} pairs are listed in both orders and "
                f"{tally.distinct - tally.mutual:,} in only one. It was taken as "
                f"{'directed' if directed else 'undirected'}: give --directed or --undirected",
            )
    return Graph(labels, incoming, outgoing, directed, probabilities, summed, notes=notes, warnings=warnings)


def graph_from_arcs(
    labels: Labels,
    tails: np.ndarray,
    heads: np.ndarray,
    *,
    directed: bool | None,
    probabilities: np.ndarray | None = None,
    no_probabilities: str = Graph.no_probabilities,
    format: str = "arrays",
    notes: Iterable[str] = (),
) -> Graph:
    """Drop self-loops, merge repeats and, if undirected, add each arc's reverse.

    With `directed=None` this is a bare edge list, and `probabilities` is just its third column.
    """
    tails, heads = np.asarray(tails), np.asarray(heads)
    if len(tails) != len(heads) or (probabilities is not None and len(probabilities) != len(tails)):
        raise InputError("the lists of tails, heads and probabilities differ in length")
    _check_nodes(tails, labels)
    _check_nodes(heads, labels)
    values = np.array([] if probabilities is None else probabilities, np.float64)
    weighted = probabilities is not None
    if len(outside := np.flatnonzero(~((values >= 0) & (values <= 1)))):
        tail, head = labels.of([tails[outside[0]], heads[outside[0]]])
        no_probabilities = f"the edge from {tail!r} to {head!r} has {values[outside[0]]}, outside [0, 1]"
        values, weighted = np.empty(0), False
    elif weighted and directed is None and (values == 1).all():
        values, weighted, no_probabilities = np.empty(0), False, ALL_ONES
    spans = [slice(start, start + BLOCK_ARCS) for start in range(0, len(tails), BLOCK_ARCS)]
    blocks = (Block(keys_of(heads[span], tails[span]), values[span]) for span in spans)
    with ArraySpace() as space:
        graph = graph_from_blocks(labels, blocks, len(tails), directed, weighted, space)
    return replace(graph, no_probabilities=no_probabilities, format=format, notes=(*notes, *graph.notes))


def hypergraph_from_rows(
    labels: Labels,
    offsets: np.ndarray,
    nodes: np.ndarray,
    *,
    weights: np.ndarray | None = None,
    costs: np.ndarray | None = None,
    format: str = "arrays",
    notes: Iterable[str] = (),
    names: Labels | None = None,
) -> Hypergraph:
    """Sort each hyperedge and drop the nodes that it repeats."""
    nodes, sizes = np.asarray(nodes), np.diff(offsets)
    _check_nodes(nodes, labels)
    keys = keys_of(np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), nodes)
    sort_keys(keys, 0, len(sizes))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    if len(keys) < len(nodes):
        notes = (*notes, f"nodes repeated within a hyperedge dropped: {len(nodes) - len(keys):,}")
    rows = Rows(np.searchsorted(keys, np.arange(len(sizes) + 1) << 32), (keys & 0xFFFFFFFF) >> 1)
    weights, costs = (None if values is None else frozen(values, np.float64) for values in (weights, costs))
    return Hypergraph(labels, rows, weights, costs, format, tuple(notes), names=names)


def oriented(graph: Graph, directed: bool | None, reverse: bool) -> Graph:
    """The graph with its arcs turned round, or with its direction overruled."""
    directed = graph.directed if directed is None else directed
    losing_direction = graph.directed and not directed
    if not losing_direction and (not reverse or graph.probabilities is None):
        rows = (graph.outgoing, graph.incoming) if reverse else (graph.incoming, graph.outgoing)
        if (directed, reverse) == (graph.directed, False):
            return graph
        return replace(graph, incoming=rows[0], outgoing=rows[1], directed=directed)
    ends = graph.incoming.nodes, np.repeat(np.arange(graph.n, dtype=np.int32), graph.incoming.sizes())
    tails, heads = ends[::-1] if reverse else ends
    built = graph_from_arcs(graph.labels, tails, heads, directed=directed, probabilities=graph.probabilities)
    summed = graph.summed_probabilities
    if summed is not None:  # sums may pass 1, so they travel scaled by a power of two, which is exact
        scaled = graph_from_arcs(graph.labels, tails, heads, directed=directed, probabilities=summed / 2**40)
        summed = None if scaled.probabilities is None else frozen(scaled.probabilities * 2**40, np.float64)
    arrays = {name: getattr(built, name) for name in ("incoming", "outgoing", "probabilities")}
    return replace(graph, directed=directed, summed_probabilities=summed, **arrays)


def _check_nodes(nodes: np.ndarray, labels: Labels) -> None:
    """Kernels do not check bounds."""
    if len(labels) > MAX_NODES:
        raise InputError(f"{len(labels):,} nodes are above the limit of {MAX_NODES:,}")
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < len(labels):
        raise InputError(f"node numbers must lie in 0..{len(labels) - 1}")
