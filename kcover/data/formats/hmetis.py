"""hMETIS and PACE hitting set: a header, then one hyperedge a line, with nodes that count from 1."""

import numpy as np

from kcover.data.formats.numeric import NumericFile
from kcover.data.graph import Hypergraph
from kcover.data.store.build import Hyperedges
from kcover.data.text.source import Source


def read_hmetis(source: Source) -> Hypergraph:
    """`m n [flags]`. With flag 1 a line starts with its weight; with 10, n lines of node costs follow."""
    file = NumericFile(source, "hmetis")
    m, n, flags = file.counts(file.header(), "hyperedges", "nodes", "flags", optional=1)
    if flags not in (0, 1, 10, 11):
        raise file.error(f"the header's third number must be 0, 1, 10 or 11, not {flags}")
    return _read_body(file, n, m, weighted=flags % 10 == 1, costed=flags >= 10)


def read_pace(source: Source) -> Hypergraph:
    """`p hs n m`, with comments that start with `c`."""
    file = NumericFile(source, "pace-hgr", b"c%#")
    n, m = file.counts(file.header(rb"p[ \t]")[2:], "nodes", "hyperedges")
    return _read_body(file, n, m, weighted=False, costed=False)


def _read_body(file: NumericFile, n: int, m: int, *, weighted: bool, costed: bool) -> Hypergraph:
    hyperedges, costs, found = Hyperedges(file.source.request.space), [np.empty(0)], 0
    for piece in file.body():
        lines = piece.filled()
        found += len(lines)
        members, rest = lines[: m - hyperedges.count], lines[m - hyperedges.count :]
        weights = None
        if weighted:
            weights = file.amounts(members.column(0), "weight")
            members = members.where(members.places() > 0)
        hyperedges.add(members.offsets, file.nodes(members, n), weights)
        if costed:
            file.require_sizes(rest, rest.sizes == 1, f"one node's weight after {m:,} hyperedges")
            costs.append(file.amounts(rest, "weight"))
    if costed:
        file.require_count(found, m + n, "lines of hyperedges and node weights")
        file.source.request.notes.append("node weights taken as costs")
    else:
        file.require_count(found, m, "hyperedges", excerpt=found < m)
    return hyperedges.hypergraph(
        file.labels(n, hyperedges.entries + n * costed),
        file.format,
        np.concatenate(costs) if costed else None,
    )
