"""Quotas as a user gives them: a number for every group or some by name, checked against the groups."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.quotas import Quotas
from kcover.data.graph import Labels
from kcover.data.node_groups import read_node_groups
from kcover.errors import InputError, unknown


def with_quotas(sized: Constraint, labels: Labels, groups: Any, at_least: Any, at_most: Any) -> Quotas:
    """Included nodes count toward their groups. Nodes without a group form one that has no quota."""
    if groups is None:
        raise InputError("at least and at most are quotas for groups: give the groups too")
    if at_least is None and at_most is None:
        raise InputError("groups need a quota: give at least, at most, or both")
    at_least, at_most, k = _parsed(at_least), _parsed(at_most), sized.k + len(sized.include)
    group, names = read_node_groups(groups, labels)
    group = np.where(group < 0, len(names), group).astype(np.int32)
    least, most = _by_group(at_least, "at least", names, 0), _by_group(at_most, "at most", names, k)
    included = np.bincount(group[sized.include], minlength=len(least))
    available = np.bincount(group[sized.open], minlength=len(least))

    for name, low, high, given, free in zip(names, least, most, included, available, strict=False):
        needs = f"the group {name!r} needs at least {low:,}"
        if low > given + free:
            raise InputError(f"{needs}, but has only {given + free:,} to choose")
        if low > k:
            raise InputError(f"{needs} nodes, but k is {k:,}")
        if low > high:
            raise InputError(f"{needs} nodes, but may have at most {high:,}")
        if given > high:
            raise InputError(f"the group {name!r} may have at most {high:,} nodes, but includes {given:,}")
    least, most = np.maximum(0, least - included), np.minimum(most - included, available)
    if least.sum() > sized.k:
        who = "the included nodes and the groups' minimums" if included.any() else "the groups' minimums"
        raise InputError(f"{who} add up to {least.sum() + included.sum():,} nodes, but k is {k:,}")
    if (allowed := most.sum() + included.sum()) < k:
        raise InputError(f"k is {k:,}, but the groups' maximums allow only {allowed:,} nodes")
    quotas: dict[str, Any] = {"group": group, "at_least": least, "at_most": most, "names": (*names, None)}
    return Quotas(sized.k, sized.open, sized.include, **quotas).narrowed()


def _parsed(quota: Any) -> Any:
    """Text, as in a command: `2`, or `north=2,south=1`."""
    if not isinstance(quota, str):
        return quota
    pairs = [part.rpartition("=") for part in quota.split(",")]
    try:
        if "=" not in quota:
            return int(quota)
        if all(sign for _, sign, _ in pairs) and len({name.strip() for name, _, _ in pairs}) == len(pairs):
            return {name.strip(): int(count) for name, _, count in pairs}
    except ValueError:
        pass
    raise InputError(f"a quota is a whole number, or one for each group as north=2,south=1, not {quota!r}")


def _by_group(quota: Any, what: str, names: Sequence[Hashable], default: int) -> np.ndarray:
    """With a last entry for the nodes that have no group."""
    counts = np.full(len(names) + 1, default, np.int64)
    if hasattr(quota, "items"):
        index: dict[Hashable, int] = {str(name): at for at, name in enumerate(names)}
        index |= {name: at for at, name in enumerate(names)}
        for name, count in quota.items():
            if (at := index.get(name, index.get(str(name)))) is None:
                raise unknown("group", name, map(str, names[:100]))
            counts[at] = _count(count, what)
    elif quota is not None:
        counts[:-1] = _count(quota, what)
    return counts


def _count(value: Any, what: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 0:
        raise InputError(f"{what} must be a whole number, 0 or more, or one for each group, not {value!r}")
    return min(int(value), 2**31 - 1)  # no input has more nodes
