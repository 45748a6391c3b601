"""Matrix Market, as an adjacency matrix (entry i j is an arc from i to j) or with a hyperedge a row."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from kcover.data.formats.numeric import NumericFile
from kcover.data.graph import Graph, Hypergraph
from kcover.data.membership import leave_entries
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.build import counted_labels
from kcover.data.store.collectors import BY_ROWS, Edges, Incidences, on_lines
from kcover.data.text.source import Source

_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

Entries = tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]  # rows, columns, values, lines


def read_adjacency(source: Source, space: ArraySpace) -> Graph:
    matrix = _Matrix.open(source, "mtx")
    if matrix.rows != matrix.columns:
        raise matrix.file.error(
            f"a graph's matrix is square, not {matrix.rows} by {matrix.columns}; "
            "--format mtx-incidence takes each row as a hyperedge"
        )
    edges = Edges(source.usage, "value" if _VALUES[matrix.field] == 1 else "")
    if matrix.field == "complex":
        source.usage.leave("complex values")
    for tails, heads, values, lines in matrix.entries():
        edges.add(tails, heads, values, on_lines(lines))
    return edges.graph(counted_labels(matrix.rows), matrix.symmetry == "general", "mtx")


def read_incidence(source: Source, space: ArraySpace) -> Hypergraph:
    matrix = _Matrix.open(source, "mtx-incidence")
    incidences = Incidences(space, matrix.rows)
    counts = [np.empty(0)]
    for rows, columns, values, _ in matrix.entries():
        if values is not None and len(counts) == 1:
            counts.append(values)
        incidences.add(rows, columns)
        if matrix.symmetry != "general":
            incidences.add(columns[rows != columns], rows[rows != columns])
    source.notes.append(BY_ROWS)
    leave_entries(np.concatenate(counts), matrix.rows * matrix.columns, source.usage)
    return incidences.grouped().hypergraph(counted_labels(matrix.columns), "mtx-incidence")


@dataclass
class _Matrix:
    file: NumericFile
    dense: bool
    field: str
    symmetry: str
    rows: int
    columns: int
    count: int = 0

    @classmethod
    def open(cls, source: Source, format: str) -> "_Matrix":
        file = NumericFile(source, format)
        banner = [word.lower() for word in file.header(rb"%+ ?(?i:MatrixMarket)") if word.strip("%")]
        if len(banner) < 5 or banner[3] not in _VALUES or banner[4] not in _SYMMETRIES:
            raise file.error("expected a banner like `%%MatrixMarket matrix coordinate pattern general`")
        dense = banner[2] == "array"
        words = file.header(rb"[^\s%#]|%[ \t]*\d+[ \t]+\d+[ \t]+\d+[ \t]*$")
        if words and words[0].startswith("%"):  # Network Repository comments the size line out
            commented, line = " ".join(words)[1:].split(), file.header_line
            words = file.header(rb"[^\s%#]")
            is_entry = len(words) == 2 + _VALUES[banner[3]] and words != commented
            if is_entry and not dense and (len(words) != 3 or not banner[0].startswith("%%")):
                file.chunks = chain([(file.header_line, f"{' '.join(words)}\n".encode())], file.chunks)
                words, file.header_line = commented, line
        names = ("rows", "columns") if dense else ("rows", "columns", "entries")
        matrix = cls(file, dense, banner[3], banner[4], *file.counts(words, *names))
        if matrix.symmetry != "general" and matrix.rows != matrix.columns:
            raise file.error(f"a {matrix.symmetry} matrix must be square")
        return matrix

    def entries(self) -> Iterator[Entries]:
        return self._dense_entries() if self.dense else self._sparse_entries()

    def _sparse_entries(self) -> Iterator[Entries]:
        """A zero is no entry, even if it is listed."""
        file, found, width = self.file, 0, 2 + _VALUES[self.field]
        for piece in file.body():
            lines = piece.filled()
            file.require_sizes(lines, lines.sizes == width, f"the {width} numbers of a {self.field} entry")
            rows = file.nodes(lines.column(0), self.rows, "row")
            columns = file.nodes(lines.column(1), self.columns, "column")
            kept = (lines.values.reshape(-1, width)[:, 2:] != 0).any(axis=1) | (width == 2)
            yield (
                rows[kept],
                columns[kept],
                lines.column(2).values[kept] if width == 3 else None,
                lines.numbers[kept],
            )
            found += len(lines)
        file.require_count(found, self.count, "entries")

    def _dense_entries(self) -> Iterator[Entries]:
        """Column by column; a symmetric matrix gives its lower triangle. Zeros are no entries."""
        file, found = self.file, 0
        skipped = (np.arange(self.columns) + (self.symmetry == "skew-symmetric")) * (
            self.symmetry != "general"
        )
        starts = np.append(0, (self.rows - skipped).cumsum())
        for piece in file.body():
            lines = piece.filled()
            file.require_sizes(lines, lines.sizes == 1, "one real number")
            file.require(lines, ~np.isnan(lines.values), "value", "")
            found += len(lines)
            if found <= starts[-1]:
                at = np.flatnonzero(lines.values)
                places = at + found - len(lines)
                columns = np.searchsorted(starts, places, "right") - 1
                yield (
                    places - starts[columns] + skipped[columns],
                    columns,
                    lines.values[at],
                    lines.numbers[at],
                )
        file.require_count(found, int(starts[-1]), "values")
