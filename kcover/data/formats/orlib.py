"""OR-Library set cover: `m n`, for m rows to cover and n columns with costs. Line ends mean nothing.

Columns are the nodes and rows the hyperedges. By rows (scp files): n costs, then for each row a count and
its columns. By columns (rail files): for each column its cost, a count and its rows.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from kcover.data.formats.numeric import Lines, NumericFile, parse_lines
from kcover.data.graph import Hypergraph
from kcover.data.matrices import check_listed
from kcover.data.store.collectors import Hyperedges, Incidences
from kcover.data.text.source import Source
from kcover.runtime.jit import kernel


@kernel
def record_starts(values: np.ndarray, lead: int, starts: np.ndarray) -> int:
    """A record is `lead` values, a count, and that many values. Returns how many whole ones are found."""
    at = found = 0
    starts[0] = 0
    while at + lead < len(values):
        count = values[at + lead]
        if not 0 <= count < len(values) - at - lead or count != int(count):
            break
        at += lead + 1 + int(count)
        found += 1
        starts[found] = at
    return found


def split_records(values: np.ndarray, lead: int) -> np.ndarray:
    """Where each whole record starts, and where the last one ends."""
    starts = np.empty(len(values) + 1, np.int64)
    return starts[: record_starts(values.astype(np.float64), lead, starts) + 1]


def read_by_rows(source: Source) -> Hypergraph:
    file = NumericFile(source, "orlib")
    m, n, pieces = _open(file)
    costs, missing = [np.empty(0)], n
    for piece in pieces:
        costs.append(file.amounts(piece[:missing], "cost"))
        if len(piece) >= missing:
            pieces = chain([piece[missing:]], pieces)
            break
        missing -= len(piece)
    file.require_count(sum(map(len, costs)), n, "costs")
    hyperedges = Hyperedges(file.source.request.space)
    for offsets, columns, _ in _records(file, pieces, 0, n, "column"):
        hyperedges.add(offsets, columns)
    file.require_count(hyperedges.count, m, "rows")
    return hyperedges.hypergraph(file.labels(n, n), file.format, np.concatenate(costs))


def read_by_columns(source: Source) -> Hypergraph:
    file = NumericFile(source, "orlib-columns")
    m, n, pieces = _open(file)
    incidences, costs, columns = Incidences(source.request.space, m), [np.empty(0)], 0
    for offsets, rows, firsts in _records(file, pieces, 1, m, "row"):
        costs.append(file.amounts(firsts, "cost"))
        incidences.add(rows, np.repeat(np.arange(columns, columns + len(firsts)), np.diff(offsets)))
        columns += len(firsts)
    file.require_count(columns, n, "columns")
    check_listed(m, incidences.entries, source.request, file.header_line)
    return incidences.grouped().hypergraph(file.labels(n, n), file.format, np.concatenate(costs))


def _open(file: NumericFile) -> tuple[int, int, Iterator[Lines]]:
    """The counts, and the values after them, each as a row of its own."""
    words = file.header()
    m, n = file.counts(words[:2], "rows", "columns")
    rest = parse_lines(f"{' '.join(words[2:])}\n".encode(), file.header_line, file.comments)
    pieces = chain([rest], file.body())
    return m, n, (_singly(lines.values, np.repeat(lines.numbers, lines.sizes)) for lines in pieces)


def _singly(values: np.ndarray, numbers: np.ndarray) -> Lines:
    return Lines(np.arange(len(values) + 1), values, numbers)


def _records(
    file: NumericFile, pieces: Iterator[Lines], lead: int, limit: int, what: str
) -> Iterator[tuple[np.ndarray, np.ndarray, Lines]]:
    """Whole records: their offsets, their ids from 0, and the first value of each."""
    left = _singly(np.empty(0, np.int64), np.empty(0, np.int64))
    for piece in pieces:
        values, numbers = np.append(left.values, piece.values), np.append(left.numbers, piece.numbers)
        starts = split_records(values, lead)
        is_id = np.arange(len(values)) < starts[-1]
        is_id[starts[:-1]] = is_id[starts[:-1] + lead] = False
        ids = file.nodes(_singly(values[is_id], numbers[is_id]), limit, what)
        firsts = _singly(values[starts[:-1]], numbers[starts[:-1]])
        yield starts - (lead + 1) * np.arange(len(starts)), ids, firsts
        left = _singly(values, numbers)[starts[-1] :]
        if len(left) > lead:
            count = left[lead : lead + 1]
            possible = (
                (count.values >= 0) & (count.values <= limit) & (count.values == np.floor(count.values))
            )
            file.require(count, possible, "count", f"is not a number of {what}s in 0..{limit}")
    if len(left):
        raise file.error(f"the file ends within the list of {what}s that starts here", left.numbers[0])
