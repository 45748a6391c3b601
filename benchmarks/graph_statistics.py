"""Statistics of a graph that are cheap at any size: counted where that takes one pass, else sampled."""

import numpy as np

from kcover.data.graph import Graph, Rows
from kcover.runtime.jit import tight_kernel


def closed_share(rows: Rows, centres: np.ndarray, random: np.random.Generator) -> float:
    """Of one random wedge at each centre, the share that an edge closes. Below degree 2 none is closed."""
    sizes = rows.sizes()
    able = np.sort(centres[sizes[centres] > 1])
    first, second = random.integers(sizes[able]), random.integers(sizes[able] - 1)
    ends = [rows.nodes[rows.offsets[able] + place] for place in (first, second + (second >= first))]
    return _joined(rows.offsets, rows.nodes, *ends) / len(centres)


def clustering(rows: Rows, wedges: int, random: np.random.Generator) -> tuple[float, float]:
    """The global coefficient and the mean local one, each from this many wedges."""
    sizes = rows.sizes()
    below = np.cumsum(sizes * (sizes - 1))
    by_wedges = np.searchsorted(below, np.sort(random.integers(below[-1], size=wedges)), "right")
    by_nodes = random.integers(len(rows), size=wedges)
    return closed_share(rows, by_wedges, random), closed_share(rows, by_nodes, random)


def distances(rows: Rows, pairs: np.ndarray) -> np.ndarray:
    """Between the two different nodes of each pair, in an undirected graph; 0 where there is no path."""
    sides, queues = np.zeros(len(rows), np.uint8), np.empty((2, len(rows)), np.int32)
    return np.array([_distance(rows.offsets, rows.nodes, s, t, sides, queues) for s, t in pairs.tolist()])


def effective_diameter(lengths: np.ndarray) -> float:
    """The distance within which 90% of the joined pairs lie, interpolated between whole numbers."""
    within = np.cumsum(np.bincount(lengths[lengths > 0])) / np.count_nonzero(lengths)
    whole = int(np.searchsorted(within, 0.9))
    return float(np.interp(0.9, within[whole - 1 : whole + 1], [whole - 1, whole]))


def reached(incoming: Rows, sources: np.ndarray, hops: int | None = None) -> np.ndarray:
    """Whether each node can be reached from the sources, at all or within `hops`."""
    marks = np.zeros(len(incoming), bool)
    marks[sources] = True
    for _ in range(len(incoming) if hops is None else hops):
        if not _spread(incoming.offsets, incoming.nodes, marks if hops is None else marks.copy(), marks):
            break
    return marks


def strong_share(graph: Graph) -> float:
    """The share of nodes that are strongly connected to a hub. Above a half, theirs is the largest part."""
    hub = np.minimum(graph.incoming.sizes(), graph.outgoing.sizes()).argmax(keepdims=True)
    return float(np.mean(reached(graph.incoming, hub) & reached(graph.outgoing, hub)))


@tight_kernel
def _joined(offsets: np.ndarray, nodes: np.ndarray, these: np.ndarray, those: np.ndarray) -> int:
    count = 0
    for i in range(len(these)):
        low, high = offsets[these[i]], offsets[these[i] + 1] - 1
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if nodes[middle] < those[i] else (low, middle)
        count += nodes[low] == those[i]
    return count


@tight_kernel
def _spread(offsets: np.ndarray, nodes: np.ndarray, before: np.ndarray, marks: np.ndarray) -> int:
    added = 0
    for node in range(len(marks)):
        if not marks[node]:
            for arc in range(offsets[node], offsets[node + 1]):
                if before[nodes[arc]]:
                    marks[node] = True
                    added += 1
                    break
    return added


@tight_kernel
def _distance(
    offsets: np.ndarray, nodes: np.ndarray, s: int, t: int, sides: np.ndarray, queues: np.ndarray
) -> int:
    """Search from both ends. The side whose last level has fewer arcs moves."""
    sides[s], sides[t], queues[0, 0], queues[1, 0] = 1, 2, s, t
    # Each side is its number, the start and end of its last level in its queue, and that level's arcs.
    this, other = (0, 0, 1, offsets[s + 1] - offsets[s]), (1, 0, 1, offsets[t + 1] - offsets[t])
    length, met = 0, False
    while not met and this[3] and other[3]:
        if other[3] < this[3]:
            this, other = other, this
        side, start, stop, _ = this
        end, arcs = stop, 0
        for node in queues[side, start:stop]:
            for neighbour in nodes[offsets[node] : offsets[node + 1]]:
                met |= sides[neighbour] == 2 - side
                if not met and not sides[neighbour]:
                    sides[neighbour], queues[side, end] = side + 1, neighbour
                    end, arcs = end + 1, arcs + offsets[neighbour + 1] - offsets[neighbour]
            if met:
                break
        this, length = (side, stop, end, arcs), length + 1
    for side, _, end, _ in (this, other):
        for node in queues[side, :end]:
            sides[node] = 0
    return length if met else 0
