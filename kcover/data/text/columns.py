"""What the first lines of an edge list say: its delimiter, titles, header, columns and direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import mode
from typing import NamedTuple

from kcover.data.node_numbering import to_integer
from kcover.data.text.edge_scanner import BLANKS, Rules
from kcover.data.text.fields import find_delimiter, split, to_number
from kcover.data.text.source import Source
from kcover.errors import InputError, unknown

Columns = str | Sequence[str | int]

SAMPLE_ROWS = 40
MAX_TITLES = 10
DELIMITERS = {"csv": ",", "tsv": "\t"}

_NOUN = r"(node|vertex|user|id|gene|protein)*"
_TAIL = re.compile(
    rf"{_NOUN}(source|src|from|origin|sender|start|tail){_NOUN}|(node|vertex|user|id|gene|protein)1"
)
_HEAD = re.compile(
    rf"{_NOUN}(target|tgt|dst|dest|destination|to|receiver|end|head){_NOUN}|(node|vertex|user|id|gene|protein)2"
)
_VALUE = ("probability", "prob", "p", "weight", "w", "value")
_DICT_VALUE = re.compile(rf"""\{{.*['"]({"|".join(_VALUE)})['"]: """, re.I)
_INDEX = ("", "index", "unnamed0", "edge", "edgeid")
_LINKS = {"--", "->", "pp", "pd"}  # written between the two nodes; the last two are from SIF
_MISSING = ("", "na", "null", "none")


class Row(NamedTuple):
    line: int
    text: str
    fields: list[str]

    @property
    def filled(self) -> int:
        return max((column + 1 for column, text in enumerate(self.fields) if text), default=0)


@dataclass
class Heading:
    rules: Rules
    format: str
    start: int  # the first line that is surely an edge
    width: int
    counts: Row | None = None  # a line before it that may give the counts, or be an edge
    names: tuple[str, ...] = ()  # what a header calls the two ends
    directed: bool | None = None
    bipartite: bool = False
    fractions: bool = False  # whether the values in the first rows are mostly strictly between 0 and 1
    stated_edges: int = 0  # by a comment
    notes: list[str] = field(default_factory=list)


def read_heading(source: Source, format: str | None, columns: Columns | None, header: bool | None) -> Heading:
    comments, lines = _first_lines(source)
    delimiter = find_delimiter([text for _, text in lines])
    if format in DELIMITERS and not (format == "csv" and delimiter in (";", "|")):
        delimiter = DELIMITERS[format]
    rows = [row for line, text in lines if (row := Row(line, text, split(text, delimiter))).filled]
    if not rows:
        raise source.error("no edges: there are only comments and blank lines" if comments else "it is empty")
    wanted = _listed(columns)
    titles, names, counts, rows = _take_preamble(rows, wanted, header)
    if not rows:
        raise source.error("no edges below the header; if that line is an edge, give --no-header")
    konect = re.match(r"%\s*(sym|asym|bip)\b", comments[0]) if comments else None
    if counts and not header and (konect or any("Edges:" in comment for comment in comments)):
        rows, counts = [counts, *rows], None  # these give their counts in a comment
    width, filled = mode(len(row.fields) for row in rows), mode(row.filled for row in rows)
    called = names.fields if names else split(comments[-1].lstrip("#% "), delimiter) if comments else []
    if len(called) == width - 1 and _numbered(rows):
        called = ["", *called]
    if not names and len(called) != width:
        called = []
    tail, head, value = choose_columns(wanted, called, rows, bool(names))
    fewest, most = max(2, filled), max(2, width)
    if wanted or konect:
        fewest, most = max(tail, head) + 1, 2**31
    elif names and delimiter:
        fewest, most = max(tail, head) + 1, max(width, len(called))
    hashtags = delimiter in (",", ";") and to_number(rows[-1].fields[0]) is None and not comments
    rules = Rules(ord(delimiter) if delimiter else BLANKS, tail, head, value, fewest, most, not hashtags)
    found = "konect" if konect else "csv" if delimiter in (",", ";") else "edgelist"
    heading = Heading(rules, format or found, rows[0].line, width, counts)
    values = [to_number(row.fields[value]) or 0 for row in rows if 0 <= value < len(row.fields)]
    heading.fractions = sum(0 < number < 1 for number in values) > 0.75 * len(rows)
    for title in titles:
        doubtful = title.filled > 1 and not names
        (source.warnings if doubtful else heading.notes).append(
            f"line {title.line} skipped as a title; if it is an edge, give --no-header"
        )
    if names:
        heading.names = tuple(name for column, name in enumerate(called) if column in (tail, head))
        heading.notes.append(f"line {names.line} taken as the header; if it is an edge, give --no-header")
    elif header is None and len(rows) > 3 and _stands_apart(rows, tail, head):
        source.warnings.append(
            f"line {rows[0].line} taken as an edge; if it names the columns, give --header"
        )
    if in_dict := next((row for row in rows if _DICT_VALUE.search(row.text)), None):
        source.warnings.append(
            f"weights in braces, as on line {in_dict.line}, are ignored: to use them, write a third column, "
            "as networkx.write_weighted_edgelist does"
        )
    if (tail, head) != (0, 1) and not wanted:
        heading.notes.append(f"edges run from column {tail + 1} to column {head + 1}; --columns changes that")
    _read_statements(heading, comments, konect[1] if konect else None)
    if _links(rows) == {"->"} and heading.directed is None:
        heading.directed = True
    if "type" in (keys := list(map(_key, called))):  # Gephi
        kinds = {_key("".join(row.fields[keys.index("type") :][:1])) for row in rows}
        if kinds in ({"directed"}, {"undirected"}):
            heading.directed = kinds == {"directed"}
    return heading


def _first_lines(source: Source) -> tuple[list[str], list[tuple[int, str]]]:
    """The comments above the first row, and a sample of rows with their line numbers."""
    comments: list[str] = []
    lines: list[tuple[int, str]] = []
    for number, raw in source.preview():
        text = raw.strip()
        if text.startswith(("#", "%")):
            if not lines:
                comments.append(text)
        elif text.strip(',;"\t '):
            lines.append((number, raw))
            if len(lines) == SAMPLE_ROWS:
                break
    return comments, lines


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _stands_apart(rows: list[Row], *columns: int) -> bool:
    """Whether the first row's nodes are words that no later row repeats, as a header's would be."""
    ends = {text for column, text in enumerate(rows[0].fields) if column in columns}
    return all(to_number(text) is None for text in ends) and not any(
        ends & set(row.fields) for row in rows[1:]
    )


def _links(rows: list[Row]) -> set[str]:
    return {"".join(row.fields[1:2]) for row in rows}


def _numbered(rows: list[Row]) -> bool:
    """R numbers the rows in a column that has no name."""
    return len(rows) > 1 and all(row.filled > 2 and row.fields[0] == str(i) for i, row in enumerate(rows, 1))


def _listed(columns: Columns | None) -> list[str | int]:
    if columns is None:
        return []
    wanted = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else list(columns)
    if len(wanted) not in (2, 3):
        raise InputError("--columns takes the source, the target and perhaps the probability, such as 1,2,4")
    return list(wanted)


def _take_preamble(
    rows: list[Row], wanted: list[str | int], header: bool | None
) -> tuple[list[Row], Row | None, Row | None, list[Row]]:
    """Titles, the header row, a possible line of counts, and the rest."""
    if header is False:
        return [], None, None, rows
    body = rows[len(rows) // 2 :]
    width = mode(len(row.fields) for row in reversed(rows))
    numeric = [
        column
        for column in range(min(width, 20))
        if all(to_number("".join(row.fields[column : column + 1])) is not None for row in body)
    ]
    by_name = {name for name in wanted if isinstance(name, str) and not name.isdecimal()}

    def is_names(at: int) -> bool:
        fields = rows[at].fields
        keys = list(map(_key, fields))
        if by_name & set(fields) or (any(map(_TAIL.fullmatch, keys)) and any(map(_HEAD.fullmatch, keys))):
            return len(fields) >= width - 1
        if width > 2 and fields == ["", *map(str, range(width - 1))]:  # a data frame without names
            return True
        if len(fields) == width - 1 and rows[at].text.startswith('"') and _numbered(rows[at + 1 :]):
            return True
        ends = {text for text in fields[:2] if text}
        return (
            len(fields) == width
            and sum(map(bool, fields)) > 1
            and all(to_number(text) is None for text in ends)
            and any(to_number(fields[column]) is None and keys[column] not in _MISSING for column in numeric)
            and not any(ends.intersection(row.fields[:2]) for row in rows[at + 1 :])
        )

    def is_title(row: Row) -> bool:
        worded = any(text and to_number(text) is None for text in row.fields[:2])
        return worded and width > 1 and (sum(map(bool, row.fields)) < 2 or len(row.fields) != width)

    last = min(MAX_TITLES, len(rows) - 1)
    at = next((at for at in range(last) if not is_title(rows[at]) or is_names(at)), last)
    worded = list(takewhile(lambda at: to_number(rows[at].fields[0]) is None, range(at, last)))
    if numeric[:1] == [0] and worded and is_names(worded[-1]):  # a title can be as wide as the table
        at = worded[-1]
    elif at < last and is_names(at) and is_names(at + 1):
        at += 1
    titles, row, rest = rows[:at], rows[at], rows[at + 1 :]
    numbers = [to_integer(text) for text in row.fields[: row.filled]]
    counts = all(number is not None and number > 0 for number in numbers) and not wanted
    if counts and rest and (len(numbers) < 3 or (len(numbers) == 3 and numbers[0] == numbers[1])):
        return titles, None, row, rest
    if header or by_name & set(row.fields) or is_names(at):
        return titles, row, None, rest
    return titles, None, None, rows[at:]


def choose_columns(
    wanted: list[str | int], called: list[str], rows: list[Row], header: bool
) -> tuple[int, int, int]:
    """The columns of the tail, the head and the value (-1 for none)."""
    width = max(len(row.fields) for row in rows)
    if wanted:
        tail, head, value = [*(_column(name, called, width) for name in wanted), -1][:3]
        if len({tail, head, value}) < 3:
            raise InputError("--columns names one column twice")
        return tail, head, value
    keys = [_key(name) for name in called[:width]] if header else []
    used = sorted({column for row in rows for column, text in enumerate(row.fields) if text})
    if len(used) > 2 and keys[used[0] : used[0] + 1] and keys[used[0]] in _INDEX:
        firsts = [row.fields[used[0]] for row in rows if len(row.fields) > used[0]]
        used = used[len(set(firsts)) == len(firsts) :]
    if len(used) > 2 and _links(rows) <= _LINKS:
        used.remove(1)
    named = [[column for column, key in enumerate(keys) if end.fullmatch(key)] for end in (_TAIL, _HEAD)]
    tail, head = used[:2] if len(used) > 1 else (0, 1)
    # `start` and `end` may be times, so names overrule the first two columns only if they say more.
    if all(named) and not (keys[named[0][0]] == "start" and named[0][0] > head):
        tail, head = named[0][0], named[1][0]
    values = [keys.index(name) for name in _VALUE if name in keys] + [c for c in used if c > max(tail, head)]
    return tail, head, next((column for column in values if column not in (tail, head)), -1)


def _column(name: str | int, called: list[str], width: int) -> int:
    if isinstance(name, str) and not name.isdecimal():
        if not called:
            raise InputError(f"column {name!r} is named, but no header was found: give --header, or numbers")
        if name not in called:
            raise unknown("column", name, called)
        return called.index(name)
    if not 1 <= int(name) <= width:
        raise InputError(f"there is no column {name}: they count from 1 to {width}")
    return int(name) - 1


def _read_statements(heading: Heading, comments: list[str], konect: str | None) -> None:
    """The direction and the count of edges that SNAP's and KONECT's comments give."""
    if konect:
        heading.directed, heading.bipartite = konect == "asym", konect == "bip"
    for comment in comments:
        said = re.match(r"[#%\s]*(?:synthetic\s+)?(un)?directed\b", comment, re.I)
        if said and heading.directed is None:
            heading.directed = not said[1]
        pattern = r"^%\s*(\d{1,18})\s+\d+\s+\d+$" if konect else r"\bEdges:\s*(\d{1,18})\s*$"
        if stated := re.search(pattern, comment):
            heading.stated_edges = int(stated[1])
