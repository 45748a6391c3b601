"""Matrix Market, as an adjacency matrix (entry i j is an arc from i to j) or with a hyperedge a row.

SciPy parses it. It ignores what follows the digits that it expects, so that `0,25` would be 0, and it refuses
the headings of Network Repository. So the heading is written anew, and each line's form is checked first.
"""

import io
import re
from typing import Any

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.formats.numbered import NumericFile
from kcover.data.graph import Graph, Hypergraph
from kcover.data.matrices import incidence
from kcover.data.text.source import Source

_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_REAL = rb"-?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"


def read_adjacency(source: Source) -> Graph:
    file = NumericFile(source)
    entries, listed, symmetric = _parse(file)
    (m, n), edges = entries.shape, Edges(source.request, "value")
    if m != n:
        advice = "--format mtx-incidence takes each row as a hyperedge"
        raise file.error(f"a graph's matrix is square, not {m} by {n}; {advice}")
    kept = np.flatnonzero(entries.data[:listed])  # SciPy puts the mirror images after those that are listed
    pairs = pairs_of(entries.row[kept], entries.col[kept])
    values = None if np.iscomplexobj(entries.data) else entries.data[kept]
    edges.add(pairs, values, lambda at: "entry ({}, {})".format(*pairs[at] + 1))
    return edges.graph(file.labels(n, 2 * entries.nnz), not symmetric)


def read_incidence(source: Source) -> Hypergraph:
    entries = _parse(NumericFile(source))[0]
    return incidence(abs(entries) if np.iscomplexobj(entries.data) else entries, 1, source.request)


def _parse(file: NumericFile) -> tuple[Any, int | None, bool]:
    """A COO array, how many of its entries the file lists, and whether it is symmetric."""
    from scipy.io import mmread
    from scipy.sparse import coo_array

    banner = [word.lower() for word in file.header(rb"%+ ?(?i:MatrixMarket)") if word.strip("%")]
    if len(banner) < 5 or banner[3] not in _VALUES or banner[4] not in _SYMMETRIES:
        raise file.error("expected a banner like `%%MatrixMarket matrix coordinate pattern general`")
    dense, values, first_entry = banner[2] == "array", _VALUES[banner[3]], ""
    words = file.header(rb"[^\s%#]|%[ \t]*\d+[ \t]+\d+[ \t]+\d+[ \t]*$")
    if words[0].startswith("%"):  # Network Repository comments the size line out
        commented, words = " ".join(words)[1:].split(), file.header(rb"[^\s%#]")
        like_entry = len(words) == 2 + values and words != commented and not dense
        if like_entry and (values != 1 or banner[0][:2] != "%%"):
            first_entry, words = " ".join(words) + "\n", commented
    sizes = file.counts(words, *(("rows", "columns") if dense else ("rows", "columns", "entries")))
    if (symmetric := banner[4] != "general") and sizes[0] != sizes[1]:
        raise file.error(f"a {banner[4]} matrix must be square")
    start, indices = file.header_line + (not first_entry), 0 if dense else 2
    body = first_entry.encode() + b"".join(text for _, text in file.chunks)
    if b"%" in body or b"#" in body:
        body = re.sub(rb"(?m)^[ \t]*[%#].*", b"", body)
    body = re.sub(rb"(?<![eEdD])\+", b"", body).translate(bytes.maketrans(b",dD", b".ee"))  # plain numbers
    entry = rb"[ \t]++".join([rb"\d++"] * indices + [_REAL] * values)
    end = re.match(rb"(?:[ \t]*+(?:%b[ \t]*+)?\n)*+" % entry, body).end()  # type: ignore[union-attr]
    if end < len(body):
        line = start + body.count(b"\n", 0, end)
        raise file.error(f"expected the {indices + values} numbers of an entry", line)
    found = len(body.split()) // (indices + values or 1)
    if not dense:
        file.require_count(found, sizes[2], "entries", excerpt=True)
        sizes[2] = found
    elif 2 * found + sizes[0] < sizes[0] * sizes[1]:
        file.require_count(found, sizes[0] * sizes[1], "values")
    field = ("pattern", "real", "complex")[values]
    heading = f"%%MatrixMarket matrix {'array' if dense else 'coordinate'} {field} {banner[4]}\n"
    heading += "%\n" * (start - 3)  # so that SciPy's line numbers are the file's
    try:
        matrix = mmread(io.BytesIO(f"{heading}{' '.join(map(str, sizes))}\n".encode() + body))
    except (ValueError, OverflowError) as error:
        raise file.request.error(str(error).lower()) from None  # it names the line
    if dense:  # with its zeros, which may be distances
        return coo_array((matrix.ravel(), np.indices(matrix.shape).reshape(2, -1)), sizes), None, symmetric
    return coo_array(matrix), found, symmetric
