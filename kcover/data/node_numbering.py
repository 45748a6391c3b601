"""Node numbers from labels. They follow the labels' order, so they do not depend on the order of a file."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from kcover.data.graph import Labels, frozen

PLAIN = re.compile(r"0|-?[1-9][0-9]{0,18}")
# As floats are printed: 1.0, 1e+05, 1.000000000000000000e+00. The exponent's sign keeps hex ids like 1e5 out.
_AS_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,18})([.,]0*|([.,][0-9]{1,20})?[eE]\+[0-9]{2})")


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
    """The same for text. Labels are numbers if all the names spell integers, else the names as they are."""
    distinct = list(dict.fromkeys(names))
    values = to_integers(distinct)
    if values is None:
        distinct.sort()
        labels, nodes = Labels(distinct), np.arange(len(distinct))
    else:
        labels, nodes = number_integers(values)
    node_of = dict(zip(distinct, nodes.tolist(), strict=True))
    return labels, np.fromiter(map(node_of.__getitem__, names), np.int32, len(names))
