"""One hyperedge a line, as in the FIMI and Benson collections. Blank lines are skipped; `{}` is empty."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from kcover.data.formats.numeric import Lines
from kcover.data.formats.set_layout import (
    SAMPLE_LINES,
    Layout,
    count_titles,
    doubts_about_top,
    find_delimiter,
    find_layout,
    looks_like_matrix,
    meaningful,
    top_of,
)
from kcover.data.graph import Hypergraph, Labels, frozen
from kcover.data.label_doubts import doubts_about
from kcover.data.node_numbering import in_given_order, number_names, to_integer
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.collectors import Hyperedges
from kcover.data.text.fields import unquote
from kcover.data.text.integer_scanner import integer_rows
from kcover.data.text.label_codes import Names
from kcover.data.text.member_scanner import Members, scan_members
from kcover.data.text.source import Chunk, Source

Piece = tuple[np.ndarray, np.ndarray] | Members  # offsets and integers, or names

_SEVERAL = re.compile(rb"(?m)^(?!sep=)[ \t]*(?:[;,|]|[^#%\s]\S*?(?:[;,|]|[ \t]+[^\s#]))")  # names on a line
_UNSPLIT = re.compile(rb'(?m)^(?!sep=)[^\s"\[{(#%;,|]++[;,|][^\s"]++$')


def read_sets(source: Source, space: ArraySpace, header: bool | None = None) -> Hypergraph:
    if looks_like_matrix(source.head()):
        source.warnings.append("0 and 1 were taken as nodes; if each column is a node, give --format matrix")
    hyperedges, integers, names, named_pieces = Hyperedges(space), _Distinct(), Names(), set()
    row_names: list[str] = []
    for number, piece in enumerate(hyperedge_pieces(source, header=header, row_names=row_names)):
        space.progress("reading", source.fraction())
        if isinstance(piece, Members):
            named_pieces.add(number)
            hyperedges.add(piece.offsets, places_among(names, piece))
        else:
            integers.add(piece[1])
            hyperedges.add(*piece)
    if not hyperedges.count:
        advice = ": if `#tag` is a name, give --no-comments" * bool(source.tagged)
        raise source.error(f"there are no hyperedges in it{advice}")
    values = integers.merged()
    labels, nodes = Labels(frozen(values, np.int64)), np.arange(len(values), dtype=np.int32)
    if written := names.written():
        labels, nodes = number_names([*map(str, values.tolist()), *map(label_of, written)])
        source.warnings.extend(doubts_about(labels, written))

    def to_nodes(piece: int, members: np.ndarray) -> np.ndarray:
        if piece in named_pieces:
            return nodes[len(values) :][members]
        if len(values) and int(values[-1]) - int(values[0]) == len(values) - 1:
            return nodes[members - values[0]]
        return nodes[np.searchsorted(values, members)]

    hypergraph = hyperedges.hypergraph(labels, "sets", to_nodes=to_nodes)
    return replace(hypergraph, names=in_given_order(row_names)) if row_names else hypergraph


def places_among(names: Names, members: Members) -> np.ndarray:
    """Record the members, and give each one's place in `names.written()`."""
    codes = np.empty(len(members.spans), np.int32)
    names.add(codes, members.text, members.spans)
    return ~codes


def label_of(written: str) -> str:
    """`1.0` is node 1 among names too, as it is among integers."""
    name = unquote(written)
    return name if (value := to_integer(name)) is None else str(value)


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
    source: Source,
    chunks: Iterator[Chunk] | None = None,
    header: bool | None = None,
    row_names: list[str] | None = None,
) -> Iterator[Piece]:
    """The hyperedges, a chunk at a time. They are read as integers until a line has anything else.

    If each line starts with its own name, that is added to `row_names`.
    """
    chunks = chunks or source.chunks()
    first, text = next(chunks, (1, b""))
    if header or integer_rows(text).bad >= 0 or text.startswith((b",0,", b";0;", b"\t0\t", b"0,1,")):
        text = _extended(text, chunks)
        top = top_of(text)
        layout = find_layout(top, header)
        titles = 0 if layout.headed or header is False else count_titles(text.split(b"\n", SAMPLE_LINES)[:-1])
        source.warnings.extend(doubts_about_top(text, layout, header))
        if layout.headed and top:
            lines = text.split(b"\n")
            titles = next(at for at, line in enumerate(lines, 1) if meaningful([line]))
            source.notes.append(f"line {first + titles - 1} taken as the header")
        elif titles and meaningful(lines := text.split(b"\n", titles)[:-1]):
            line = first + next(at for at, line in enumerate(lines) if meaningful([line]))
            source.warnings.append(f"{top[0][:40]!r} on line {line} was skipped as a heading")
        text = text.split(b"\n", titles)[-1]
        if layout.indexed or layout.wrapped:
            source.notes.append(
                "the first column taken as the row's name, not a node; --no-header keeps it"
                if layout.indexed
                else "the quotes around whole lines taken off"
            )
            for rest in chain([text], (rest for _, rest in chunks)):
                for members in _names(rest, layout):
                    if layout.indexed and row_names is not None:
                        letters = members.text.tobytes()
                        row_names += (
                            unquote(letters[low:high].decode()) for low, high in members.firsts.tolist()
                        )
                    yield members
            return
    for rest in chain([text], (rest for _, rest in chunks)):
        rows = integer_rows(rest)
        if filled := Lines(rows.offsets, rows.values, rows.lines).filled():
            yield filled.offsets, filled.values
        if rows.bad >= 0:
            yield from _named_pieces(source, rest.split(b"\n", rows.bad)[-1], chunks)


def _extended(text: bytes, chunks: Iterator[Chunk]) -> bytes:
    while text.count(b"\n") < SAMPLE_LINES and (chunk := next(chunks, None)):
        text += chunk[1]
    return text


def _named_pieces(source: Source, text: bytes, chunks: Iterator[Chunk]) -> Iterator[Members]:
    """Lines of one name say nothing of the delimiter, so the sample starts at the first line of several."""
    while not (several := _SEVERAL.search(text)):
        yield from _names(text, Layout(None))
        if not (text := next(chunks, (0, b""))[1]):
            return
    yield from _names(text[: several.start()], Layout(None))
    text = _extended(text[several.start() :], chunks)
    layout, unsplit = Layout(find_delimiter(top_of(text))), None
    for rest in chain([text], (rest for _, rest in chunks)):
        suspect = not (layout.delimiter or unsplit) and any(mark in rest for mark in b";,|")
        if suspect and (unsplit := _UNSPLIT.search(rest)):
            line = unsplit[0][:40].decode(errors="ignore")
            source.warnings.append(f"{line!r} was taken as one node, as blanks set the others apart")
        yield from _names(rest, layout)


def _names(text: bytes, layout: Layout) -> Iterator[Members]:
    if b"=" in text or b"`" in text:
        text = re.sub(rb"(?m)^[ \t]*(sep=|```).*", b"", text)
    if layout.wrapped:
        text = (b"\n" + text).replace(b'\n"', b"\n").replace(b'"\n', b"\n").replace(b'""', b'"')
    if not text.isascii():  # wide and unbreakable spaces are blanks, except within a field
        within = layout.delimiter or b'"' in text
        for space in (b"\xc2\xa0", b"\xe3\x80\x80"):
            if space in text:
                text = re.sub(
                    rb"%b(?:%b+)" % (rb"(?<![^\n\t,;|])" if within else b"", b"(?:%b)" % space), b" ", text
                )
    if len((members := scan_members(text, layout.delimiter, int(layout.indexed))).offsets) > 1:
        yield members
