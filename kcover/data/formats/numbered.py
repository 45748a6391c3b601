"""DIMACS, PACE, METIS, hMETIS and OR-Library: a header of counts, then nodes that are numbered from 1.

The last three are bare numbers. They are told apart by whether the first line, taken as that format's header,
accounts for the lines after it. A file that nearly fits a format goes to that format's reader, which names
the fault, rather than to one that would accept it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from kcover.data.edges import Edges, may_be_probabilities, pairs_of
from kcover.data.graph import Graph, Hypergraph, Labels, frozen
from kcover.data.request import Place, first_true
from kcover.data.store import build
from kcover.data.text.cells import to_number
from kcover.data.text.scanner import BLANKS, plain_numbers, split_lines, texts_of
from kcover.data.text.source import HEAD_BYTES, Chunk, Source
from kcover.errors import InputError
from kcover.runtime.jit import kernel

CONVINCING = 20  # lines or records that do not fit a header by chance
_METIS_FLAGS = (0, 1, 10, 11, 100, 101, 110, 111)  # the digits: node sizes, node weights, edge weights
_HMETIS_FLAGS = _METIS_FLAGS[:4]  # the digits: node costs, hyperedge weights


@dataclass(frozen=True)
class Lines:
    """Row i is `values[offsets[i]:offsets[i + 1]]`, from line `numbers[i]` of the file."""

    offsets: np.ndarray
    values: np.ndarray  # float64
    numbers: np.ndarray

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice) -> "Lines":
        start, stop, _ = rows.indices(len(self))
        offsets = self.offsets[start : stop + 1]
        return Lines(offsets - offsets[0], self.values[offsets[0] : offsets[-1]], self.numbers[start:stop])

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    def filled(self) -> "Lines":
        """Without the blank lines."""
        keep = self.sizes > 0
        return Lines(self.offsets[np.append(True, keep)], self.values, self.numbers[keep])

    def column(self, index: int) -> "Lines":
        return Lines(np.arange(len(self) + 1), self.values[self.offsets[:-1] + index], self.numbers)

    def where(self, keep: np.ndarray) -> "Lines":
        """Only the values that are marked."""
        return Lines(np.append(0, keep.cumsum())[self.offsets], self.values[keep], self.numbers)

    def places(self) -> np.ndarray:
        """Each value's place in its line."""
        return np.arange(len(self.values)) - np.repeat(self.offsets[:-1], self.sizes)

    def line_of(self, position: int) -> int:
        return int(self.numbers[np.searchsorted(self.offsets, position, "right") - 1])


def parse_lines(chunk: bytes, first: int, comments: bytes = b"%#") -> Lines:
    """Numbers set apart by blanks, a row for each line that is no comment. Any other word is NaN."""
    text, offsets, spans, _ = split_lines(chunk, BLANKS)
    sizes = np.diff(offsets)
    keep = sizes == 0
    keep[~keep] = ~np.isin(text[spans[offsets[:-1][~keep], 0]], list(comments))
    spans = spans if keep.all() else spans[np.repeat(keep, sizes)]
    values = plain_numbers(text, spans)
    hard = np.flatnonzero(np.isnan(values))
    values[hard] = np.array(list(map(to_number, texts_of(text, spans[hard]))), float)
    return Lines(np.append(0, sizes[keep].cumsum()), values, np.flatnonzero(keep) + first)


class NumericFile:
    """A header, then lines of numbers, and the checks on both. Matrix Market and Pajek use it too."""

    def __init__(self, source: Source, comments: bytes = b"%#") -> None:
        self.request, self.comments = source.request, comments
        self.header_line = 1
        self.chunks: Iterator[Chunk] = source.chunks()

    def error(self, message: str, line: Place = None) -> InputError:
        """At the header, unless another line is named."""
        message = f"{message} (read as {self.request.read_as}: see --format)"
        return self.request.error(message, line or self.header_line)

    def header(self, pattern: bytes | None = None) -> list[str]:
        """The words of the next line that is not blank or a comment, or that starts with `pattern`."""
        wanted = re.compile(rb"(?m)^[ \t]*(?:%b).*\n" % (pattern or rb"[^\s%b]" % re.escape(self.comments)))
        for first, text in self.chunks:
            if found := wanted.search(text):
                self.header_line = first + text.count(b"\n", 0, found.start())
                self.chunks = chain([(self.header_line + 1, text[found.end() :])], self.chunks)
                return found[0].decode().split()
        raise self.error("the header is missing")

    def counts(self, words: list[str], *names: str, optional: int = 0) -> list[int]:
        """The sizes that a header declares, each within its limit. Missing optional ones are 0."""
        fits = len(names) - optional <= len(words) <= len(names)
        if not fits or not all(re.fullmatch(r"[0-9]{1,30}(\.0*)?", word) for word in words):
            raise self.error(f"expected the header's {', '.join(names)}, not {' '.join(words)[:60]!r}")
        counts = [int(word.partition(".")[0]) for word in words] + [0] * (len(names) - len(words))
        try:
            for count, name in zip(counts, names, strict=True):
                build.check_declared(count, name)
        except InputError as error:
            raise self.error(str(error)) from None
        return counts

    def pieces(self) -> Iterator[Lines]:
        return (parse_lines(text, first, self.comments) for first, text in self.chunks if text)

    def body(self) -> Lines:
        """All of it at once."""
        pieces = [parse_lines(b"", 0), *self.pieces()]
        parts = zip(*((each.sizes, each.values, each.numbers) for each in pieces), strict=True)
        sizes, values, numbers = map(np.concatenate, parts)
        return Lines(np.append(0, sizes.cumsum()), values, numbers)

    def require(self, lines: Lines, good: np.ndarray, what: str, rule: str) -> None:
        """Refuse the first value that is not good."""
        if (at := first_true(~good)) is not None:
            value = lines.values[at]
            found = f"a {what} is not a number" if np.isnan(value) else f"{what} {value:.16g} {rule}"
            raise self.error(found, lines.line_of(at))

    def nodes(self, lines: Lines, n: int, what: str = "node") -> np.ndarray:
        """Ids that count from 1, as numbers that count from 0."""
        ids = lines.values
        self.require(lines, (ids >= 1) & (ids <= n) & (ids == np.floor(ids)), what, f"is outside 1..{n}")
        return ids.astype(np.int32) - 1

    def edges(self, lines: Lines, n: int) -> tuple[np.ndarray, np.ndarray]:
        """From an edge a line: their ends, and the value after those or NaN."""
        self.require_sizes(lines, lines.sizes >= 2, "an edge's two ends")
        weights, valued = np.full(len(lines), np.nan), lines.sizes > 2
        weights[valued] = lines.values[lines.offsets[:-1][valued] + 2]
        return np.column_stack([self.nodes(lines.column(end), n) for end in (0, 1)]), weights

    def amounts(self, lines: Lines, what: str) -> np.ndarray:
        self.require(lines, (lines.values >= 0) & (lines.values < np.inf), what, "is negative or infinite")
        return frozen(lines.values, np.float64)

    def require_sizes(self, lines: Lines, good: np.ndarray, expected: str) -> None:
        if (row := first_true(~good)) is not None:
            raise self.error(f"expected {expected}, found {lines.sizes[row]} fields", lines.numbers[row])

    def require_count(self, found: int, declared: int, what: str, excerpt: bool = False) -> None:
        """With `excerpt`, the format makes sense with another count, so the user may insist on it."""
        message = f"the header declares {declared:,} {what}, but the file has {found:,}"
        if found != declared:
            if not excerpt:
                raise self.error(message)
            advice = f"(read as {self.request.read_as}: see --format): get the whole file"
            self.request.doubt_text(f"{message} {advice}", self.header_line)

    def labels(self, n: int, listed: int) -> Labels:
        """1 to n, of which the file has `listed` at most."""
        return build.counted_labels(self.request.check_listed(n, listed, self.header_line))


def read_dimacs(source: Source) -> Graph:
    """`p KIND n m`, then `e u v` for an edge, `a u v` for an arc or, in PACE, a bare `u v`."""
    file, request = NumericFile(source), source.request
    header = file.header(rb"p[ \t]")
    n, m = file.counts(header[2:], "nodes", "edges")
    edges, letters = Edges(request), set()
    for first, text in file.chunks:
        text = b"\n" + text
        for letter in (b"a", b"e", b"n"):
            if letter in text and re.search(pattern := rb"\n[ \t]*%b[ \t]" % letter, text):
                letters.add(letter)
                text = re.sub(pattern, b"\nc " if letter == b"n" else b"\n", text)  # `n` describes a node
        lines = parse_lines(text, first - 1, b"cn%#").filled()
        pairs, weights = file.edges(lines, n)
        if (lines.sizes > 3).any() and may_be_probabilities("", weights):
            request.doubt_probabilities("an edge has several values", lines.numbers[0])
        edges.add(pairs, np.where(lines.sizes == 3, weights, np.nan), lines.numbers.item)
    if b"n" in letters:
        request.ignored.append("the nodes' `n` lines")
    if {b"a", b"e"} <= letters:
        raise file.error("both `a` and `e` lines follow, so the direction is unclear")
    graph = edges.graph(file.labels(n, 2 * edges.count), b"a" in letters)
    # Colouring instances may count each edge twice, or list it twice.
    counts_distinct = b"e" in letters and m in (graph.arcs, graph.arcs // 2)
    if not (counts_distinct and (edges.count > m or graph.incoming.sizes().all())):
        file.require_count(edges.count, m, "edges", excerpt=True)
    return replace(graph, hops=1 if header[1] == "ds" else None)


def read_metis(source: Source) -> Graph:
    """`n m [flags [weights]]`, then the neighbours of node i on line i, which may be blank.

    Each edge is on the lines of both its ends. In PACE's directed variant, m counts the arcs.
    """
    file, edges = NumericFile(source), Edges(source.request)
    n, m, flags, node_weights = file.counts(file.header(), "nodes", "edges", "flags", "weights", optional=2)
    if flags not in _METIS_FLAGS:
        raise file.error(f"the header's third number must be up to three digits 0 or 1, not {flags}")
    (lead, step), body = _metis_layout(flags, node_weights), file.body()
    lines, extra = body[:n], body[n:].filled()
    if extra:
        raise file.error(f"more lines than the {n:,} nodes that the header declares", extra.numbers[0])
    whole = (lines.sizes >= lead) & ((lines.sizes - lead) % step == 0)
    file.require_sizes(lines, whole, f"{lead} numbers for the node and {step} for each neighbour")
    listed = _neighbours(lines, lead, step)
    tails, heads = build.owners(listed.sizes), file.nodes(listed, n)
    if len(heads) != 2 * m or lead:  # else only blank lines can be missing, which editors trim
        file.require_count(len(lines), n, "nodes")
    if len(heads) not in (m, 2 * m):
        raise file.error(f"the header's {m:,} edges need {2 * m:,} neighbours, not {len(heads):,}")
    if lead:
        source.request.notes.append("node weights ignored")
    weights = _neighbours(lines, lead + 1, step).values if step == 2 else None
    edges.add(pairs_of(tails, heads), weights, listed.line_of)
    graph = edges.graph(file.labels(n, len(lines)), True)
    if len(heads) == 2 * m and (graph := build.undirected_if_symmetric(graph)).directed:
        at = int(_is_mutual(tails, heads).argmin())
        message = f"node {tails[at] + 1} lists {heads[at] + 1}, which does not list it"
        raise file.error(message, listed.line_of(at))
    return graph


def _metis_layout(flags: int, node_weights: int) -> tuple[int, int]:
    """How many numbers open each line, and how many each neighbour takes."""
    return flags // 100 + flags // 10 % 10 * max(node_weights, 1), 1 + flags % 10


def _neighbours(lines: Lines, lead: int, step: int) -> Lines:
    places = lines.places() - lead
    return lines.where((places >= 0) & (places % step == 0))


def _is_mutual(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    tails, heads = tails.astype(np.int64), heads.astype(np.int64)
    return np.isin(tails << 32 | heads, heads << 32 | tails)


def read_hmetis(source: Source) -> Hypergraph:
    """`m n [flags]`, or PACE's `p hs n m`, then a hyperedge a line.

    With flag 1 a line starts with its weight. With 10, n lines of node costs follow.
    """
    pace = source.request.read_as == "pace-hgr"
    file = NumericFile(source, b"c%#" if pace else b"%#")
    if pace:
        n, m, flags = *file.counts(file.header(rb"p[ \t]")[2:], "nodes", "hyperedges"), 0
    else:
        m, n, flags = file.counts(file.header(), "hyperedges", "nodes", "flags", optional=1)
    if flags not in _HMETIS_FLAGS:
        raise file.error(f"the header's third number must be 0, 1, 10 or 11, not {flags}")
    hyperedges, weights, costs, found = build.Hyperedges(source.request.space), [], [], 0
    weighted, costed = flags % 10 == 1, flags >= 10
    for lines in map(Lines.filled, file.pieces()):
        found += len(lines)
        members, rest = lines[: m - hyperedges.count], lines[m - hyperedges.count :]
        if weighted:
            weights.append(file.amounts(members.column(0), "weight"))
            members = members.where(members.places() > 0)
        hyperedges.add(members.offsets, file.nodes(members, n))
        if costed:
            file.require_sizes(rest, rest.sizes == 1, f"one node's weight after {m:,} hyperedges")
            costs.append(file.amounts(rest, "weight"))
    if costed:
        file.require_count(found, m + n, "lines of hyperedges and node weights")
        source.request.notes.append("node weights taken as costs")
    else:
        file.require_count(found, m, "hyperedges", excerpt=found < m)
    data = hyperedges.hypergraph(file.labels(n, n if costed else hyperedges.entries))
    joined = [frozen(np.concatenate(parts), np.float64) if parts else None for parts in (weights, costs)]
    return replace(data, weights=joined[0], costs=joined[1])


def read_orlib(source: Source) -> Hypergraph:
    """`m n`, for m rows, which are the hyperedges, and n columns, the nodes. Line ends mean nothing.

    By rows (scp files): n costs, then for each row a count and its columns. By columns (rail files): for each
    column its cost, a count and its rows.
    """
    file, by_rows = NumericFile(source), source.request.read_as == "orlib"
    words = file.header()
    m, n = file.counts(words[:2], "rows", "columns")
    file.chunks = chain([(file.header_line, f"{' '.join(words[2:])}\n".encode())], file.chunks)
    first, lead, limit, what = (n, 0, n, "column") if by_rows else (0, 1, m, "row")
    lines = file.body()
    bounds, places = first + record_bounds(lines.values[first:], lead), np.arange(len(lines.values))
    starts, end = bounds[:-1], bounds[-1]
    is_id = (first <= places) & (places < end)
    is_id[starts] = is_id[starts + lead] = False
    records, ids = build.owners(np.diff(bounds) - lead - 1), file.nodes(lines.where(is_id), limit, what)
    if end < len(places):
        fault = f"the list of {what}s that starts here has a wrong count, or the file ends within it"
        raise file.error(fault, lines.line_of(end))
    costs = file.amounts(lines.where(places < n if by_rows else np.isin(places, starts)), "cost")
    file.require_count(len(costs), n, "columns")
    if by_rows:
        file.require_count(len(starts), m, "rows")
    rows, columns = (records, ids) if by_rows else (ids, records)
    source.request.check_listed(m, len(places), file.header_line)
    return replace(build.hypergraph_from_pairs(file.labels(n, n), rows, columns, m), costs=costs)


@kernel
def record_bounds(values: np.ndarray, lead: int) -> np.ndarray:
    """Where each whole record starts, and the last ends. It is `lead` values, a count, and that many more."""
    bounds, at = [0], lead
    while at < len(values) and 0 <= values[at] < len(values) - at and values[at] == int(values[at]):
        bounds.append(at + 1 + int(values[at]))
        at = bounds[-1] + lead
    return np.array(bounds)


def fitting_formats(head: bytes, suffix: str, kind: str | None) -> list[str]:
    """For a file of bare numbers. Without a `kind`, one with too many lengths of line for edges is `sets`."""
    lines, named = parse_lines(head, 1), suffix in ("graph", "metis", "mgraph")
    start = int(np.argmax(lines.sizes > 0)) if lines else 0
    first, body, whole = lines[start : start + 1].values, lines[start + 1 :], len(head) < HEAD_BYTES
    header = [int(value) for value in first[:4] if 0 <= value < 2**63 and value == int(value)]
    numeric = lines.where(np.isnan(lines.values)).sizes == 0
    lengths = np.count_nonzero(np.bincount(lines.sizes[numeric])[1:])
    ragged, fits = kind is None and 2 * numeric.sum() > len(lines) and lengths >= 4, []
    if 2 <= len(header) == len(first) and 100 * np.isnan(body.values).sum() <= len(body.values):
        if kind != "hypergraph" or named:
            fits = _graph_formats(header, body, whole, named)
        if not fits and (kind == "hypergraph" or ragged):
            fits = _hypergraph_formats(header, body.filled(), whole)
    return fits or (["sets"] if ragged else [])


def _share_within(values: np.ndarray, limit: int) -> float:
    return float(((values >= 1) & (values <= limit)).mean()) if len(values) else 1.0


def _graph_formats(header: list[int], body: Lines, whole: bool, named: bool) -> list[str]:
    """METIS shows in lines that list each other: node u on line v, and v on line u."""
    n, m, flags, node_weights = [*header, 0, 0][:4]
    if flags not in _METIS_FLAGS or node_weights > 1000:
        return []
    listed = _neighbours(body, *_metis_layout(flags, node_weights))
    tails, heads = build.owners(listed.sizes) + 1, listed.values
    seen = (heads >= 1) & (heads <= len(body)) & (heads != tails)
    mutual, within = int(_is_mutual(tails[seen], heads[seen]).sum()), _share_within(heads, n)
    sizes = set(body.filled().sizes.tolist())
    like_edges = len(sizes) <= 1 and sizes != {1}
    complete = len(body.filled()) <= n <= len(body) + 1 or named
    if whole and complete and mutual == len(heads) == 2 * m > 0:
        return ["metis", "edgelist"] if like_edges and not named and n < CONVINCING else ["metis"]
    counted = len(body.filled()) <= n <= len(body) and len(heads) in (m, 2 * m)
    plausible = counted and within >= 0.5 if whole else within == 1 and not seen.any()
    convincing = mutual >= max(CONVINCING, 0.9 * seen.sum()) and within >= 0.9
    return ["metis"] if convincing or ((named or plausible) and not like_edges) else []


def _hypergraph_formats(header: list[int], body: Lines, whole: bool) -> list[str]:
    (m, n), fits = header[:2], []
    if len(header) == 2 and _has_records(body, n, 0, m, n, whole):
        fits.append("orlib")
    if len(header) == 2 and _has_records(body, 0, 1, n, m, whole):
        fits.append("orlib-columns")
    if len(header) <= 3 and (len(body) < CONVINCING or not fits) and _is_hmetis(header, body, whole):
        fits.append("hmetis")
    short = fits and whole and len(body) < CONVINCING
    if short and all(len(set(row)) == len(row) for row in np.split(body.values, body.offsets[1:-1])):
        fits.append("sets")
    return fits


def _has_records(body: Lines, skip: int, lead: int, count: int, limit: int, whole: bool) -> bool:
    """Whether OR-Library's counted lists follow the first `skip` values."""
    values = body.values[skip:]
    starts = record_bounds(values, lead)
    if whole and len(starts) - 1 == count > 0 and starts[-1] == len(values):
        ids = np.delete(values, np.append(starts[:-1], starts[:-1] + lead))
        if _share_within(ids, limit) >= 0.9:
            return True
    # Else it is long or damaged. Records then show by starting lines, which wrap or open with their count.
    if not CONVINCING < len(starts) <= 2 * count or not np.isin(starts[:-1] + skip, body.offsets).all():
        return False
    wrapped = len(starts) < len(body) - np.searchsorted(body.offsets, skip) - 1
    return not wrapped or len(set(body.sizes.tolist())) > 2


def _is_hmetis(header: list[int], body: Lines, whole: bool) -> bool:
    m, n, flags = [*header, 0][:3]
    if flags not in _HMETIS_FLAGS or not m:
        return False
    members, expected = body[:m], m + n if flags >= 10 else m
    ids = members.values[members.places() >= flags % 10]
    within = _share_within(ids + (ids == 0), n)  # the reader refuses id 0
    if not whole:
        return len(body) <= expected and within == 1
    if len(body) == expected:
        return within == 1 or (len(body) >= CONVINCING and within >= 0.98)
    # Cut short or added to: the largest id still gives the header away.
    near = len(body) >= CONVINCING and expected / 2 <= len(body) <= 1.1 * expected
    return near and within == 1 and len(ids) > 0 and ids.max() >= 0.95 * n
