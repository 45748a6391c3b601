"""Where a table of edges starts: its titles, its header, and a line that may give its counts."""

from itertools import combinations, takewhile
from statistics import mode
from string import digits

from kcover.data.node_numbering import to_integer
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import to_number
from kcover.data.text.first_rows import Row

MAX_TITLES = 10
_MISSING = ("", "na", "null", "none")


def take_preamble(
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
    by_name = {name.casefold() for name in wanted if isinstance(name, str) and not name.isdecimal()}

    def is_names(at: int) -> bool:
        if by_name & set(map(str.casefold, rows[at].fields)):
            return len(rows[at].fields) >= width - 1
        return _is_header(rows[at], rows[at + 1 :], width, numeric)

    def is_title(row: Row) -> bool:
        worded = any(text and to_number(text) is None for text in row.fields[:2])
        return worded and width > 1 and (sum(map(bool, row.fields)) < 2 or len(row.fields) != width)

    last = min(MAX_TITLES, len(rows) - 1)
    at = next((at for at in range(last) if not is_title(rows[at]) or is_names(at)), last)
    worded = list(takewhile(lambda at: to_number(rows[at].fields[0]) is None, range(at, last)))
    if (
        at < last
        and _names_a_pair(rows[at])
        and is_names(at)
        and is_names(at + 1)
        and not _names_a_pair(rows[at + 1])
    ):
        return [*rows[:at], rows[at + 1]], rows[at], None, rows[at + 2 :]  # units below the names
    if numeric[:1] == [0] and worded and is_names(worded[-1]):  # a title can be as wide as the table
        at = worded[-1]
    elif at < last and is_names(at) and is_names(at + 1):
        at += 1
    titles, row, rest = rows[:at], rows[at], rows[at + 1 :]
    numbers = [to_integer(text) for text in row.fields[: min(row.filled, 4)]]
    counts = all(number is not None and number > 0 for number in numbers) and not wanted
    if counts and rest and (len(numbers) < 3 or (len(numbers) == 3 and numbers[0] == numbers[1])):
        return titles, None, row, rest
    if header or by_name & set(map(str.casefold, row.fields)) or is_names(at):
        return titles, row, None, rest
    return titles, None, None, rows[at:]


def _is_header(row: Row, rows: list[Row], width: int, numeric: list[int]) -> bool:
    """Whether it names the columns of `rows`, of which some are `numeric`."""
    fields, below = row.fields, Table([], [later.fields for later in rows])
    ends, nodes = set(filter(None, fields[:2])), {*below.cells(0), *below.cells(1)}
    stems = {text.rstrip(digits) for text in nodes - ends}
    in_series = any(text[-1] in digits and text.rstrip(digits) in stems for text in ends)  # v1 v2, v2 v3
    if said.names_ends(fields) and not in_series:
        return len(fields) >= width - 1
    if len(fields) == width - 1:
        return (row.text[0] in '" ' or said.are_defaults(fields)) and has_row_names(row, rows)
    if len(fields) != width or not rows:
        return False
    if said.are_defaults(fields) and fields[0] == "":
        return width > 2
    if said.are_defaults(fields) and fields[0] == "0":
        return below.worded(0) or below.worded(1) or below.fractions(2)
    if sum(map(bool, fields)) < 2 or any(to_number(text) is not None for text in ends) or ends & nodes:
        return False
    if any(to_number(fields[at]) is None and said.key(fields[at]) not in _MISSING for at in numeric):
        return True
    if in_series or {text[:3] for text in ends} <= {text[:3] for text in nodes if len(text) > 3}:
        return False
    dated = said.is_attribute(fields[0]) and all(text[0] in digits for text in below.cells(0))
    described = width > 2 and (not fields[0] or dated)
    return described or _names_a_pair(row)


def _names_a_pair(row: Row) -> bool:
    return any(len(a) > 1 and said.are_paired(a, b) for a, b in combinations(row.fields[:3], 2))


def has_row_names(names: Row | None, rows: list[Row]) -> bool:
    """R's `write.table` starts each row with a name of its own, and leaves that column out of the header."""
    table = Table([], [row.fields for row in rows])
    if len(rows) < 2 or any(row.filled < 3 for row in rows) or (rows[0].filled == 3 and table.fractions(2)):
        return False
    if names and all(row.text.startswith('"') for row in (names, *rows)):
        return table.distinct(0) and table.integers(0)
    return table.counts_rows(0) and rows[0].fields[0] == ("0" if names and names.text[0] == " " else "1")
