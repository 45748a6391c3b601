"""Node numbers from labels. They follow the labels' order, so they do not depend on the order of a file."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from kcover.data.graph import Labels, frozen

_PLAIN = re.compile(r"0|-?[1-9][0-9]{0,18}")
# As floats are printed: 1.0, 1e+05, 1.000000000000000000e+00. The exponent's sign keeps hex ids like 1e5 out.
_AS_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,18})([.,]0*|([.,][0-9]{1,20})?[eE]\+[0-9]{2})")
_NO_INTEGER = re.compile(r"-?(\d{1,3}([,.'\s]\d{3})+|\d*[.,]\d+)|[(\[]\d+|\d+[)\]:]")
_STRAIGHT = str.maketrans("\u2018\u2019\u201c\u201d\u2013", "''\"\"-", "\u200b\ufeff")


def to_integer(name: str) -> int | None:
    """The 64-bit integer that a label spells, if any. `007` is a name."""
    if _PLAIN.fullmatch(name):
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


def doubts_about(names: list[str]) -> Iterator[str]:
    """Signs that text labels are numbers gone wrong, or one name typed in two ways. They are never merged."""
    words = [name for name in names if not _PLAIN.fullmatch(name)]
    garbled = [word for word in words if _NO_INTEGER.fullmatch(word)]
    if words and 2 * (len(words) - len(garbled)) < len(names):
        yield f"most labels are numbers, but all are kept as text because of {(garbled or words)[0][:40]!r}"
    unusual = [name for name in words if not name.isascii()]
    seen = {name: name for name in names if name.isascii()} if unusual else {}
    for name in unusual:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).translate(_STRAIGHT), name)
        if twin != name:
            yield f"{twin[:40]!a} and {name[:40]!a} look alike, but are two nodes"
            return
