"""DIMACS and PACE graphs: `p KIND n m`, then `e u v` for an edge, `a u v` for an arc, or a bare `u v`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kcover.data.edges import Edges, may_be_probabilities, pairs_of
from kcover.data.formats.numeric import NumericFile
from kcover.data.graph import Graph
from kcover.data.text.source import Chunk, Source


def read_dimacs(source: Source) -> Graph:
    file = NumericFile(source, "dimacs", b"cn%#")  # `n` lines describe nodes
    header = file.header(rb"p[ \t]")
    n, m = file.counts(header[2:], "nodes", "edges")
    edges, letters = Edges(source.request), set()

    def without_letters(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        described = False
        for first, text in chunks:
            if b"n" in text and not described and re.search(rb"(?m)^n[ \t]", text):
                described = True
                source.request.ignored.append("the nodes' `n` lines")
            for letter in (b"a", b"e"):
                if letter in text:
                    text, count = re.subn(rb"\n[ \t]*%b[ \t]" % letter, b"\n", b"\n" + text)
                    text = text[1:]
                    letters.update([letter] if count else [])
            yield first, text

    file.chunks = without_letters(file.chunks)
    for piece in file.body():
        lines = piece.filled()
        file.require_sizes(lines, lines.sizes >= 2, "an edge's two ends")
        weights, valued = np.full(len(lines), np.nan), lines.sizes > 2
        weights[valued] = lines.values[lines.offsets[:-1][valued] + 2]
        if (lines.sizes > 3).any() and may_be_probabilities("", weights):
            source.request.doubt_probabilities("an edge has several values", int(lines.numbers[0]))
        pairs = pairs_of(file.nodes(lines.column(0), n), file.nodes(lines.column(1), n))
        edges.add(pairs, np.where(lines.sizes == 3, weights, np.nan), lines.numbers.item)
    if len(letters) > 1:
        raise file.error("both `a` and `e` lines follow, so the direction is unclear")
    graph = edges.graph(file.labels(n, 2 * edges.count), b"a" in letters, "dimacs")
    # Colouring instances may count each edge twice, or list it twice.
    counts_distinct = letters == {b"e"} and m in (graph.arcs, graph.arcs // 2)
    if not (counts_distinct and (edges.count > m or graph.incoming.sizes().all())):
        file.require_count(edges.count, m, "edges", excerpt=True)
    return replace(graph, hops=1 if header[1] == "ds" else None)
