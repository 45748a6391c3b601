"""A group for each node, from the same kinds of source as its cost."""

from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.label_doubts import MISSING, check_labels
from kcover.data.node_numbering import is_missing, number_names, number_objects
from kcover.data.node_values import Values

NO_GROUP = -1


def read_node_groups(
    source: Any, labels: Labels, *, encoding: str | None = None
) -> tuple[np.ndarray, list[Any]]:
    """Each node's group as an int32 place among the groups' sorted names, or NO_GROUP; and those names.

    Besides what `read_node_values` takes, `source` may map each group to its nodes, or list sets of nodes.
    """
    groups = _Groups(labels, encoding)
    places = groups.filled(_by_node(source, labels)).finished(NO_GROUP).astype(np.int32)
    found, request = list[Any](groups.places), groups.request
    if not found:
        raise request.error("no node is given a group: give a node and its group on each line")
    names, renumber = number_names(list(map(str, found))) if request.name else number_objects(found)
    check_labels(names, request, "groups", quoted=() if request.name else MISSING, mixed=True)
    return np.where(places == NO_GROUP, NO_GROUP, renumber[places]).astype(np.int32), list(names)


def _by_node(source: Any, labels: Labels) -> Any:
    """Pairs of a node and its group, if `source` lists each group's nodes."""
    if isinstance(source, list | tuple) and all(isinstance(nodes, Set) for nodes in source):
        source = dict(enumerate(source))  # as NetworkX gives communities
    if not hasattr(source, "items") or hasattr(source, "columns"):
        return source
    members = dict(source.items())
    if not all(
        isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes) for nodes in members.values()
    ):
        return source
    if all(isinstance(nodes, tuple) and labels.get(key) is not None for key, nodes in members.items()):
        listed = [labels.get(node) for nodes in members.values() for node in nodes]
        if None in listed or len(set(listed)) < len(listed):
            return source  # the tuples name groups
    return [(node, group) for group, nodes in members.items() for node in nodes] or {}


class _Groups(Values):
    """A node's value is its group's place in the order of first appearance."""

    least = NO_GROUP

    def __init__(self, labels: Labels, encoding: str | None) -> None:
        super().__init__(labels, "group", may_repeat=True, encoding=encoding)
        self.places: dict[Hashable, int] = {}

    def numbers_of(self, given: Any) -> np.ndarray:
        return np.array(list(map(self._place, given)), float)

    def why_not(self, given: Any, number: float) -> str:
        return f"{given!r:.40}, but a node has one group"

    def _place(self, group: Any) -> float:
        try:
            return self.places[group]
        except TypeError:
            return np.nan
        except KeyError:
            blank = is_missing(group) or group == ""
            return NO_GROUP if blank else self.places.setdefault(group, len(self.places))
