"""METIS: `n m [flags [weights]]`, then the neighbours of node i on line i, which may be blank."""

import numpy as np

from kcover.data.edges import Edges, pairs_of
from kcover.data.formats.numeric import Lines, NumericFile
from kcover.data.graph import Graph
from kcover.data.store.build import undirected_if_symmetric
from kcover.data.text.source import Source

FLAGS = (0, 1, 10, 11, 100, 101, 110, 111)  # the digits: node sizes, node weights, edge weights


def line_layout(flags: int, node_weights: int) -> tuple[int, int]:
    """How many numbers open each line, and how many each neighbour takes."""
    return flags // 100 + flags // 10 % 10 * max(node_weights, 1), 1 + flags % 10


def neighbours(lines: Lines, lead: int, step: int) -> Lines:
    places = lines.places() - lead
    return lines.where((places >= 0) & (places % step == 0))


def read_metis(source: Source) -> Graph:
    """Each edge is on the lines of both its ends. In PACE's directed variant, m counts the arcs."""
    file = NumericFile(source, "metis")
    n, m, flags, node_weights = file.counts(file.header(), "nodes", "edges", "flags", "weights", optional=2)
    if flags not in FLAGS:
        raise file.error(f"the header's third number must be up to three digits 0 or 1, not {flags}")
    lead, step = line_layout(flags, node_weights)
    edges, numbers, found = Edges(source.request), [], 0
    for piece in file.body():
        lines, extra = piece[: n - found], piece[n - found :].filled()
        if extra:
            raise file.error(f"more lines than the {n:,} nodes that the header declares", extra.numbers[0])
        whole = (lines.sizes >= lead) & ((lines.sizes - lead) % step == 0)
        file.require_sizes(lines, whole, f"{lead} numbers for the node and {step} for each neighbour")
        heads = neighbours(lines, lead, step)
        tails = np.repeat(np.arange(found, found + len(lines), dtype=np.int32), heads.sizes)
        weights = neighbours(lines, lead + 1, step).values if step == 2 else None
        edges.add(pairs_of(tails, file.nodes(heads, n)), weights, np.repeat(lines.numbers, heads.sizes).item)
        numbers.append(lines.numbers)
        found += len(lines)
    if edges.count != 2 * m or lead:  # else only blank lines can be missing, which editors trim
        file.require_count(found, n, "nodes")
    if edges.count not in (m, 2 * m):
        raise file.error(
            f"the header's {m:,} edges need {2 * m:,} neighbours, but the file has {edges.count:,}"
        )
    if lead:
        source.request.notes.append("node weights ignored")
    graph = edges.graph(file.labels(n, found), True, "metis")
    if edges.count != 2 * m:
        return graph
    graph = undirected_if_symmetric(graph)
    if graph.directed:
        tail, head = _one_way_arc(graph)
        message = f"node {tail + 1} lists {head + 1}, which does not list it"
        raise file.error(message, np.concatenate(numbers)[tail])
    return graph


def _one_way_arc(graph: Graph) -> tuple[int, int]:
    listed, listing = (
        np.repeat(np.arange(graph.n), rows.sizes()) * graph.n + rows.nodes
        for rows in (graph.outgoing, graph.incoming)
    )
    return divmod(int(np.setdiff1d(listed, listing)[0]), graph.n)
