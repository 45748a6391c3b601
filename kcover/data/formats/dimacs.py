"""DIMACS and PACE graphs: `p KIND n m`, then `e u v` for an edge, `a u v` for an arc, or a bare `u v`."""

import re
from collections.abc import Iterator

import numpy as np

from kcover.data.formats.numeric import NumericFile
from kcover.data.graph import Graph
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.build import counted_labels
from kcover.data.store.collectors import Edges, on_lines
from kcover.data.text.source import Chunk, Source


def read_dimacs(source: Source, space: ArraySpace) -> Graph:
    file = NumericFile(source, "dimacs", b"cn%#")  # `n` lines describe nodes
    n, m = file.counts(file.header(rb"p[ \t]")[2:], "nodes", "edges")
    edges, letters = Edges(source.usage), set()

    def without_letters(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        described = False
        for first, text in chunks:
            if b"n" in text and not described and re.search(rb"(?m)^n[ \t]", text):
                described = True
                source.usage.leave("the nodes' `n` lines")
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
        weights = np.full(len(lines), np.nan)
        weights[lines.sizes == 3] = lines.values[lines.offsets[:-1][lines.sizes == 3] + 2]
        if lines and (lines.sizes > 3).all() and not edges.count:
            why = f"line {lines.numbers[0]} has more than one"
            source.usage.give_up_probabilities("values", "", lines.column(2).values, why, False)
        edges.add(
            file.nodes(lines.column(0), n), file.nodes(lines.column(1), n), weights, on_lines(lines.numbers)
        )
    if len(letters) > 1:
        raise file.error("both `a` and `e` lines follow, so the direction is unclear")
    if letters == {b"e"} and m and (2 * edges.count == m or edges.count == 2 * m):
        source.warnings.append(
            f"{edges.count:,} edges where {m:,} are declared: one count may be of both directions"
        )
    else:
        file.require_count(edges.count, m, "edges")
    return edges.graph(counted_labels(n), b"a" in letters, "dimacs")
