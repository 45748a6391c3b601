"""A group for each node, from the same kinds of source as its cost."""

from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.label_doubts import doubts_about_names
from kcover.data.node_numbering import number_names
from kcover.data.node_values import Values, fill
from kcover.data.objects.values import is_missing, number_labels
from kcover.errors import InputError, warn

NO_GROUP = -1


def read_node_groups(
    source: Any, labels: Labels, *, encoding: str | None = None
) -> tuple[np.ndarray, list[Any]]:
    """Each node's group as an int32 place among the groups' sorted names, or NO_GROUP; and those names.

    Besides what `read_node_values` takes, `source` may map each group to its nodes, or list sets of nodes.
    """
    source = _by_node(source, labels)
    groups = _Groups(labels)
    fill(groups, source, encoding)
    places = groups.finished(NO_GROUP).astype(np.int32)
    found: list[Any] = list(groups.places)
    if not found:
        raise groups.error("no node is given a group: give a node and its group on each line")
    names, renumber = number_names(found) if groups.source else number_labels(found)
    for doubt in doubts_about_names(names, "groups", in_file=groups.source is not None):
        warn(f"{groups.source.name}: {doubt}" if groups.source else doubt)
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

    numeric = False

    def __init__(self, labels: Labels) -> None:
        super().__init__(labels, "group", positive=False, may_repeat=True)
        self.places: dict[Hashable, int] = {}

    def value_of(self, given: Any) -> float:
        if not isinstance(given, Hashable):
            raise InputError(f"is {given!r:.40}, but a node has one group")
        if is_missing(given) or given == "":
            return NO_GROUP
        return self.places.setdefault(given, len(self.places))
