"""Labels and weights as Python holds them: any hashable value, and anything that `float` takes."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from kcover.data.graph import Graph, Hypergraph, Labels
from kcover.data.node_numbering import number_integers
from kcover.data.store.build import hypergraph_from_rows
from kcover.data.store.collectors import Edges, undirected_if_symmetric
from kcover.data.text.header_words import probability_name
from kcover.errors import InputError


def is_from(obj: Any, module: str, name: str) -> bool:
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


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
        if label is None or is_from(label, "pandas.api.typing", "NAType") or label != label:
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


def to_floats(values: Any) -> np.ndarray:
    """NaN for what is no number."""

    def to_float(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return np.nan

    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(np.float64)
    return np.array([to_float(value) for value in values], np.float64)


def named_weights(attributes: list[Mapping[Any, Any]], defaults: Mapping[Any, Any]) -> np.ndarray | None:
    name = probability_name(dict.fromkeys(chain(defaults, *attributes)))
    return None if name is None else to_floats([each.get(name, defaults.get(name)) for each in attributes])


def from_sets(rows: list[Any]) -> Hypergraph:
    labels, nodes = number_labels(list(chain.from_iterable(rows)))
    if rows and not len(labels):
        raise InputError("every hyperedge is empty, so there is no node to choose")
    return hypergraph_from_rows(labels, np.cumsum([0, *map(len, rows)]), nodes, format="sets")


def from_ends(ends: Any, weights: np.ndarray | None, count: int, directed: bool | None, format: str) -> Graph:
    """`ends` is the tails of `count` edges, then their heads, then any further nodes."""
    labels, nodes = number_labels(ends)
    edges = Edges()
    edges.add(nodes[:count], nodes[count : 2 * count], weights, lambda at: f"edge {at}")
    graph = edges.graph(labels, directed, format)
    doubts = list(graph.warnings)
    if directed is None and not doubts and graph.directed and undirected_if_symmetric(graph).directed:
        doubts.append(
            "taken as directed, since the edges have probabilities: give directed=True or directed=False"
        )
    if (
        weights is not None
        and graph.probabilities is None
        and ((weights > 0) & (weights < 1)).sum() > 0.75 * count
    ):
        doubts.append(f"the weights are ignored, though most are probabilities: {graph.no_probabilities}")
    return replace(graph, warnings=tuple(doubts))
