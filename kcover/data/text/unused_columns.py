"""What the columns that a table's reader passed over may be, judged by the first rows."""

from kcover.data.graph import Hypergraph
from kcover.data.membership import cell_value
from kcover.data.text import header_words as said
from kcover.data.text.column_roles import Table, edge_ends
from kcover.data.text.first_rows import SAMPLE_ROWS
from kcover.data.usage import Role, Usage

AS_SETS = "if a line is a hyperedge, give --format sets"
TRANSPOSED = f"if edges run across the file, write one a line; {AS_SETS}"
SPACES = "if names hold spaces, quote them or set them apart with commas or tabs"
MOST_COLUMNS = 50  # that are judged


def leave_edge_columns(
    table: Table, usage: Usage, ends: tuple[int, int], others: set[int], chosen: int = 0
) -> None:
    """Record each column that is neither an end nor among the `others` in use.

    The user may have `chosen` two columns or three. Choosing the ends that would be taken anyway says that
    the rest hold no probabilities, unless their names say otherwise.
    """
    declined = chosen == 2 and ends == edge_ends(Table(table.names, table.rows[:SAMPLE_ROWS]))
    for column in table.used()[:MOST_COLUMNS]:
        name = table.name(column)
        if column in {*ends, *others} or (table.names and said.is_index(name)):
            continue
        if chosen == 3 or (declined and not said.says_probability(name)):
            usage.leave(table.title(column))
        else:
            flag = "" if name else usage.flag("columns", column_numbers(*ends, column))
            usage.leave_edge_values(table.title(column), name, table.cells(column), flag)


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


def column_numbers(*columns: int) -> str:
    """As `--columns` takes them."""
    return ",".join(str(column + 1) for column in columns)
