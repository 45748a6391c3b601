"""OR-Library set cover: `m n`, for m rows to cover and n columns with costs. Line ends mean nothing.

Columns are the nodes and rows the hyperedges. By rows (scp files): n costs, then for each row a count and
its columns. By columns (rail files): for each column its cost, a count and its rows.
"""

from dataclasses import replace

import numpy as np

from kcover.data.formats.numeric import Lines, NumericFile, parse_lines
from kcover.data.graph import Hypergraph, frozen
from kcover.data.matrices import check_listed
from kcover.data.store.build import hypergraph_from_pairs, owners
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
    m, n, lines = _open(file)
    costs = file.amounts(lines.where(np.arange(len(lines.values)) < n), "cost")
    file.require_count(len(costs), n, "costs")
    starts, rows, columns = _records(file, lines, first=n, lead=0, limit=n, what="column")
    file.require_count(len(starts), m, "rows")
    data = hypergraph_from_pairs(file.labels(n, n), rows, columns, m)
    return replace(data, costs=frozen(costs, np.float64), format=file.format)


def read_by_columns(source: Source) -> Hypergraph:
    file = NumericFile(source, "orlib-columns")
    m, n, lines = _open(file)
    starts, columns, rows = _records(file, lines, first=0, lead=1, limit=m, what="row")
    costs = file.amounts(lines.where(np.isin(np.arange(len(lines.values)), starts)), "cost")
    file.require_count(len(costs), n, "columns")
    check_listed(m, len(rows), source.request, file.header_line)
    data = hypergraph_from_pairs(file.labels(n, n), rows, columns, m)
    return replace(data, costs=frozen(costs, np.float64), format=file.format)


def _open(file: NumericFile) -> tuple[int, int, Lines]:
    """The counts of rows and columns, and all the values after them."""
    words = file.header()
    m, n = file.counts(words[:2], "rows", "columns")
    pieces = [parse_lines(f"{' '.join(words[2:])}\n".encode(), file.header_line, file.comments), *file.body()]
    parts = zip(*((each.sizes, each.values, each.numbers) for each in pieces), strict=True)
    sizes, values, numbers = map(np.concatenate, parts)
    return m, n, Lines(np.append(0, sizes.cumsum()), values, numbers)


def _records(
    file: NumericFile, lines: Lines, *, first: int, lead: int, limit: int, what: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the value `first` on: where each record starts, each id's record, and the ids from 0."""
    bounds, places = first + split_records(lines.values[first:], lead), np.arange(len(lines.values))
    starts, end = bounds[:-1], bounds[-1]
    is_id = (first <= places) & (places < end)
    is_id[starts] = is_id[starts + lead] = False
    ids = file.nodes(lines.where(is_id), limit, what)
    if end < len(places):
        count = lines.where(places == end + lead)
        possible = (count.values >= 0) & (count.values <= limit) & (count.values == np.floor(count.values))
        file.require(count, possible, "count", f"is not a number of {what}s in 0..{limit}")
        raise file.error(f"the file ends within the list of {what}s that starts here", lines.line_of(end))
    return starts, owners(np.diff(bounds) - lead - 1), ids
