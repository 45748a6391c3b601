"""Node numbers from labels. They follow the labels' order, so they do not depend on the order of a file."""

import re
import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from kcover.data.graph import Labels, frozen
from kcover.errors import InputError

PLAIN = re.compile(r"0|-?[1-9][0-9]{0,18}")
# As floats are printed: 1.0, 1e+05, 1.000000000000000000e+00. The exponent's sign keeps hex ids like 1e5 out.
_AS_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,18})([.,]0*|([.,][0-9]{1,20})?[eE]\+[0-9]{2})")
_THOUSAND = re.compile(r"[1-9]\d{0,2}[.,]000")


def to_integer(name: str) -> int | None:
    """The 64-bit integer that a label spells, if any. `007` is a name."""
    if PLAIN.fullmatch(name):
        value = int(name)
    elif _AS_FLOAT.fullmatch(name):
        exact = Decimal(name.replace(",", "."))
        value = int(exact)
        if value != exact:
            return None
    else:
        return None
    return value if abs(value) < 2**63 else None


def to_integers(names: Sequence[str]) -> np.ndarray | None:
    """The integers that the names spell, if they all do."""
    values = np.empty(len(names), np.int64)
    for index, name in enumerate(names):
        value = to_integer(name)
        if value is None:
            return None
        values[index] = value
    return values


def in_given_order(names: Sequence[str]) -> Labels:
    """The names of rows, which keep their order and may repeat. They are numbers if all spell integers."""
    values = to_integers(names)
    return Labels(list(names) if values is None else values.tolist())


def number_integers(values: np.ndarray) -> tuple[Labels, np.ndarray]:
    """The distinct values as labels, and the node of each value."""
    if len(values) and values.min() >= 0 and values.max() < 4 * len(values):  # dense enough for a table
        present = np.zeros(int(values.max()) + 1, np.bool_)
        present[values] = True
        return Labels(frozen(np.flatnonzero(present), np.int64)), (present.cumsum(dtype=np.int32) - 1)[values]
    distinct, nodes = np.unique(values, return_inverse=True)
    return Labels(frozen(distinct, np.int64)), nodes.astype(np.int32)


def number_names(names: Sequence[str]) -> tuple[Labels, np.ndarray]:
    """The same for a file's text. Labels are numbers if all the names spell integers."""
    distinct = list(dict.fromkeys(names))
    values = to_integers(distinct)
    if values is not None and any(map(_THOUSAND.fullmatch, distinct)) and any(map(str.isdecimal, distinct)):
        values = None  # beside plain integers, 1,000 is not 1
    if values is not None:
        return _spread(names, distinct, *number_integers(values))
    if len(distinct) == len(names):
        order = np.array(sorted(range(len(names)), key=names.__getitem__), int)
        nodes = np.empty(len(names), np.int32)
        nodes[order] = np.arange(len(names))
        return Labels(np.array(names, object)[order].tolist()), nodes
    distinct.sort()
    return _spread(names, distinct, Labels(distinct), np.arange(len(distinct)))


def number_distinct(names: Sequence[Hashable | None]) -> tuple[Labels, np.ndarray] | None:
    """Number the names that a file gives its nodes, if each node has one of its own."""
    if any(name is None or name == "" for name in names):
        return None
    labels, nodes = number_names([str(name) for name in names])
    return (labels, nodes) if len(labels) == len(names) else None


def number_objects(values: Sequence[Any] | np.ndarray) -> tuple[Labels, np.ndarray]:
    """The same for any hashable values."""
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
        return _spread(values, distinct, *number_integers(np.array(distinct, np.int64)))
    distinct = sorted_labels(distinct)
    return _spread(values, distinct, Labels(distinct), np.arange(len(distinct)))


def number_each(names: list[Any], what: str) -> tuple[Labels, np.ndarray]:
    """For an object that lists each of its nodes once, in an order of its own."""
    labels, nodes = number_objects(names)
    if len(labels) < len(names):
        raise InputError(f"two {what} are named {labels[int(np.bincount(nodes).argmax())]!r}")
    labels.reordered = bool((np.diff(nodes) < 0).any())
    return labels, nodes


def is_from(obj: Any, module: str, name: str) -> bool:
    """`isinstance`, without importing the library."""
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def is_missing(value: Any) -> bool:
    if isinstance(value, str | np.ndarray):
        return False
    return value is None or is_from(value, "pandas.api.typing", "NAType") or value != value


def sorted_labels(labels: list[Any]) -> list[Hashable]:
    with suppress(TypeError):
        if all(isinstance(label, str | tuple | int | float) for label in labels):
            return sorted(labels)
    return sorted(labels, key=lambda label: (type(label).__name__, _stable_text(label)))


def _spread(
    values: Sequence[Any], distinct: list[Any], labels: Labels, nodes: np.ndarray
) -> tuple[Labels, np.ndarray]:
    """From the node of each distinct value to the node of each value."""
    node_of = dict(zip(distinct, nodes.tolist(), strict=True))
    return labels, np.fromiter(map(node_of.__getitem__, values), np.int32, len(values))


def _is_integer(label: Any) -> bool:
    if isinstance(label, float | np.floating):  # as ids are held beside a column of weights
        return float(label).is_integer() and abs(float(label)) <= 2**53
    return isinstance(label, Integral) and not isinstance(label, bool) and abs(int(label)) < 2**63


def _stable_text(label: Any) -> str:
    """A set prints in an order that changes from run to run, as does an object that prints its address."""
    if isinstance(label, frozenset):
        return str(sorted(map(_stable_text, label)))
    return "" if type(label).__repr__ is object.__repr__ else repr(label)
