"""What the columns that a table's reader passed over may be, judged by the first rows."""

from kcover.data.graph import Hypergraph
from kcover.data.membership import cell_value
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table
from kcover.data.text.fields import to_number
from kcover.data.usage import Role, Usage, shortlist

AS_SETS = "if a line is a hyperedge, give --format sets"
TRANSPOSED = f"if edges run across the file, write one a line; {AS_SETS}"
SPACES = "if names hold spaces, quote them or set them apart with commas or tabs"
MOST_COLUMNS = 50  # that are judged
_ID_SPREAD = 10  # the largest ids of two columns of nodes are within this factor


def leave_edge_columns(table: Table, usage: Usage, ends: tuple[int, int], others: set[int]) -> None:
    """Record each column that is neither an end nor among the `others` in use."""
    for column in table.used()[:MOST_COLUMNS]:
        name = table.name(column)
        if column not in {*ends, *others} and not (table.names and said.is_index(name)):
            flag = "" if name else usage.flag("columns", _numbers(*ends, column))
            usage.leave_edge_values(table.title(column), name, table.cells(column), flag)


def leave_rival_ends(
    table: Table, usage: Usage, tail: int, head: int, others: set[int], blanks: bool = False
) -> None:
    """For ends that were guessed: record the unused columns that could as well hold nodes."""
    names, confirm = (table.name(tail), table.name(head)), usage.flag("columns", _numbers(tail, head))
    if len(table.rows) > 2 < len(table.used()) and {*table.cells(tail), *table.cells(head)} == {"0", "1"}:
        matrix = (
            "give it the same labels as index and as columns" if usage.keywords else "give --format matrix"
        )
        advice = f"if it is an adjacency matrix, {matrix}; if not, give {confirm}"
        usage.leave("the later columns", Role.STRUCTURE, advice, "0 and 1 were taken as the only nodes")
        return
    if table.doubts or said.names_ends(list(names)) or said.are_paired(*names):
        return
    rivals = [
        column
        for column in table.used()[:MOST_COLUMNS]
        if column > head
        and column not in others
        and not (said.is_attribute(table.name(column)) or said.says_probability(table.name(column)))
        and any(_alike(table, column, end) for end in (tail, head))
    ]
    named = bool(rivals) and not said.is_generic(table.name(rivals[0]))
    if not rivals or not (
        (len(rivals) > 1 and not named) or _fits_better(table, rivals[0], tail, head, named)
    ):
        return
    kept = tail if _shared(table, rivals[0], tail) > _shared(table, rivals[0], head) else head
    choose = usage.flag("columns", _numbers(kept, rivals[0]))
    advice = f"if nodes are there, give {choose}; if not, give {confirm}"
    if not (table.names or usage.keywords):
        advice += f"; {TRANSPOSED if len(table.rows) < len(table.used()) else AS_SETS}"
        advice += f"; {SPACES}" * (blanks and table.worded(rivals[0]))
    usage.leave(shortlist(list(map(table.title, rivals))), Role.STRUCTURE, advice)


def leave_incidence_columns(
    table: Table, usage: Usage, hyperedge: int, others: set[int], data: Hypergraph
) -> None:
    """In a long table, a column could weigh the hyperedges if it has one value for each."""
    all_pairs = min(data.n, len(data.hyperedges)) > 1 and data.entries == data.n * len(data.hyperedges)
    for column in table.used()[:MOST_COLUMNS]:
        name = table.name(column)
        if column == hyperedge or column in others or (table.names and said.is_index(name)):
            continue
        pairs = {(row[hyperedge], row[column]) for row in table.rows if len(row) > max(column, hyperedge)}
        values = dict(pair for pair in pairs if pair[1])
        if len(values) == sum(bool(value) for _, value in pairs):
            usage.leave_hyperedge_values(table.title(column), name or str(column + 1), values.values())
        elif {cell_value(value) for _, value in pairs} == {0, 1}:
            advice = "if it says which pairs count, keep only those rows"
            usage.leave(table.title(column), Role.WEIGHTS, advice, "rows that have 0 there were taken too")
        elif all_pairs:
            advice = "keep only the rows that count, such as those within a distance"
            usage.leave(table.title(column), Role.STRUCTURE, advice, "every hyperedge has every node")
        else:
            usage.leave(table.title(column))


def _numbers(*columns: int) -> str:
    return ",".join(str(column + 1) for column in columns)


def _range(table: Table, column: int) -> tuple[float, float]:
    numbers = [number for text in table.cells(column) if (number := to_number(text)) is not None]
    return min(numbers, default=0), max(numbers, default=0)


def _alike(table: Table, first: int, second: int) -> bool:
    """Whether both hold words, or both integers, or both other numbers, of a similar size."""
    if table.worded(first) or table.worded(second):
        return table.worded(first) and table.worded(second)
    low, high = sorted(1 + abs(_range(table, column)[1]) for column in (first, second))
    return table.integers(first) == table.integers(second) and high <= _ID_SPREAD * low


def _shared(table: Table, first: int, second: int) -> float:
    """The share of their values that both columns have."""
    left, right = set(table.cells(first)), set(table.cells(second))
    return len(left & right) / max(1, len(left | right))


def _fits_better(table: Table, column: int, tail: int, head: int, named: bool) -> bool:
    """Whether the column has as much in common with an end as the ends have with each other."""
    shared = max(_shared(table, column, end) for end in (tail, head))
    if table.worded(column):
        varied = len(set(table.cells(column))) > 1 or len(table.rows) == 1
        return shared > 0 or (varied and not table.overlap(tail, head))
    if named:  # a column that counts the rows has been judged by `edge_ends`
        return not table.counts_rows(tail) and shared >= _shared(table, tail, head)
    # Unnamed integers are usually weights, which may well equal some ids.
    (low, high), (other_low, other_high) = _range(table, tail), _range(table, head)
    apart = high < other_low or other_high < low or not (table.integers(tail) and table.integers(head))
    return apart and not _alike(table, tail, head) and (low > 1 or high > low or table.worded(tail))
