"""One hyperedge a line, as in the FIMI and Benson collections. Blank lines are skipped; `{}` is empty."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from kcover.data.formats.numeric import Lines
from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.node_numbering import number_names, to_integer, to_integers
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.collectors import Hyperedges
from kcover.data.text.fields import split
from kcover.data.text.integer_scanner import integer_rows
from kcover.data.text.source import Chunk, Source

Piece = tuple[np.ndarray, np.ndarray | list[str]]  # offsets, and the members' labels

SAMPLE_LINES = 200  # from the first of several names on, they settle the delimiter, wherever chunks end
_TITLE_LINES = 3
_BRACKETS = ("[]", "{}", "()")
_SEVERAL = re.compile(rb"(?m)^(?!sep=)[ \t]*(?:[;,|]|[^#%\s]\S*?(?:[;,|]|[ \t]+[^\s#]))")  # names on a line


def read_sets(source: Source, space: ArraySpace, header: bool | None = None) -> Hypergraph:
    long_table = header is not False and _is_long_table(source.head(), header)
    hyperedges, integers, named_pieces = Hyperedges(space), _Distinct(), set()
    codes: dict[str, int] = {}
    for piece, (offsets, members) in enumerate(hyperedge_pieces(source, header=header)):
        space.progress("reading", source.fraction())
        if isinstance(members, list):
            named_pieces.add(piece)
            members = np.array([codes.setdefault(name, len(codes)) for name in members], np.int32)
        else:
            integers.add(members)
        hyperedges.add(offsets, members)
    if not hyperedges.count:
        raise source.error("there are no hyperedges in it")
    if long_table:
        source.warnings.append(
            "two columns under a header, but each line was taken as a hyperedge; "
            "if a line is a hyperedge's name and one of its nodes, give --columns 1,2"
        )
    values = integers.merged()
    labels, nodes = Labels(frozen(values, np.int64)), np.arange(len(values), dtype=np.int32)
    if codes:
        labels, nodes = number_names([*map(str, values.tolist()), *codes])
        words = [name for name in codes if to_integer(name) is None]
        if 2 * len(words) < len(labels):
            source.warnings.append(
                f"most nodes are integers, but all are kept as text because of {words[0][:40]!r}"
            )

    def to_nodes(piece: int, members: np.ndarray) -> np.ndarray:
        if piece in named_pieces:
            return nodes[len(values) + members]
        if len(values) and int(values[-1]) - int(values[0]) == len(values) - 1:
            return nodes[members - values[0]]
        return nodes[np.searchsorted(values, members)]

    return hyperedges.hypergraph(labels, "sets", to_nodes=to_nodes)


class _Distinct:
    """The distinct integers of many arrays, in memory that follows their number."""

    def __init__(self) -> None:
        self._parts, self._waiting = [np.empty(0, np.int64)], 0

    def add(self, values: np.ndarray) -> None:
        self._parts.append(values)
        self._waiting += len(values)
        if self._waiting > len(self._parts[0]):
            self.merged()

    def merged(self) -> np.ndarray:
        values = np.sort(np.concatenate(self._parts))
        self._parts, self._waiting = [np.append(values[:1], values[1:][values[1:] != values[:-1]])], 0
        return self._parts[0]


def hyperedge_pieces(
    source: Source, chunks: Iterator[Chunk] | None = None, header: bool | None = None
) -> Iterator[Piece]:
    """The hyperedges, a chunk at a time. Compiled code reads them until a line has more than integers."""
    chunks = chunks or source.chunks()
    if header:
        chunks = _below_header(source, chunks)
    count = 0
    while chunk := next(chunks, None):
        first, text = chunk
        rows = integer_rows(text)
        if lines := Lines(rows.offsets, rows.values, rows.lines).filled():
            count += len(lines)
            yield lines.offsets, lines.values
        if rows.bad < 0:
            continue
        first, text = first + rows.bad, text.split(b"\n", rows.bad)[-1]
        text = _extended(text, chunks)
        sample = text.split(b"\n", SAMPLE_LINES)[:-1]
        if header is None and not count and (titles := _count_titles(sample)):
            if _meaningful(b"\n".join(sample[:titles])):
                source.warnings.append(
                    f"{sample[0].decode()[:40]!r} on line {first} was skipped as a heading"
                )
            chunks = chain([(first + titles, text.split(b"\n", titles)[-1])], chunks)
            continue
        top = _top(text)
        delimiter = _find_delimiter(top)
        if header is None and not count and _stands_apart([_names(line, delimiter) or [] for line in top]):
            source.warnings.append(
                f"{top[0][:40]!r} was taken as a hyperedge; if it is a heading, give --header"
            )
        yield from _named_pieces(source, text, chunks)


def _below_header(source: Source, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    for first, text in chunks:
        for at, line in enumerate(text.split(b"\n")):
            if _meaningful(line):
                source.notes.append(f"line {first + at} taken as the header")
                rest = text.split(b"\n", at + 1)[-1]
                return chain([(first + at + 1, rest)] if rest else [], chunks)
    return chunks


def _extended(text: bytes, chunks: Iterator[Chunk]) -> bytes:
    while text.count(b"\n") < SAMPLE_LINES and (chunk := next(chunks, None)):
        text += chunk[1]
    return text


def _top(text: bytes) -> list[str]:
    return _meaningful(b"\n".join(text.split(b"\n", SAMPLE_LINES)[:-1]))


def _named_pieces(source: Source, text: bytes, chunks: Iterator[Chunk]) -> Iterator[Piece]:
    """Lines of one name say nothing of the delimiter, so the sample starts at the first line of several."""
    while not (several := _SEVERAL.search(text)):
        yield from _pieces(text, None)
        if not (text := next(chunks, (0, b""))[1]):
            return
    yield from _pieces(text[: several.start()], None)
    text = _extended(text[several.start() :], chunks)
    delimiter, warned = _find_delimiter(_top(text)), False
    for rest in chain([text], (rest for _, rest in chunks)):
        if not (delimiter or warned) and re.search(rb"[;,|]", rest):
            unsplit = (line for line in _meaningful(rest) if re.fullmatch(r'[^\s"\[{(]+[;,|][^\s"]+', line))
            if warned := bool(line := next(unsplit, "")):
                source.warnings.append(f"{line[:40]!r} was taken as one node, as blanks set the others apart")
        yield from _pieces(rest, delimiter)


def _pieces(text: bytes, delimiter: str | None) -> Iterator[Piece]:
    if names := [row for line in _meaningful(text) if (row := _names(line, delimiter)) is not None]:
        yield _piece(names)


def _is_long_table(head: bytes, header: bool | None) -> bool:
    """Whether there are two columns throughout, under what seems to be their names."""
    top = _top(head)
    delimiter = _find_delimiter(top)
    rows = [row for line in top if (row := _names(line, delimiter)) is not None]
    if len(rows) < 2 or any(len(row) != 2 for row in rows):
        return False
    names, columns = rows[0], list(zip(*rows[1:], strict=True))
    apart = all(to_integer(name) is None and name not in chain(*columns) for name in names)
    keyed = any(to_integers(column) is not None or len(set(column)) < len(column) for column in columns)
    return bool(header) or (apart and keyed)


def _count_titles(sample: list[bytes]) -> int:
    """How many lines at the top are words above a body of integers."""
    worded = [at for at, line in enumerate(sample) if integer_rows(line.replace(b'"', b"")).bad >= 0]
    titles = worded[-1] + 1 if worded else 0
    top, body = (_meaningful(b"\n".join(lines)) for lines in (sample[:titles], sample[titles:]))
    wordy = all(
        len(re.findall(r"[^\W\d]{2,}", line)) >= max(len(re.findall(r"\b\d+", line)), 1) for line in top
    )
    return titles if wordy and len(top) <= _TITLE_LINES and len(body) > len(top) else 0


def _meaningful(text: bytes) -> list[str]:
    lines = (line.partition(" # ")[0].strip() for line in text.decode().split("\n"))
    return [line for line in lines if line and not line.startswith(("#", "%", "sep=", "```"))]


def _stands_apart(rows: list[list[str]]) -> bool:
    """Whether the first line shares no name with the others, though nearly all of those share one."""
    uses = Counter(name for row in rows for name in set(row))
    shares = [any(uses[name] > 1 for name in row) for row in rows]
    return len(rows) > 2 * _TITLE_LINES and not shares[0] and sum(shares) >= 0.9 * (len(rows) - 1)


def _find_delimiter(lines: list[str]) -> str | None:
    """The mark on most lines of several names, a tenth being enough. Before a space it may be in a name."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    bare = [line for line in bare if re.search(r"[\s;,|]", line)]
    for after in ("[^ ]", ""):
        found = {mark: sum(bool(re.search(f"[{mark}]{after}", line)) for line in bare) for mark in "\t;,|"}
        if 10 * max(found.values()) >= len(bare) > 0:
            return max(found, key=found.__getitem__)
    return None


def _names(line: str, delimiter: str | None) -> list[str] | None:
    """None for a spreadsheet's empty row."""
    listed = line[0] + line[-1] in _BRACKETS and line[0] not in line[1:]
    if listed:  # as Python and JSON print a list or set
        line, delimiter = line[1:-1], "," if "," in line else delimiter
    if '"' in line:
        fields = split(line if delimiter else line.replace("\t", " "), delimiter or " ")
    else:
        fields = line.split(delimiter)
    names = [name for field in fields if (name := field.strip())]
    if listed:
        return [name[1:-1] if len(name) > 2 and name[0] == name[-1] == "'" else name for name in names]
    return names or None


def _piece(rows: list[list[str]]) -> Piece:
    offsets, names = np.cumsum([0, *map(len, rows)]), list(chain.from_iterable(rows))
    if (values := to_integers(names)) is not None:
        return offsets, values
    # `1.0` is node 1 here too, as it is in a piece of integers.
    plain = {name: name if (value := to_integer(name)) is None else str(value) for name in set(names)}
    return offsets, [plain[name] for name in names]
