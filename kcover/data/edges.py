"""The edges of any input, gathered in bounded memory. The rules for probabilities and direction are here."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcover.data import column_names as names
from kcover.data.graph import Graph, Labels
from kcover.data.request import Request
from kcover.data.store import build
from kcover.data.store.arc_sort import Block, Tally
from kcover.data.text.numbers import to_numbers
from kcover.runtime.read_ahead import ordered_map

MIN_BLOCK_ARCS = 1 << 16
SAMPLE_VALUES = 2000  # of a column or attribute, by which it is judged
_BLANK = ("", "nan", "None")
_STRAYS = 10  # distinct values outside [0, 1], or 1% if that is more, that may be slips among probabilities
_FRACTION = re.compile(r"(?<![\d.,:])0[.,]\d+(?![\d.])|^1/\d+$")  # within other text, as in p=0.5

Place = Callable[[int], int | str]  # an edge's line, or a phrase that says where it is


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
        self.multigraph = False  # if so, pairs in both orders are no doubt where more come twice in one order
        self.one_way_names = ""  # a doubt about the header, unless every pair is listed in both orders
        self.fault: tuple[int | str, str] | None = None  # the place and text of the first bad value
        self.sample: list[Any] = []  # the first values
        self._all_ones = True
        self._pairs, self._values = request.space.shelf(), request.space.shelf()
        self._pending: list[tuple[np.ndarray, np.ndarray]] = []  # these will make one block
        self._shelved = 0
        self._reverses: list[tuple[np.ndarray, np.ndarray]] = []

    def add(
        self,
        pairs: np.ndarray,
        values: np.ndarray | None = None,
        place: Place = str,
        *,
        cells: Callable[[], Any] | None = None,
        both_ways: np.ndarray | None = None,
    ) -> None:
        """A row of `pairs`, which may be overwritten, is a tail and a head. NaN is a value that is no number.

        `cells` gives the values as the input writes them. `both_ways` marks the undirected edges, for an
        input that gives each edge's direction.
        """
        if values is not None and len(values) and not self.fault:
            self._check(values, place, cells or values.tolist)
        values = np.empty(0) if values is None or self.fault else np.abs(values)  # -0.0 would hash apart
        pairs = np.asarray(pairs, np.int32)[:, :: -1 if self.request.reverse else 1]
        if both_ways is not None:
            self._reverses.append((pairs[both_ways, ::-1], values[both_ways[: len(values)]]))
        self._gather(pairs, values)

    def stated_direction(self) -> bool:
        """For an input that gives each edge's: the graph is directed if any edge is."""
        undirected = sum(len(pairs) for pairs, _ in self._reverses)
        directed = undirected < self.count
        if directed and undirected and self.request.directed is not False:
            self.request.notes.append(
                f"undirected edges among the directed, as two arcs each: {undirected:,}"
            )
            for pairs, values in self._reverses:
                self._gather(pairs, values)
        return directed

    def graph(
        self,
        labels: Labels,
        directed: bool | None,
        format: str,
        to_nodes: Callable[[np.ndarray], np.ndarray] = lambda pairs: pairs,
    ) -> Graph:
        """With `directed=None` the input states no direction. Then only probabilities make it directed.

        Pairs that are listed in both orders, beside pairs that are not, are then a doubt.
        """
        request, why_none = self.request, self._why_no_probabilities()
        weighted = why_none is None and (request.needs_weights or directed is not None)
        assumed = directed is None and weighted

        def check(tally: Tally) -> None:
            if directed is not None or tally.mutual == tally.distinct:
                return
            if self.one_way_names:
                request.doubt(self.one_way_names)
            elif tally.mutual and not (self.multigraph and tally.repeats > 2 * tally.mutual):
                both, one = tally.mutual // 2, tally.distinct - tally.mutual
                found = f"of its pairs {both:,} are listed in both orders and {one:,} in one"
                request.doubt(f"no direction is stated, and {found}: give --directed or --undirected")

        if weighted:
            request.notes.append(f"{self.title} taken as probabilities")
            request.weights_name = request.weights_name or self.name or None
        if directed is None:
            why = "directed, since it has probabilities" if weighted else "undirected, since it does not say"
            request.notes.append(f"taken as {why}")
        self._shelve()
        blocks = self._blocks(to_nodes, weighted)
        graph = build.graph_from_blocks(
            labels, blocks, self.count, directed or assumed, weighted, request.space, check
        )
        return replace(
            graph,
            format=format,
            direction_assumed=assumed,
            no_probabilities=why_none or Graph.no_probabilities,
        )

    def _check(self, values: np.ndarray, place: Place, cells: Callable[[], Any]) -> None:
        self.sample += values[: SAMPLE_VALUES - len(self.sample)].tolist()
        self._all_ones &= bool((values == 1).all())
        for at in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
            written = cells()
            self.sample = self.sample[: -len(values)] + list(map(str, written[:SAMPLE_VALUES]))
            self.fault = place(at), "nothing" if str(written[at]) in _BLANK else repr(str(written[at])[:40])
            self._values.clear()

    def _why_no_probabilities(self) -> str | None:
        request = self.request
        insisted = self.request.weights is not None or names.says_probability(self.name)
        if not self.sample or (not insisted and all(str(cell) in _BLANK for cell in self.sample)):
            return Graph.no_probabilities
        if not self.fault:
            return "every edge has the weight 1" if self._all_ones and not insisted else None
        place, found = self.fault
        where = place if isinstance(place, str) else f"line {place}"
        why = f"{where} has {found}, not a probability in [0, 1]"
        if may_be_probabilities(self.name, self.sample):
            request.doubt_probabilities(f"in {self.title}, {why}: correct it")
        request.notes.append(f"{self.title} ignored: {why}")
        return why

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
            pairs, values = joined if self._pending[1:] else self._pending[0]
            self._pairs.push(pairs.ravel())
            self._values.push(values)
        self._pending, self._shelved = [], self.count

    def _blocks(self, to_nodes: Callable[[np.ndarray], np.ndarray], weighted: bool) -> Iterator[Block]:
        """Empty the shelves. Read as one int64, `(2 * tail, head)` in int32 is the key of `arc_sort`."""

        def popped() -> Iterator[Block]:
            while self._pairs:
                yield Block(self._pairs.pop(), self._values.pop() if weighted else np.empty(0))

        def numbered(block: Block) -> Block:
            nodes = np.asarray(to_nodes(block.keys), np.int32)
            nodes[::2] <<= 1
            return block._replace(keys=nodes.view(np.int64))

        return ordered_map(numbered, popped(), ahead=0)


def pairs_of(tails: Any, heads: Any) -> np.ndarray:
    return np.column_stack([tails, heads]).astype(np.int32, copy=False)
