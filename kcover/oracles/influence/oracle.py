"""Influence maximisation: a hyperedge is the reverse reachable set of a random node."""

import math
from copy import copy
from numbers import Integral, Real
from typing import Any, Unpack

import numpy as np

from kcover.data.graph import Graph, frozen, let_go
from kcover.data.reading import Options, weights_option
from kcover.errors import InputError, unknown, warn
from kcover.oracles.base import Block, Oracle, Scratch, Split, Stop, draw_block
from kcover.oracles.influence import live_arcs
from kcover.oracles.influence.live_arcs import Arcs
from kcover.oracles.influence.reverse_search import draw_reverse_reachable, make_lanes
from kcover.oracles.influence.split import Starts, at_roots, split_of
from kcover.oracles.on_graph import RootedOracle
from kcover.runtime.random import stream_key

SLICE = 1 << 16  # nodes handled between returns to Python
RESIDENT_ARCS = 1 << 28  # past this many, arcs that have been copied do not stay in memory as well
# Under LT the weights into a node sum to at most 1. Files round them, and so may pass that.
IGNORED_EXCESS = 1e-5  # an excess this small is left as it is
SILENT_EXCESS = 1e-3  # one this small is scaled away without a warning
MAX_EXCESS = 0.05  # beyond this, scaling would change the question
DECIMALS = range(3, 10)  # weights with fewer were chosen, not rounded


class Influence(RootedOracle):
    """Choose the seed set with the greatest expected spread.

    `weights` gives the arcs' probabilities: "wc" (1 / in-degree), "trivalency" (0.1, 0.01 or 0.001, fixed
    by `weights_seed`), a number, "file", or the name of a column or edge attribute; by default the graph's
    own if it has any, else "wc". `model` is "ic" (independent cascade) or "lt" (linear threshold). With
    `node_weights`, spread counts weight. With `steps`, only what is reached within that many counts.
    Further keywords, such as `directed` and `columns`, are those of `read`.
    """

    name = "influence"

    def __init__(
        self,
        graph: Any,
        weights: str | float | None = None,
        model: str = "ic",
        node_weights: Any = None,
        weights_seed: int = 0,
        steps: int | None = None,
        **reading: Unpack[Options],
    ) -> None:
        if steps is not None and (not isinstance(steps, Integral) or isinstance(steps, bool) or steps < 0):
            raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}")
        if weights is not None and not isinstance(weights, str | Real):
            raise InputError("weights is a name or one number: give each arc's probability with the graph")
        super().__init__(graph, node_weights, reading, weights_option(weights, "graph"))
        self.steps = None if steps is None else int(steps)
        self.max_steps = self.n if steps is None else min(int(steps), self.n)  # no cascade lasts n steps
        if model not in ("ic", "lt"):
            raise unknown("model", model, ("ic", "lt"))
        self.model, self.weights = model, self._checked(weights)
        self._salt = stream_key(weights_seed, "trivalency")
        self.arcs = self._lt_arcs() if model == "lt" else self._ic_arcs()
        self._starts = at_roots(self.roots)
        self._lanes = Scratch(make_lanes, self.n)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        arguments = self.arcs, self._starts, self.max_steps, self._lanes.get()
        return draw_block(draw_reverse_reachable, key, start, count, stop, *arguments)

    def split(self, max_arcs: int) -> Split:
        """Under wc a node has one live in-arc on average, so few sets are pairs, and they are not counted."""
        pairs = self.weights != "wc" and self.graph.arcs <= max_arcs
        chances = 1 / self.n if self.node_weights is None else self.node_weights / self.node_weights.sum()
        return split_of(self.arcs, self.roots, chances, self.max_steps, pairs, self._rest)

    def _rest(self, starts: Starts, slices: int) -> Oracle:
        """A copy that draws only the sets that a split does not count."""
        rest = copy(self)
        rest._starts = starts._replace(slices=slices)
        return rest

    def describe(self) -> str:
        text = f"influence, {self.model.upper()} model, probabilities: {self.weights}"
        if self.steps is None:
            return text
        return f"{text}, within {self.steps} {'step' if self.steps == 1 else 'steps'}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling makes arrays writable, and kernels would compile again for them."""
        vars(self).update(state)
        self.arcs = Arcs._make(frozen(a, a.dtype) if isinstance(a, np.ndarray) else a for a in self.arcs)

    def probabilities(self) -> np.ndarray:
        """The probability of each arc, in the order of `graph.incoming.nodes`."""
        graph = self.graph
        if self.weights == "file":
            summed = graph.summed_probabilities if self.model == "lt" else None
            values = np.array(graph.probabilities if summed is None else summed, np.float64)
            return _unrounded(graph, values) if self.model == "lt" else values
        if self.weights == "wc":
            degrees = graph.incoming.sizes()
            return np.repeat(1 / np.maximum(degrees, 1), degrees)
        if self.weights == "trivalency":
            values = np.empty(graph.arcs)
            live_arcs.fill_trivalency(self._salt, values)
            return values
        return np.full(graph.arcs, self.weights)

    def _checked(self, weights: str | float | None) -> str | float:
        if weights is None:
            return "wc" if self.graph.probabilities is None else "file"
        if weights == self.graph.weights_name and weights not in ("wc", "trivalency"):
            return "file"
        if weights == "file" and self.graph.probabilities is None:
            raise InputError(f"cannot take probabilities from the file: {self.graph.no_probabilities}")
        if weights in ("wc", "trivalency", "file"):
            return weights
        try:
            p = float(weights)
        except ValueError:
            raise unknown("weights", weights, ("wc", "trivalency", "file", "a number")) from None
        if not 0 <= p <= 1:
            raise InputError(f"the probability {weights} is outside [0, 1]")
        return p

    def _as_arcs(self, mode: int, value: float = 0.0, listed: Any = (), tails: Any = None) -> Arcs:
        rows = self.graph.incoming
        tails = rows.nodes if tails is None else frozen(tails, np.int32)
        return Arcs(mode, 1, rows.offsets, tails, frozen(listed, np.float64), value)

    def _ic_arcs(self) -> Arcs:
        if isinstance(self.weights, float):
            gap = live_arcs.gap_scale(self.weights)
            return self._as_arcs(live_arcs.IC_CONSTANT, gap, listed=[-math.expm1(-1 / gap) if gap else 1.0])
        if self.weights == "wc":
            return self._as_arcs(live_arcs.IC_WC)
        if self.weights == "trivalency":
            return self._trivalency_arcs()
        rows, values = self.graph.incoming, self.probabilities()
        order = np.lexsort((-values, np.repeat(np.arange(self.n, dtype=np.int32), rows.sizes())))
        return self._as_arcs(live_arcs.IC_LISTED, listed=values[order], tails=rows.nodes[order])

    def _trivalency_arcs(self) -> Arcs:
        rows = self.graph.incoming
        offsets, tails = np.zeros(3 * self.n + 1, np.int64), np.empty(self.graph.arcs, np.int32)
        for v in range(0, self.n, SLICE):
            part = rows.offsets[v : v + SLICE + 1]
            live_arcs.group_by_trivalency(self._salt, part, rows.nodes, offsets[3 * v :], tails)
            if part[-1] > RESIDENT_ARCS:
                let_go(rows.nodes)
        arcs = self._as_arcs(live_arcs.IC_TRIVALENCY, tails=tails)
        return arcs._replace(groups=3, offsets=frozen(offsets, np.int64))

    def _lt_arcs(self) -> Arcs:
        if self.weights == "wc":
            return self._as_arcs(live_arcs.LT_WC)
        rows = self.graph.incoming
        degrees = rows.sizes()
        if isinstance(self.weights, float):
            arcs, sums = self._as_arcs(live_arcs.LT_CONSTANT, self.weights), degrees * self.weights
        else:
            values, sums = self.probabilities(), np.zeros(self.n)
            live_arcs.running_sums(rows.offsets, values)
            sums[degrees > 0] = values[rows.offsets[1:][degrees > 0] - 1]
            arcs = self._as_arcs(live_arcs.LT_LISTED, listed=values)
        _check_sums(self.graph, sums)
        return arcs


def _check_sums(graph: Graph, sums: np.ndarray, allowed: np.ndarray | float = IGNORED_EXCESS) -> None:
    if (over := sums > 1 + allowed).any():
        node = int(np.where(over, sums, 0).argmax())
        raise InputError(
            f"the weights into node {graph.labels.of([node])[0]!r} sum to {sums[node]:.6g}, "
            "and the LT model allows at most 1"
        )


def _unrounded(graph: Graph, weights: np.ndarray) -> np.ndarray:
    """`weights`, scaled to sum to 1 into each node where their rounding explains a larger sum."""
    degrees = graph.incoming.sizes()
    heads = np.repeat(np.arange(graph.n, dtype=np.int32), degrees)
    sums = np.bincount(heads, weights, graph.n)
    if not (over := sums > 1 + IGNORED_EXCESS).any():
        return weights
    suspects, half_unit = over[heads], np.zeros(graph.n)
    for decimals in reversed(DECIMALS):
        longer = np.abs(weights[suspects] - weights[suspects].round(decimals)) > 1e-12
        half_unit[np.bincount(heads[suspects], longer, graph.n) == 0] = 0.5 * 10.0**-decimals
    _check_sums(graph, sums, np.clip(degrees * half_unit, SILENT_EXCESS, MAX_EXCESS))
    if sums.max() > 1 + SILENT_EXCESS:
        warn(f"the rounded weights into some nodes sum to as much as {sums.max():.4g}, and are scaled to 1")
    return weights / np.where(over, sums, 1)[heads]
