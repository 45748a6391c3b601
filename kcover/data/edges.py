"""The edges of any input, gathered in bounded memory. The rules for probabilities and direction are here."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Graph, Labels
from kcover.data.request import Places, Request, first_true, weights_flag
from kcover.data.store import build
from kcover.data.text.cells import to_numbers
from kcover.runtime.read_ahead import ordered_map

MIN_BLOCK_ARCS = 1 << 16
_SAMPLE = 2000  # values of a column or attribute, by which it is judged
_JUDGED = 50  # attributes
_BLANK = ("", "nan", "None")
_STRAYS = 10  # distinct values outside [0, 1], or 1% if that is more, that may be slips among probabilities
_FRACTION = re.compile(r"(?<![\d.,:])0[.,]\d+(?![\d.])|^1/\d+$")  # within other text, as in p=0.5


def may_be_probabilities(name: str, values: Sequence[Any] | np.ndarray) -> bool:
    """By the name if it tells, else by the values: some are fractions, and few lie outside [0, 1]."""
    if names.is_quantity(name) or names.has_word(name, names.POSITION) or names.says_probability(name):
        return names.says_probability(name)
    numbers = to_numbers(values)
    unparsed = [str(values[at]) for at in np.flatnonzero(np.isnan(numbers)).tolist()]
    garbled = sum(bool(_FRACTION.search(text[:40])) for text in unparsed)
    fractions = int(((numbers > 0) & (numbers < 1)).sum()) + (garbled if 2 * garbled >= len(unparsed) else 0)
    outside = numbers[(numbers < 0) | (numbers > 1)]
    few_strays = len(np.unique(outside)) <= max(_STRAYS, len(numbers) // 100)
    return fractions >= max(1, len(outside)) and few_strays


class Edges:
    """Their values become probabilities if every edge has one in [0, 1]."""

    def __init__(self, request: Request, name: str = "", title: str = "the weights") -> None:
        """`name` is what the input calls the values, and `title` what a message calls them."""
        self.request, self.name, self.title = request, name, title
        self.count = 0
        self.multigraph = False  # whether repeated edges are meant, so that some may come in either order
        self.direction_doubt = ""  # the doubt to raise if the header implies a direction that matters
        self.fault = ""  # the first value that is no probability
        self._sample: list[Any] = []  # the first values
        self._all_ones = True
        self._pairs, self._values = request.space.shelf(), request.space.shelf()
        self._pending: list[tuple[np.ndarray, np.ndarray]] = []  # these will make one block
        self._shelved = 0
        self._reverses: list[tuple[np.ndarray, np.ndarray]] = []

    def add(
        self,
        pairs: np.ndarray,
        values: np.ndarray | None = None,
        place: Places = "edge {}".format,
        cells: Callable[[], Any] | None = None,
        both_ways: np.ndarray | None = None,
    ) -> None:
        """A row of `pairs`, which may be overwritten, is a tail and a head. NaN is a value that is no number.

        `cells` gives the values as the input writes them. `both_ways` marks the undirected edges, for an
        input that gives each edge's direction.
        """
        if values is not None and not self.fault:
            self._check(values, place, cells or values.tolist)
        values = np.empty(0) if values is None or self.fault else np.abs(values)  # -0.0 would hash apart
        pairs = np.asarray(pairs[:, ::-1] if self.request.reverse else pairs, np.int32)
        if both_ways is not None:
            self._reverses.append((pairs[both_ways, ::-1], values[both_ways[: len(values)]]))
        self._gather(pairs, values)

    def stated_direction(self) -> bool:
        """For an input that gives each edge's: the graph is directed if any edge is."""
        undirected = sum(len(pairs) for pairs, _ in self._reverses)
        directed = undirected < self.count
        if directed and undirected and self.request.directed is not False:
            self.request.notes.append(f"undirected edges, as two arcs each: {undirected:,}")
            for pairs, values in self._reverses:
                self._gather(pairs, values)
        return directed

    def graph(self, labels: Labels, directed: bool | None, to_nodes: Any = np.asarray) -> Graph:
        """With `directed=None` the input states no direction. Then only probabilities make it directed.

        `to_nodes` turns an array of the ends that were added into node numbers, if they are not yet.
        """
        request, why_none = self.request, self._why_no_probabilities()
        weighted = why_none is None and (request.needs_weights or directed is not None)
        if weighted:
            request.notes.append(f"{self.title} taken as probabilities")
            request.weights_name = request.weights_name or self.name or None
        assumed, directed = directed is None, weighted if directed is None else directed
        self._shelve()
        blocks = self._blocks(to_nodes, weighted)
        graph, tally = build.graph_from_blocks(labels, blocks, self.count, directed, weighted, request.space)
        if assumed:
            why = "directed, since it has probabilities" if weighted else "undirected, since it does not say"
            request.notes.append(f"taken as {why}")
            self._check_orders(tally)
        why_none = why_none or graph.no_probabilities
        return replace(graph, direction_assumed=assumed and weighted, no_probabilities=why_none)

    def _check_orders(self, tally: build.Tally) -> None:
        """Without a stated direction, pairs in both orders beside pairs in one are a doubt."""
        both, one = tally.mutual // 2, tally.distinct - tally.mutual
        if one and self.direction_doubt:
            self.request.doubt(self.direction_doubt)
        elif one and both and not (self.multigraph and tally.repeats > 2 * tally.mutual):
            found = f"of its pairs {both:,} are listed in both orders and {one:,} in one"
            self.request.doubt(f"no direction is stated, and {found}: give --directed or --undirected")

    def _check(self, values: np.ndarray, place: Places, cells: Callable[[], Any]) -> None:
        self._all_ones &= bool((values == 1).all())
        if (at := first_true(~((values >= 0) & (values <= 1)))) is None:
            self._sample += values[: _SAMPLE - len(self._sample)].tolist()
            return
        written = cells()
        self._sample += map(str, written[:_SAMPLE])
        found = "nothing" if str(written[at]) in _BLANK else repr(str(written[at])[:40])
        self.fault = f"{self.request.where(place(at))} has {found}, not a probability in [0, 1]"
        self._values.clear()

    def _why_no_probabilities(self) -> str | None:
        insisted = self.request.weights is not None or names.says_probability(self.name)
        if not self._sample or (not insisted and all(cell in _BLANK for cell in self._sample)):
            return Graph.no_probabilities
        if not self.fault:
            return "every edge has the weight 1" if self._all_ones and not insisted else None
        if may_be_probabilities(self.name, self._sample):
            self.request.doubt_probabilities(f"in {self.title}, {self.fault}: correct it")
        self.request.notes.append(f"{self.title} ignored: {self.fault}")
        return self.fault

    def _gather(self, pairs: np.ndarray, values: np.ndarray) -> None:
        """Blocks grow with the input, so that a small one still has several to share among threads."""
        for start in range(0, len(pairs), build.BLOCK_ARCS):
            part = slice(start, start + build.BLOCK_ARCS)
            self._pending.append((pairs[part], values[part]))
            self.count += len(pairs[part])
            if self.count - self._shelved >= min(build.BLOCK_ARCS, max(MIN_BLOCK_ARCS, self.count // 16)):
                self._shelve()

    def _shelve(self) -> None:
        if self._pending:
            joined = map(np.concatenate, zip(*self._pending, strict=True))
            pairs, values = joined if len(self._pending) > 1 else self._pending[0]  # one needs no copy
            self._pairs.push(pairs.ravel())
            self._values.push(values)
        self._pending, self._shelved = [], self.count

    def _blocks(self, to_nodes: Callable[..., np.ndarray], weighted: bool) -> Iterator[build.ArcBlock]:
        """Empty the shelves. Read as one int64, `(2 * tail, head)` in int32 is an arc's key."""

        def numbered(popped: tuple[np.ndarray, np.ndarray]) -> build.ArcBlock:
            nodes = np.asarray(to_nodes(popped[0]), np.int32)
            nodes[::2] <<= 1
            return build.ArcBlock(nodes.view(np.int64), popped[1])

        count = len(self._pairs)
        popped = ((self._pairs.pop(), self._values.pop() if weighted else np.empty(0)) for _ in range(count))
        return ordered_map(numbered, popped, ahead=0)


def pairs_of(tails: Any, heads: Any) -> np.ndarray:
    return np.column_stack([tails, heads]).astype(np.int32, copy=False)


def attributed_edges(
    request: Request, pairs: np.ndarray, attributes: list[Any], values_of: Callable[[Any], Any], place: Places
) -> Edges:
    """With the attribute that was named, or else the one whose name says that it holds probabilities."""
    wanted = request.find_weights(attributes)
    chosen = names.probability_name(attributes) if wanted is None else attributes[wanted]
    settled = wanted is not None or names.says_probability(str(chosen))
    for name in attributes[:_JUDGED]:
        if name != chosen:
            request.ignored.append(title := f"the edge attribute {name!r:.40}")
            values = list(islice((value for value in values_of(name) if value is not None), _SAMPLE))
            if not settled and may_be_probabilities(str(name), values):
                flag = weights_flag(name)
                request.doubt_probabilities(f"{title} could hold the probabilities: give {flag}")
    edges = Edges(request, str(chosen or ""), f"the edge attribute {chosen!r:.40}")
    cells = None if chosen is None else values_of(chosen)
    edges.add(pairs, None if cells is None else to_numbers(cells), place, lambda: cells)
    return edges


def edges_with_dicts(request: Request, pairs: np.ndarray, dicts: list[Any], place: Places) -> Edges:
    found = list(dict.fromkeys(chain.from_iterable(dicts)))
    return attributed_edges(request, pairs, found, lambda name: [each.get(name) for each in dicts], place)


def network_edges(request: Request, ids: Iterable[Hashable], nodes: np.ndarray, edges: list[Any]) -> Edges:
    """From the form that NetworkX and the markup formats have: an edge is two ids and its attributes."""
    node_of = dict(zip(ids, nodes.tolist(), strict=True))
    pairs = pairs_of([node_of[edge[0]] for edge in edges], [node_of[edge[1]] for edge in edges])
    return edges_with_dicts(request, pairs, [edge[2] for edge in edges], lambda at: f"edge {edges[at][:2]!r}")


def ignore_node_attributes(request: Request, nodes: Iterable[Iterable[Any]], *used: str) -> None:
    """`nodes` has the names of each one's attributes. Nothing takes costs, weights or groups from them."""
    found = dict.fromkeys(chain.from_iterable(nodes))
    request.ignored += [f"the node attribute {name!r:.40}" for name in found if name not in used]
