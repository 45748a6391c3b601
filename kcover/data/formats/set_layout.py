"""What the first lines of a list of hyperedges say: its delimiter, its headings and its row names."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from kcover.data.node_numbering import to_integer
from kcover.data.text import column_roles as roles
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import SAMPLE_LETTERS, split, to_number
from kcover.data.text.integer_scanner import integer_rows
from kcover.data.text.unused_columns import MOST_COLUMNS

SAMPLE_LINES = 200  # from the first of several names on, they settle the delimiter, wherever chunks end
_TITLE_LINES = 3
_BRACKETS = ("[]", "{}", "()")
_ONE_COLUMN = re.compile(r"x|(item|basket|transaction|product|set|member|node|hyperedge)s?")  # its name
_LIST = re.compile(r"[^,;|]*[^\d,;|][,;|][^ ].*|\[.*, .*\]|\{.*, .*\}")  # several names in one


class Layout(NamedTuple):
    delimiter: str | None
    headed: bool = False  # whether the first line is a header for sure
    indexed: bool = False  # whether a line starts with its own name or number
    wrapped: bool = False  # whether a line is all in one pair of quotes, as a table of one column is saved


def meaningful(lines: list[bytes]) -> list[str]:
    """The start of each line that is not blank or a comment."""
    texts = (line[:SAMPLE_LETTERS].decode(errors="ignore").partition(" # ")[0].strip() for line in lines)
    return [text for text in texts if text and not text.startswith(("#", "%", "sep=", "```"))]


def top_of(text: bytes) -> list[str]:
    return meaningful(text.split(b"\n", SAMPLE_LINES)[:-1])


def find_layout(top: list[str], header: bool | None) -> Layout:
    """`top` starts at the header, if there is one. With `header=False`, every field is a node."""
    delimiter = find_delimiter(top)
    if mark := _wrapped_delimiter(top) if delimiter is None else None:
        named = top[0] == "0" or _ONE_COLUMN.fullmatch(said.key(top[0]))
        return Layout(mark, bool(named) if header is None else header, wrapped=True)
    rows = [split(line, delimiter) for line in top]
    if header is False or len(rows) < 2 or top[0][0] in "[{(":
        return Layout(delimiter, bool(header))
    headed = header or _is_header(Table(rows[0], rows[1:]))
    return Layout(delimiter, headed, roles.has_row_index(Table(rows[0] if headed else [], rows[headed:])))


def _wrapped_delimiter(top: list[str]) -> str | None:
    """The mark within lines that are each in quotes, if it splits them into names that recur."""
    if not all(re.fullmatch(r'"(?:[^"]|"")*"|[^"]*', line) for line in top):
        return None
    inner = sorted({line[1:-1].replace('""', '"') for line in top if line.startswith('"')})
    mark = find_delimiter(inner)
    rows = [names_on(line, mark) or [] for line in inner]
    people = all(re.fullmatch(r"[A-Z][^,]*, [A-Z][^,]*", line) for line in inner)  # Doe, Jane
    spaced = sum(" " in line and not line.startswith('"') for line in set(top))
    return mark if not people and sum(len(row) > 1 for row in rows) > spaced else None


def _is_header(table: Table) -> bool:
    """Whether its names are the numbers that pandas and R give columns, or start with that of a row index."""
    names, cells = table.names, {text for row in table.rows for text in row if text}
    if len(names) < 2 or any(len(row) > len(names) for row in table.rows):
        return False
    if said.are_defaults(names):
        stem = names[0][:-1]
        alike = any(text.startswith(stem) and text[len(stem) :].isdecimal() for text in cells)
        floats = not stem and any(text.endswith(".0") for text in cells)  # as pandas pads integers
        return not names[0] or floats or (not alike and all(len(row) == len(names) for row in table.rows))
    worded = all(to_integer(name) is None and name not in cells for name in names)
    return worded and len(names) > 2 and all(row[0] for row in table.rows) and roles.has_row_index(table)


def find_delimiter(lines: list[str]) -> str | None:
    """The mark on most lines of several names, a tenth being enough. Before a space it may be in a name."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    bare = [line for line in bare if re.search(r"[\s;,|]", line)]
    for after in ("[^ ]", ""):
        found = {mark: sum(bool(re.search(f"[{mark}]{after}", line)) for line in bare) for mark in "\t;,|"}
        if 10 * max(found.values()) >= len(bare) > 0:
            return max(found, key=found.__getitem__)
    return None


def names_on(line: str, delimiter: str | None) -> list[str] | None:
    """None for a spreadsheet's empty row."""
    listed = line[:1] + line[-1:] in _BRACKETS and line[0] not in line[1:]
    if listed:  # as Python and JSON print a list or set
        line, delimiter = line[1:-1], "," if "," in line else delimiter
    names = list(filter(None, split(line if delimiter else line.replace("\t", " "), delimiter or " ")))
    if listed:
        return [name[1:-1] if len(name) > 2 and name[0] == name[-1] == "'" else name for name in names]
    return names or None


def count_titles(sample: list[bytes]) -> int:
    """How many lines at the top are words above a body of integers."""
    worded = [at for at, line in enumerate(sample) if integer_rows(line.replace(b'"', b"")).bad >= 0]
    titles = worded[-1] + 1 if worded else 0
    top, body = meaningful(sample[:titles]), meaningful(sample[titles:])
    wordy = all(
        len(re.findall(r"[^\W\d]{2,}", line)) >= max(len(re.findall(r"\b\d+", line)), 1) for line in top
    )
    return titles if wordy and len(top) <= _TITLE_LINES and len(body) > len(top) else 0


def looks_like_matrix(head: bytes) -> bool:
    """Whether half of the lines are mostly 0 and 1, which they must then repeat."""
    rows = [re.split(r"[\s,;|]+", line) for line in top_of(head)]
    bits = [sum(text in ("0", "1", "0.0", "1.0") for text in row) for row in rows]
    zeros = [row.count("0") for row in rows]
    dense = sum(
        (count > 2 or zero > 1) and 2 * count >= len(row)
        for count, zero, row in zip(bits, zeros, rows, strict=True)
    )
    return 2 * dense >= len(rows) > 0


def doubts_about_top(text: bytes, layout: Layout, header: bool | None) -> Iterator[str]:
    """Signs that the lines are not simply hyperedges."""
    top = top_of(text)
    rows = [row for line in top if (row := names_on(line, layout.delimiter)) is not None]
    if layout.wrapped or len(rows) < 2:
        return
    table, uses = Table(rows[0], rows[1:]), Counter(name for row in rows for name in set(row))
    lists = [row[-1] for row in table.rows if 0 < len(row) <= 3 and _LIST.fullmatch(row[-1])]
    if 2 * len(lists) > len(table.rows):
        yield (
            f"{lists[0][:40]!r} was taken as one node; if it lists several, "
            "give --columns HYPEREDGE,NODE for lists like [a, b], or save that column alone"
        )
        return
    if header is False:
        return
    if all(row and row[0].endswith(":") for row in rows):
        yield (
            f"{rows[0][0][:40]!r} was taken as a node, and its line as a hyperedge: if a line has a name "
            "and its list, write it like name,\"['a', 'b']\" and give --columns"
        )
        return
    apart = all(to_integer(name) is None and uses[name] == 1 for name in rows[0])
    headed = layout.headed or apart
    body = Table(split(top[0], layout.delimiter) if headed else [], rows[headed:])
    if advice := _as_table(body, int(layout.indexed)):
        skip = "; if it is a heading above hyperedges, give --header" * (apart and not layout.headed)
        yield f"{top[0][:40]!r} starts a table, but each line was taken as a hyperedge: {advice}{skip}"
        return
    shares = [any(uses[name] > 1 for name in row) for row in rows]
    lone = len(rows) > 2 * _TITLE_LINES and not shares[0] and sum(shares) >= 0.9 * (len(rows) - 1)
    numbers = any(to_integer(name) is None for row in table.rows for name in row)
    if lone and numbers and not layout.headed and not layout.indexed:
        yield f"{top[0][:40]!r} was taken as a hyperedge; if it is a heading, give --header"


def _as_table(table: Table, first: int) -> str | None:
    """How to read it, if its columns from `first` on have meanings of their own, as a set's places do not."""
    widths, named = set(map(len, table.rows)), roles.incidence_columns(table.names)
    columns = range(first, min(*widths, MOST_COLUMNS))
    numeric = [at for at in columns if all(to_number(text) is not None for text in table.cells(at))]
    measured = [at for at in numeric if not table.integers(at)]
    if len(widths) == 1 and table.names and sum({*table.cells(at)} == {"0", "1"} for at in columns) > 1:
        return "if each column is a node, give --format matrix"
    if len(widths) == 1 and (width := min(widths)) > 1 and len(table.rows) > 1:
        mixed = numeric and (len(measured) not in (0, len(columns)) or any(map(table.worded, columns)))
        separate = not any(table.overlap(a, b) for a, b in combinations(columns, 2))
        repeats = separate and not all(map(table.distinct, columns))
        if (
            (named and not first)
            or mixed
            or (len(table.names) == width and (repeats or (width == 2 and (first or numeric))))
        ):
            example = f"{named[0] + 1},{named[1] + 1}" if named else "1,2" if width == 2 else "HYPEREDGE,NODE"
            return f"if a line has a hyperedge's name and one of its nodes, give --columns {example}"
    later = [text for row in table.rows for text in row[1:]]
    if 0 in numeric and later and all(to_number(text) is None for text in later):
        measured = [0]
    if len(measured) == 1 and len(table.rows) > 1:
        name = table.name(measured[0]) or measured[0] + 1
        return f"if {table.title(measured[0])} weighs the hyperedges, give --format sets --weights {name}"
    return None
