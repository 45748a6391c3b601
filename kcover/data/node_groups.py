"""A group for each node, from the same kinds of source as its cost."""

from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.node_numbering import number_names
from kcover.data.node_values import Values, fill
from kcover.data.objects.values import is_missing, number_labels
from kcover.errors import InputError

NO_GROUP = -1


def read_node_groups(
    source: Any, labels: Labels, *, encoding: str | None = None
) -> tuple[np.ndarray, list[Any]]:
    """Each node's group as an int32 place among the groups' sorted names, or NO_GROUP; and those names.

    Besides what `read_node_values` takes, `source` may map each group to a list or set of its nodes.
    """
    if isinstance(source, Mapping) and all(isinstance(nodes, list | Set) for nodes in source.values()):
        source = [(node, group) for group, nodes in source.items() for node in nodes] or {}
    groups = _Groups(labels)
    fill(groups, source, encoding)
    places = groups.finished(NO_GROUP).astype(np.int32)
    found: list[Any] = list(groups.places)
    names, renumber = number_names(found) if groups.source else number_labels(found)
    return np.where(places == NO_GROUP, NO_GROUP, renumber[places]).astype(np.int32), list(names)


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
