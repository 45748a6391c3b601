"""The interface between problems and algorithms: an oracle gives numbered draws in blocks."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kcover.data.graph import Graph, Labels, Rows, frozen
from kcover.runtime.jit import inline, tight_kernel

EFFORT = 1 << 19  # a block ends with the draw that takes it past this many entries or steps

Listing = tuple[Rows, np.ndarray | None]  # all hyperedges, with any weights

_buffers = threading.local()


class Exhausted(Exception):
    """A stream has no more hyperedges."""


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive draws. Draw i holds `nodes[offsets[i]:offsets[i + 1]]`; offsets need not start at 0.

    Bit j of `met[i]` says that draw i meets the stop's set j. A draw that meets them all is cut: it is
    left without nodes. Every other draw is whole, and holds each of its nodes once, in any order.
    """

    offsets: np.ndarray  # int64
    nodes: np.ndarray  # int32
    met: np.ndarray  # uint8, or uint64 for more than eight sets
    visited: int = 0  # the nodes that the searches reached, in cut draws too; 0 if they are not counted

    def __len__(self) -> int:
        return len(self.met)

    @property
    def entries(self) -> int:
        return int(self.offsets[-1] - self.offsets[0])

    def part(self, start: int, end: int) -> "Block":
        visited = self.visited * (end - start) // max(1, len(self))
        return Block(self.offsets[start : end + 1], self.nodes, self.met[start:end], visited)


class Stop:
    """Up to 64 sets of nodes; a draw ends once it has met them all. `Stop(oracle)` cuts nothing.

    A set may grow while draws are under way. An earlier draw can then lack its bit, but never has it
    wrongly. With `keep=False` only `met` is wanted, and blocks need hold no nodes.
    """

    def __init__(self, oracle: "Oracle", sets: Sequence[Any] = ((),), keep: bool = True) -> None:
        self.oracle = oracle
        self.keep = keep
        self.want = np.uint64((1 << len(sets)) - 1)
        self.marks = np.zeros(oracle.n, np.uint8 if len(sets) <= 8 else np.uint64)
        self.memos: dict[int, np.ndarray] = {}  # what the oracle keeps for each set
        for index, nodes in enumerate(sets):
            self.add(nodes, index)

    def add(self, nodes: Any, index: int = 0) -> None:
        self.oracle.mark(self, np.asarray(nodes, np.int32), index)

    def bit(self, index: int) -> Any:
        return self.marks.dtype.type(1 << index)


@dataclass(frozen=True, eq=False)
class Split:
    """A problem in two parts: hyperedges of one or two nodes whose chances are known, and the rest.

    The coverage of a set is `counted(set)` plus `chance` times the chance that a draw of the rest meets it.
    `rest(1)` gives independent draws. Draw i of `rest(N)` comes from slice i mod N of N equally likely
    slices: those are independent too, and vary less, but only N in a row have the right mean.
    """

    chance: float  # of the rest
    loads: np.ndarray  # for each node, the chance of the counted hyperedges that hold it; empty if none is
    rest: Callable[[int], "Oracle"]

    def pairs(self, nodes: np.ndarray) -> tuple[Rows, np.ndarray]:
        """The counted hyperedges that hold two of these distinct nodes, by place, and their chances."""
        return Rows(np.zeros(1), np.zeros(0)), np.zeros(0)

    def counted(self, nodes: np.ndarray) -> float:
        """The chance of the counted hyperedges that meet these distinct nodes."""
        return float(self.loads[nodes].sum() - self.pairs(nodes)[1].sum()) if len(self.loads) else 0.0

    @classmethod
    def none(cls, oracle: "Oracle") -> "Split":
        """Nothing is counted, and the rest is the whole problem."""
        return cls(1.0, np.zeros(0), lambda _slices: oracle)


class Oracle(ABC):
    """A problem, as a source of independent random hyperedges over nodes 0..n-1."""

    name: str
    unit: str  # what `total` counts
    labels: Labels
    total: float | None = None  # mu(S) * total is the count that a user cares about
    rooted = False  # each hyperedge holds a uniform node, so OPT >= k / n
    replayable = True  # draws can be asked for by number, and n is known
    parallel = True  # threads may draw at once, and gain by it
    listed: int | None = None  # how many hyperedges `explicit` gives, where they can be listed
    costs: np.ndarray | None = None  # node costs that came with the input
    draw_work = 4  # what a draw costs beyond its entries, in entries; caps on work count it

    @property
    def n(self) -> int:
        return len(self.labels)

    @abstractmethod
    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        """Draws from number `start` of the stream `key`: at least one, at most `count`.

        Draw i depends on (key, i) alone, so neither threads nor block sizes can change a result.
        """

    def describe(self) -> str:
        """The problem and its settings, in a few words."""
        return self.name

    def split(self, max_arcs: int) -> Split:
        """Made afresh by each call. Nothing is stored for each arc of a graph with over `max_arcs`."""
        return Split.none(self)

    def used(self, count: int) -> None:  # noqa: B027
        """Told as draws are used, for a source that cannot replay them."""

    def mark(self, stop: Stop, nodes: np.ndarray, index: int) -> None:
        """Record in the stop's marks that `nodes` have joined its set `index`."""
        stop.marks[nodes] |= stop.bit(index)

    def priority(self) -> np.ndarray:
        """An int32 for each node. Ties go to the highest, so that later draws meet the solution soon."""
        return np.zeros(self.n, np.int32)

    def explicit(self, max_entries: int, check: Callable[[], None] = lambda: None) -> Listing | None:
        """All hyperedges, unsorted, with their weights; None if they cannot be listed in `max_entries`.

        Where listing takes time, `check` is called as it goes, and may raise.
        """
        return None

    def exact(self, nodes: np.ndarray) -> float | None:
        """mu(nodes) * total, where it can be counted without sampling."""
        return None


def graph_of(oracle: Oracle) -> Graph | None:
    """The graph whose nodes the oracle numbers, if it has one. A user's `graph` may be anything."""
    graph = getattr(oracle, "graph", None)
    return graph if isinstance(graph, Graph) and graph.labels is oracle.labels else None


class Scratch(threading.local):
    """Work arrays, `make(*arguments)`, made once for each thread that draws. A pickled copy makes its own."""

    def __init__(self, make: Callable[..., Any], *arguments: Any) -> None:
        self.make, self.arguments, self.arrays = make, arguments, None

    def get(self) -> Any:
        if self.arrays is None:
            self.arrays = self.make(*self.arguments)
        return self.arrays

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, (self.make, *self.arguments)


class OpenBlock(NamedTuple):
    """A block that a sampling kernel fills: its draw i is number `start + i` of the stream `key`."""

    key: np.uint64
    start: int
    effort: int
    marks: np.ndarray  # these three are the Stop's
    want: np.uint64
    keep: bool
    offsets: np.ndarray  # and these the Block's
    nodes: np.ndarray
    met: np.ndarray
    visited: np.ndarray  # one number


def draw_block(
    kernel: Callable[..., int], key: np.uint64, start: int, count: int, stop: Stop, *arguments: Any
) -> Block:
    """Run `kernel(OpenBlock, *arguments)`, which returns how many draws it finished."""
    offsets, met = np.zeros(count + 1, np.int64), np.zeros(count, stop.marks.dtype)
    nodes, visited = out_buffer(len(stop.marks)), np.zeros(1, np.int64)
    block = OpenBlock(key, start, EFFORT, stop.marks, stop.want, stop.keep, offsets, nodes, met, visited)
    done = kernel(block, *arguments)
    return Block(offsets[: done + 1], nodes[: offsets[done]].copy(), met[:done], int(visited[0]))


def out_buffer(n: int) -> np.ndarray:
    """This thread's: EFFORT entries, one more draw, and slots for nodes that are written and then tested."""
    if len(getattr(_buffers, "nodes", ())) < EFFORT + n + 3:
        _buffers.nodes = np.empty(EFFORT + n + 3, np.int32)
    return _buffers.nodes


@inline
def end_draw(block: OpenBlock, i: int, size: int, met: np.uint64) -> None:
    """Draw i has written `size` nodes from `nodes[offsets[i]]` on. They are dropped if it is cut."""
    block.met[i] = met
    block.offsets[i + 1] = block.offsets[i] + (size if block.keep and met != block.want else 0)


def cut(offsets: np.ndarray, nodes: np.ndarray, stop: Stop) -> Block:
    """The block that these whole hyperedges make under `stop`."""
    met, sizes = meetings(offsets, nodes, stop.marks), np.diff(offsets)
    whole = (met != stop.want) & stop.keep
    kept = nodes[offsets[0] : offsets[-1]][np.repeat(whole, sizes)]
    return Block(np.concatenate([[0], np.cumsum(sizes * whole)]), kept, met)


def meetings(offsets: np.ndarray, nodes: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """For each CSR row, the union of its nodes' marks."""
    met = np.zeros(len(offsets) - 1, marks.dtype)
    _unite(frozen(offsets, np.int64), frozen(nodes, np.int32), marks, met)
    return met


@tight_kernel
def _unite(offsets: np.ndarray, nodes: np.ndarray, marks: np.ndarray, met: np.ndarray) -> None:
    for row in range(len(met)):
        for entry in range(offsets[row], offsets[row + 1]):
            met[row] |= marks[nodes[entry]]
