"""What the first lines of an edge list say: how to read the rest, its counts and its direction."""

import re
from dataclasses import dataclass, field
from statistics import mode

from kcover.data.formats.edge_braces import take_braces
from kcover.data.formats.edge_doubts import doubts_about_ends, stands_apart
from kcover.data.text import column_roles as roles
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Columns, Table
from kcover.data.text.edge_scanner import BLANKS, Rules
from kcover.data.text.fields import SAMPLE_LETTERS, split, to_number
from kcover.data.text.first_rows import (
    SAMPLE_ROWS,
    Line,
    Row,
    delimiter_of,
    first_lines,
    split_rows,
    whole_rows,
)
from kcover.data.text.preamble import has_row_names, take_preamble
from kcover.data.text.source import Source
from kcover.data.text.unused_columns import TRANSPOSED
from kcover.data.usage import SAMPLE_VALUES
from kcover.errors import InputError

DELIMITERS = {"csv": ",", "tsv": "\t"}


@dataclass
class Heading:
    rules: Rules
    format: str
    start: int  # the first line that is surely an edge
    width: int
    table: Table  # the first rows, and the names that a header or a comment gives the columns
    counts: Row | None = None  # a line before it that may give the counts, or be an edge
    names: tuple[str, ...] = ()  # what a header calls the two ends
    directed: bool | None = None
    bipartite: bool = False
    removals: bool = False  # whether `rules.kind` marks edges that are removed, and not their direction
    denial: str = ""  # why the header rules the values out as probabilities
    value_doubt: str = ""  # a warning, should they be taken as such
    numbered_top: bool = False  # whether the first edge is 0,1, which may be the header that pandas writes
    stated_edges: int = 0  # by a comment
    notes: list[str] = field(default_factory=list)


def read_heading(source: Source, format: str | None, columns: Columns | None, header: bool | None) -> Heading:
    wanted = [] if columns is None else roles.listed(columns)
    if columns is not None and len(wanted) not in (2, 3):
        raise InputError("--columns takes the source, the target and perhaps the probability, such as 1,2,4")
    comments, rows, delimiter, hashtags = _sample(source, format)
    usage = source.usage
    braces = len(wanted) < 3 and take_braces(source, rows, delimiter)
    if braces:
        comments, rows, delimiter, hashtags = _sample(source, format)
    by_name = [usage.wanted] if isinstance(usage.wanted, str) and not braces else []
    titles, names, counts, rows = take_preamble(rows, wanted + by_name, header)
    if not rows:
        raise source.error("no edges below the header; if that line is an edge, give --no-header")
    konect = re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", comments[0]) if comments else None
    if counts and not header and (konect or any("Edges:" in comment for comment in comments)):
        rows, counts = [counts, *rows], None  # these give their counts in a comment
    width, filled = mode(len(row.fields) for row in rows), mode(row.filled for row in rows)
    called = names.fields if names else split(comments[-1].lstrip("#% "), delimiter) if comments else []
    if len(called) == width - 1 and has_row_names(names, rows):
        called = ["", *called]
    if not names and len(called) != width:
        called = []
    table = Table(called if names else [], [row.fields for row in rows])
    headed = (
        Table(called, table.rows, doubts=table.doubts) if said.names_ends(called) else table
    )  # or a comment
    widest, denial, value_doubt = max(map(len, table.rows)), "", ""
    value = widest - 1 if braces else usage.find_wanted(called, widest)
    if wanted:
        by_number = [int(name) if str(name).isdecimal() else name for name in wanted]
        tail, head, *third = roles.chosen_columns(by_number, called, widest)
        value = roles.agreed_value(third, value)
    else:
        tail, head = (0, 1) if konect else roles.edge_ends(table, value)
        table.doubts.extend(doubts_about_ends(headed, tail, head))
        if value < 0:
            value, denial, value_doubt = roles.probability_column(headed, tail, head)
    if value in (tail, head):
        raise source.error(f"{headed.title(value)} cannot be both nodes and weights: see --columns")
    fewest, most = max(2, filled), max(2, width)
    if wanted or konect:
        fewest, most = max(tail, head) + 1, 2**31
    elif names and delimiter:
        fewest, most = max(tail, head) + 1, max(width, len(called))
    removals = bool(konect and konect[2] == "dynamic")
    kind = 2 if removals else roles.direction_column(Table(called, table.rows))
    value = -1 if removals else value
    rules = Rules(ord(delimiter) if delimiter else BLANKS, tail, head, value, kind, fewest, most, hashtags)
    found = "konect" if konect else "csv" if delimiter in (",", ";") else "edgelist"
    if width > 2:  # further columns are judged by more rows
        _, lines = first_lines(source.preview(), SAMPLE_VALUES * 3 // width + SAMPLE_ROWS, lambda _: hashtags)
        lines = [line for line in lines if line[0] >= rows[0].line and line[1][:2] not in ("# ", "% ")]
        headed.rows = [split(text[:SAMPLE_LETTERS], delimiter) for _, text in lines] or headed.rows
    heading = Heading(rules, format or found, rows[0].line, width, headed, counts, removals=removals)
    heading.denial, heading.value_doubt = denial, value_doubt
    heading.numbered_top = bool(
        delimiter and not (names or comments or header is False)
    ) and said.are_defaults(rows[0].fields)
    source.warnings.extend(table.doubts)
    for title in titles:
        doubtful = title.filled > 1 and not names
        (source.warnings if doubtful else heading.notes).append(
            f"line {title.line} skipped as a title; if it is an edge, give --no-header"
        )
    if names:
        heading.names = tuple(name for column, name in enumerate(called) if column in (tail, head))
        heading.notes.append(f"line {names.line} taken as the header; if it is an edge, give --no-header")
    elif header is None and len(rows) > 3 and stands_apart(rows, tail, head):
        source.warnings.append(
            f"line {rows[0].line} taken as an edge; if it names the columns, give --header"
        )
    if (tail, head) != (0, 1) and not wanted:
        heading.notes.append(f"edges run from column {tail + 1} to column {head + 1}; --columns changes that")
    _read_statements(heading, comments, konect[1] if konect else None)
    if set(table.cells(1)) == {"->"} and heading.directed is None:
        heading.directed = True
    return heading


def _sample(source: Source, format: str | None) -> tuple[list[str], list[Row], str | None, bool]:
    """The comments at the top, the first rows, the delimiter, and whether `#tag` is a name."""
    source.rewrite(whole_rows)
    marked, lines = first_lines(source.preview())
    like_rows = [line for line in marked if re.match(r"#[^\s#]", line[1])][:SAMPLE_ROWS]
    delimiter = delimiter_of(lines or like_rows)
    if format in DELIMITERS and not (format == "csv" and delimiter in (";", "|")):
        delimiter = DELIMITERS[format]
    rows = split_rows(source, lines, delimiter, TRANSPOSED)
    tagged = [
        row
        for row in split_rows(source, like_rows, delimiter, TRANSPOSED)
        if row.filled > 1
        and len(row.fields) == len((rows or [row])[-1].fields)
        and not said.names_ends(row.fields)
    ]
    tags = [row for row in rows + tagged if re.match(r"#\w", "".join(row.fields[1:2]))]
    hashtags = len(tags) > 1 or any(row in rows for row in tags)  # alone, it may be `#nodes #edges`
    if rows and to_number(rows[-1].fields[0]) is None:
        hashtags |= delimiter in (",", ";") and (not _above(marked, rows) or said.names_ends(rows[-1].fields))
    source.skips_tagged = not hashtags
    rows = sorted(rows + tagged * hashtags)
    if not rows:
        only = "no edges: there are only comments and blank lines; --no-comments reads `#tag` as a name"
        raise source.error(only if marked else "it is empty")
    return _above(marked, rows), rows, delimiter, hashtags


def _above(comments: list[Line], rows: list[Row]) -> list[str]:
    return [text for line, text in comments if line < rows[0].line]


def _read_statements(heading: Heading, comments: list[str], konect: str | None) -> None:
    """The direction and the count of edges that SNAP's and KONECT's comments give."""
    if konect:
        heading.directed, heading.bipartite = konect == "asym", konect == "bip"
    for comment in comments:
        stated = re.match(r"[#%\s]*(?:synthetic\s+)?(un)?directed\b", comment, re.I)
        if stated and heading.directed is None:
            heading.directed = not stated[1]
        pattern = r"^%\s*(\d{1,18})\s+\d+\s+\d+$" if konect else r"\bEdges:\s*(\d{1,18})\s*$"
        if stated := re.search(pattern, comment):
            heading.stated_edges = int(stated[1])
