"""The arcs listed by tail, as a forward cascade follows them."""

import numpy as np

from kcover.data.graph import Graph, frozen
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import Arcs
from kcover.oracles.random import U64
from kcover.runtime.jit import tight_kernel

IC_HAZARDS = -1  # a mode of out-arcs only: `listed` holds running sums of hazards within each row
CERTAIN = 40.0  # the hazard of a probability of 1: 1 - exp(-40) rounds to it


class Cascades:
    """`incoming` holds the probabilities, as the reverse draws see them."""

    def __init__(
        self, graph: Graph, incoming: Arcs, node_weights: np.ndarray | None, steps: int | None = None
    ) -> None:
        self.graph, self.incoming = graph, incoming
        self.deadline = graph.n if steps is None else min(steps, graph.n)  # no cascade lasts n steps
        self.outgoing = _outgoing(graph, incoming)
        self.worth = frozen(() if node_weights is None else node_weights / node_weights.sum(), np.float64)


def _outgoing(graph: Graph, arcs: Arcs) -> Arcs:
    """The same arcs and probabilities, listed by tail. Under LT the probabilities stay with the heads."""
    if arcs.mode == live_arcs.IC_CONSTANT or arcs.mode >= live_arcs.LT_WC:
        return arcs._replace(offsets=graph.outgoing.offsets, tails=graph.outgoing.nodes)
    # Runs of arcs with one head and one probability.
    starts, heads, degrees = arcs.offsets, np.arange(graph.n), graph.incoming.sizes()
    if arcs.mode == live_arcs.IC_TRIVALENCY:
        heads, values = heads.repeat(3), np.zeros(0)
    elif arcs.mode == live_arcs.IC_WC:
        values = _hazards(1 / np.maximum(degrees, 1))
    else:
        starts, heads, values = np.arange(graph.arcs + 1), heads.repeat(degrees), _hazards(arcs.listed)
    offsets, ends = np.zeros(arcs.groups * graph.n + 2, np.int64), np.empty(graph.arcs, np.int32)
    listed = np.empty(graph.arcs if len(values) else 0)
    _turn(frozen(starts, np.int64), arcs.tails, heads, values, arcs.groups, offsets, ends, listed)
    if len(values):
        live_arcs.running_sums(frozen(offsets[:-1], np.int64), listed)
    mode = IC_HAZARDS if len(values) else arcs.mode
    arrays = frozen(offsets[:-1], np.int64), frozen(ends, np.int32), frozen(listed, np.float64)
    return Arcs(mode, arcs.groups, *arrays, 0.0)


def _hazards(probabilities: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.minimum(CERTAIN, -np.log1p(-probabilities))


@tight_kernel
def _turn(
    starts: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    values: np.ndarray,
    groups: int,
    offsets: np.ndarray,
    ends: np.ndarray,
    listed: np.ndarray,
) -> None:
    """A counting sort of the runs' arcs by tail and group."""
    for run in range(len(heads)):
        for arc in range(starts[run], starts[run + 1]):
            offsets[U64(groups * np.int64(tails[U64(arc)]) + run % groups + 2)] += 1
    for row in range(2, len(offsets)):
        offsets[row] += offsets[row - 1]
    for run in range(len(heads)):
        for arc in range(starts[run], starts[run + 1]):
            row = U64(groups * np.int64(tails[U64(arc)]) + run % groups + 1)
            ends[U64(offsets[row])] = heads[run]
            if len(values):
                listed[U64(offsets[row])] = values[run]
            offsets[row] += 1
