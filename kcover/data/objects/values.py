"""Labels and weights as Python holds them: any hashable value, and anything that `float` takes."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.node_numbering import number_integers
from kcover.data.store.build import hypergraph_from_rows
from kcover.data.store.collectors import Edges, undirected_if_symmetric
from kcover.data.text.header_words import probability_name
from kcover.data.text.unused_columns import MOST_COLUMNS
from kcover.data.usage import SAMPLE_VALUES, Role, Usage, to_numbers
from kcover.errors import InputError


def is_from(obj: Any, module: str, name: str) -> bool:
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def is_missing(label: Any) -> bool:
    return label is None or is_from(label, "pandas.api.typing", "NAType") or label != label


def number_labels(values: Sequence[Any] | np.ndarray) -> tuple[Labels, np.ndarray]:
    """The distinct values as labels, in an order that does not depend on theirs, and each value's node."""
    if isinstance(values, np.ndarray):
        if np.can_cast(values.dtype, np.int64):
            return number_integers(values.astype(np.int64))
        values = values.tolist()
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError as error:
        raise InputError(f"a node must be hashable, like a number, a string or a tuple: {error}") from None
    for label in distinct:
        if is_missing(label):
            raise InputError(f"a node is missing: found {label!r} in place of one")
    if all(map(_is_integer, distinct)):
        labels, nodes = number_integers(np.array(distinct, np.int64))
    else:
        distinct = sorted_labels(distinct)
        labels, nodes = Labels(distinct), np.arange(len(distinct))
    node_of = dict(zip(distinct, nodes.tolist(), strict=True))
    return labels, np.fromiter(map(node_of.__getitem__, values), np.int32, len(values))


def _is_integer(label: Any) -> bool:
    if isinstance(label, float | np.floating):  # as ids are held beside a column of weights
        return float(label).is_integer() and abs(float(label)) <= 2**53
    return isinstance(label, Integral) and not isinstance(label, bool) and abs(int(label)) < 2**63


def sorted_labels(labels: list[Any]) -> list[Hashable]:
    try:
        if all(isinstance(label, str | tuple | int | float) for label in labels):
            return sorted(labels)
    except TypeError:
        pass
    # A set prints in an order that changes from run to run, as does an object that prints its address.
    return sorted(labels, key=lambda label: (type(label).__name__, _stable_text(label)))


def _stable_text(label: Any) -> str:
    if isinstance(label, frozenset):
        return str(sorted(map(_stable_text, label)))
    return "" if type(label).__repr__ is object.__repr__ else repr(label)


def number_each(names: list[Any], what: str) -> tuple[Labels, np.ndarray]:
    """For an object that lists each of its nodes once, in an order of its own."""
    labels, nodes = number_labels(names)
    if len(labels) < len(names):
        raise InputError(f"two {what} are named {labels.of([int(np.bincount(nodes).argmax())])[0]!r}")
    labels.reordered = bool((np.diff(nodes) < 0).any())
    return labels, nodes


class Weights(NamedTuple):
    """The edges' weights as the object holds them."""

    values: Sequence[Any] | np.ndarray
    name: str = ""


def collected(
    tails: np.ndarray, heads: np.ndarray, weights: Weights | None, place: Callable[[int], str], usage: Usage
) -> Edges:
    edges = Edges(usage) if weights is None else Edges(usage, weights.name, weights.values)
    edges.add(tails, heads, None if weights is None else to_numbers(weights.values), place)
    return edges


def named_weights(
    names: Iterable[Any], values_of: Callable[[Any], list[Any]], usage: Usage
) -> Weights | None:
    """Those of the attribute that is wanted, or else of the one whose name says so. The rest are unused."""
    names = list(names)
    chosen = probability_name(names) if usage.wanted is None else names[usage.find_wanted(names)]
    usage.taken = None if chosen is None else str(chosen)
    for name in names[:MOST_COLUMNS]:
        if name != chosen:
            values = islice((value for value in values_of(name) if value is not None), SAMPLE_VALUES)
            usage.leave_edge_values(f"the edge attribute {name!r:.40}", str(name), values)
    return None if chosen is None else Weights(values_of(chosen), str(chosen))


def weights_among(
    attributes: list[Mapping[Any, Any]], defaults: Mapping[Any, Any], usage: Usage
) -> Weights | None:
    names = dict.fromkeys(chain(defaults, *attributes))
    return named_weights(
        names, lambda name: [each.get(name, defaults.get(name)) for each in attributes], usage
    )


def from_sets(rows: list[Any], usage: Usage, names: Iterable[Any] | None = None) -> Hypergraph:
    labels, nodes = number_labels(list(chain.from_iterable(rows)))
    if rows and not len(labels):
        raise InputError("every hyperedge is empty, so there is no node to choose")
    offsets, called = np.cumsum([0, *map(len, rows)]), None if names is None else Labels(list(names))
    hypergraph = hypergraph_from_rows(labels, offsets, nodes, format="sets", names=called)
    marks = [node for node in map(labels.get, (0, 1)) if node is not None]
    if (
        len(set(map(len, rows))) == 1
        and hypergraph.entries < 0.8 * len(nodes) < 1.6 * np.isin(nodes, marks).sum()
    ):
        advice = "if each column is a node, give an array of 0 and 1 alone, or a DataFrame"
        usage.leave("the places of 0 and 1 in a row", Role.STRUCTURE, advice, "they were taken as nodes")
    if any(isinstance(row, Mapping) and not all(row.values()) for row in rows[:SAMPLE_VALUES]):
        usage.leave(
            "the dicts' values", Role.STRUCTURE, "give lists of nodes", "every key is a node, even at 0"
        )
    return replace(hypergraph, warnings=_fractions_among(labels))


def from_ends(
    ends: Any, weights: Weights | None, count: int, directed: bool | None, format: str, usage: Usage
) -> Graph:
    """`ends` is the tails of `count` edges, then their heads, then any further nodes."""
    labels, nodes = number_labels(ends)
    edges = collected(nodes[:count], nodes[count : 2 * count], weights, lambda at: f"edge {at}", usage)
    graph = edges.graph(labels, directed, format)
    if directed is None and not graph.warnings and graph.directed and undirected_if_symmetric(graph).directed:
        doubt = "taken as directed, since the edges have probabilities: give directed=True or directed=False"
        graph = replace(graph, warnings=(doubt,))
    return replace(graph, warnings=(*graph.warnings, *_fractions_among(labels)))


def _fractions_among(labels: Labels) -> tuple[str, ...]:
    values = labels.values if isinstance(labels.values, list) else []
    found = [label for label in values if isinstance(label, float) and 0 < label < 1][:1]
    return tuple(
        f"{label} was taken as a node: if it is a weight, see columns= and weights=" for label in found
    )


def leave_second_reading(rows: np.ndarray, usage: Usage) -> None:
    """Two rows of ids may as well be the tails and the heads, as in PyTorch Geometric's `edge_index`."""
    whole = rows.shape in ((2, 2), (2, 3)) and rows.dtype.kind in "iuf" and (rows == np.floor(rows)).all()
    if whole and not np.array_equal(rows, rows.T):
        edges = f"{rows.shape[1]} edges, with the tails in the first row and the heads in the second"
        usage.leave(
            "the third column" if rows.shape[1] == 3 else "the reading by columns",
            Role.STRUCTURE,
            f"if these are {edges}, give the transpose; if not, give a list of tuples",
            "each of the two rows was taken as an edge",
        )
