"""A node and its neighbours on each line: NetworkX's adjacency list, and Cytoscape's SIF."""

import re
from itertools import islice

import numpy as np

from kcover.data.edges import Edges, may_be_probabilities, pairs_of
from kcover.data.graph import Graph
from kcover.data.label_doubts import check_labels
from kcover.data.numbering import number_names
from kcover.data.store.build import owners
from kcover.data.text.dialect import Dialect, find_delimiter, is_tagged, starts_like_comment
from kcover.data.text.source import Source

_BEFORE_COLON = re.compile(r"^([^:]+):(?=\s|$)")  # as in `ann: bo cy`


def read_neighbours(source: Source) -> Graph:
    """A node alone on its line has no neighbours. In SIF, names may hold spaces if there are tabs."""
    request, sif = source.request, source.request.read_as == "sif"
    sample = [line for line in islice(source.preview(), 200) if not starts_like_comment(line)]
    tabs = sif and any("\t" in line.strip() for line in sample)
    dialect, rows, kinds = Dialect(request, "\t" if tabs else find_delimiter(sample, 0.5)), [], set()
    colons = not sif and all(_BEFORE_COLON.match(line) for line in sample if line.strip())
    known = {cell for line in sample for cell in dialect.split(line) if not cell.isdecimal()}
    for number, line in enumerate(source.read().decode().split("\n"), 1):
        text = _BEFORE_COLON.sub(rf"\1{dialect.delimiter}", line) if colons else line
        cells = list(filter(None, dialect.split(text.partition(" # ")[0])))
        commented = bool(re.match(r"\s*(#|%+(\s|$))", line))
        if commented and is_tagged(line) and request.comments is None and not known.isdisjoint(cells[1:]):
            request.doubt(f"if {cells[0][:40]!r} is a name, give --no-comments; if not, --comments", number)
        if not cells or (commented and not (request.comments is False and is_tagged(line))):
            continue
        if sif and len(cells) == 2:
            raise source.error("a line of SIF is a node, the kind of link, and one or more nodes", number)
        if not sif and line.rstrip().endswith("}"):
            raise source.error("NetworkX's multiline adjacency list is not read: use write_edgelist", number)
        if sif and cells[1:]:
            kinds.add(cells.pop(1))
        rows.append(cells)
    if may_be_probabilities("", list(kinds)):
        advice = "if so, give --format edgelist --columns 1,3,2"
        request.doubt_probabilities(f"the kinds of link could be probabilities: {advice}")
    labels, nodes = number_names([cell for cells in rows for cell in cells])
    check_labels(labels, request, ())
    sizes, edges = np.array(list(map(len, rows)), int), Edges(request)
    starts = sizes.cumsum() - sizes
    edges.add(pairs_of(nodes[starts][owners(sizes - 1)], np.delete(nodes, starts)))
    return edges.graph(labels, request.directed)
