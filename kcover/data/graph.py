"""Graphs and hypergraphs as the solver sees them: nodes 0..n-1 in read-only CSR arrays."""

import mmap
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kcover.data.column_names import is_quantity
from kcover.errors import InputError


def frozen(values: Any, dtype: Any) -> np.ndarray:
    """A plain read-only view. Numba compiles apart for writable arrays, so inputs are all read-only."""
    view = np.ascontiguousarray(values, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


def let_go(array: Any) -> None:
    """Take a mapped array's pages out of this process's memory. They come back from the file when read."""
    while isinstance(array, np.ndarray):
        array = array.base
    if isinstance(array, mmap.mmap):
        array.madvise(mmap.MADV_DONTNEED)


class Labels:
    """The user's name for each node or hyperedge: an ascending int64 array, or any hashable values."""

    def __init__(self, values: np.ndarray | Sequence[Hashable]) -> None:
        self.values = values
        self.reordered = False  # whether the object that was read lists its nodes in another order
        self.as_written = False  # whether it was read so; lists and groups of these nodes then are too
        self.encoding: str | None = None  # of the files that list these nodes, if the command gave one

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, node: int) -> Any:
        return self.of([node])[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.of(range(len(self))))

    def of(self, nodes: Iterable[int]) -> list[Any]:
        labels = (self.values[node] for node in nodes)
        return [label.item() if isinstance(label, np.generic) else label for label in labels]

    def get(self, label: Any) -> int | None:
        """The node with this label. Text, as typed in a command or a file, also finds a number."""
        if not isinstance(self.values, np.ndarray):
            try:
                return self._index[label] if label in self._index else self._index.get(_as_text(label))
            except TypeError:  # it is not hashable
                return None
        try:
            number = int(label.strip().removesuffix(".0") if isinstance(label, str) else label)
        except (TypeError, ValueError, OverflowError):
            return None
        if abs(number) >= 2**63 or not (isinstance(label, str) or number == label):
            return None
        node = int(self.values.searchsorted(number))
        return node if node < len(self) and self.values[node] == number else None

    def get_all(self, labels: list[Any] | np.ndarray) -> np.ndarray:
        """`get` for each, with -1 for None. Integers are found all at once."""
        if isinstance(self.values, np.ndarray):
            integers = isinstance(labels, np.ndarray) or set(map(type, labels)) <= {int, np.int32, np.int64}
            if integers and (numbers := np.asarray(labels)).dtype.kind == "i":
                nodes = self.values.searchsorted(numbers).clip(max=len(self) - 1)
                return np.where(self.values[nodes] == numbers, nodes, -1)
        return np.array([-1 if node is None else node for node in map(self.get, labels)], int)

    def find(self, labels: Iterable[Any]) -> np.ndarray:
        """The nodes with these labels, in order."""
        if isinstance(labels, str) or not isinstance(labels, Iterable):
            raise InputError(f"expected a list of nodes, not {labels!r}")
        if hasattr(labels, "columns"):
            raise InputError("expected a list of nodes, not a table: give its column of nodes, or its index")
        listed = list(self._listed(labels))
        kinds = set(map(type, listed))
        if not all(issubclass(kind, Hashable) for kind in kinds):
            raise InputError("expected a list of nodes, not of lists, sets or dicts")
        nodes = self.get_all(listed)
        if kinds & {bool, np.bool_} and not any(map(_is_boolean, self.of(nodes[nodes >= 0]))):
            raise InputError("expected a list of nodes, not a mask of True and False: give the labels")
        if (nodes < 0).any():
            raise InputError(f"node {listed[nodes.argmin()]!r} is not in the input")
        if len(nodes) == len(self) > 3 and all(str(self.values[node]) in ("0", "1") for node in nodes):
            raise InputError("expected a list of nodes, not a mask of 0 and 1: give the labels")
        return nodes.astype(np.int32)

    def _listed(self, given: Any) -> Iterable[Any]:
        """A dict or a Series has both labels and values, and only one of them lists the nodes."""
        if isinstance(given, Mapping):
            if all(map(_is_boolean, given.values())):
                return [label for label, wanted in given.items() if wanted]
            if any(isinstance(value, int | np.integer | np.bool_) and not value for value in given.values()):
                raise InputError("the dict has keys whose value is 0: give a list of the nodes that count")
        elif hasattr(given, "items") and hasattr(given, "index"):
            index = given.index.tolist()
            unnamed = given.name is None and index != list(range(len(index)))
            by_node = unnamed or given.index.name is not None or is_quantity(str(given.name))
            known = (isinstance(each, Hashable) and self.get(each) is not None for each in [*index, *given])
            if by_node and index != given.tolist() and all(known):
                raise InputError("the nodes could be the Series' index or values: give .index or .tolist()")
        return given

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        as_text: dict[Hashable, int] = {_as_text(label): node for node, label in enumerate(self.values)}
        return as_text | {label: node for node, label in enumerate(self.values)}


def _as_text(label: Any) -> str:
    return unicodedata.normalize("NFC", str(label))


def _is_boolean(label: Any) -> bool:
    return isinstance(label, bool | np.bool_)


class Rows:
    """CSR: row i is `nodes[offsets[i]:offsets[i + 1]]`, ascending and without repeats."""

    def __init__(self, offsets: np.ndarray, nodes: np.ndarray) -> None:
        self.offsets = frozen(offsets, np.int64)
        self.nodes = frozen(nodes, np.int32)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> np.ndarray:
        return self.nodes[self.offsets[row] : self.offsets[row + 1]]

    def __reduce__(self) -> tuple[Any, ...]:
        return Rows, (self.offsets, self.nodes)  # a copy is read-only too

    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)


@dataclass(frozen=True, eq=False, repr=False)
class _Input:
    """What graphs and hypergraphs share: their nodes, and how they were read."""

    labels: Labels
    _: KW_ONLY
    format: str = "arrays"
    notes: tuple[str, ...] = ()  # what the reader assumed or dropped
    warnings: tuple[str, ...] = ()  # doubts, from an inspection or from a store of an earlier release
    weights_name: str | None = None  # the column or attribute that gave the probabilities or the weights

    @property
    def n(self) -> int:
        return len(self.labels)


@dataclass(frozen=True, eq=False, repr=False)
class Graph(_Input):
    """No self-loops and no parallel arcs. An undirected edge is two arcs, and `outgoing is incoming`."""

    incoming: Rows  # row v: the tails of the arcs into v
    outgoing: Rows
    directed: bool
    probabilities: np.ndarray | None = None  # float64 beside incoming.nodes; parallel: 1 - prod(1 - p)
    summed_probabilities: np.ndarray | None = None  # the same with parallel arcs added, if that differs
    no_probabilities: str = "the input has none"  # why `probabilities` is None, with the line at fault
    probability_doubt: str | None = None  # the refusal for a problem that needs the probabilities
    direction_assumed: bool = False  # directed only because it has probabilities: the input states nothing
    hops: int | None = None  # 1 if the file says that it is an instance of dominating set

    @property
    def arcs(self) -> int:
        return len(self.incoming.nodes)

    def to_scipy(self, probabilities: np.ndarray | None = None) -> Any:
        """A CSR array whose entry [u, v] is 1 for an arc u -> v, or the arc's probability if they are given.

        Row i is the node `labels.of([i])[0]`. `probabilities` lie beside `incoming.nodes`, as do this graph's
        own and `Influence.probabilities()`.
        """
        from scipy.sparse import csc_array

        values = np.ones(self.arcs) if probabilities is None else np.asarray(probabilities, np.float64)
        if values.shape != (self.arcs,):
            raise InputError(f"there are {self.arcs:,} arcs but {values.size:,} probabilities")
        return csc_array((values, self.incoming.nodes, self.incoming.offsets), (self.n, self.n)).tocsr()

    def to_networkx(self, probabilities: np.ndarray | None = None) -> Any:
        """A Graph or DiGraph on the labels. With `probabilities`, a DiGraph that has them as `weight`."""
        import networkx as nx

        network = nx.DiGraph() if self.directed or probabilities is not None else nx.Graph()
        names, arcs = list(self.labels), self.to_scipy(probabilities).tocoo()
        tails, heads = ([names[node] for node in ends.tolist()] for ends in arcs.coords)
        network.add_nodes_from(names)
        if probabilities is None:
            network.add_edges_from(zip(tails, heads, strict=True))
        else:
            network.add_weighted_edges_from(zip(tails, heads, arcs.data.tolist(), strict=True))
        return network

    def __repr__(self) -> str:
        return f"Graph({self.n:,} nodes, {self.arcs:,} arcs, {'' if self.directed else 'un'}directed)"


@dataclass(frozen=True, eq=False, repr=False)
class Hypergraph(_Input):
    """An explicit list of hyperedges, which may repeat or be empty."""

    hyperedges: Rows
    weights: np.ndarray | None = None  # float64, one a hyperedge
    costs: np.ndarray | None = None  # float64, one a node
    names: Labels | None = None  # of the hyperedges, if the input has any; they may repeat
    counts_from: int = 1  # the first hyperedge's number: 1 in a file, and 0 in a Python object
    table_rows: tuple[Any, np.ndarray] | None = None  # a DataFrame, and each row's hyperedge

    def names_or_numbers(self) -> Labels:
        return self.names or Labels(self.counts_from + np.arange(len(self.hyperedges)))

    @property
    def entries(self) -> int:
        return len(self.hyperedges.nodes)

    def __repr__(self) -> str:
        return f"Hypergraph({self.n:,} nodes, {len(self.hyperedges):,} hyperedges, {self.entries:,} entries)"
