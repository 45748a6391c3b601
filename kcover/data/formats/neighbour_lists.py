"""A node and its neighbours on each line: NetworkX's adjacency list, and Cytoscape's SIF."""

import re
from itertools import islice

import numpy as np

from kcover.data.edges import Edges, may_be_probabilities, pairs_of
from kcover.data.graph import Graph
from kcover.data.label_doubts import check_labels
from kcover.data.node_numbering import number_names
from kcover.data.text.dialect import Dialect, find_delimiter, is_tagged, starts_like_comment
from kcover.data.text.source import Source

_BEFORE_COLON = re.compile(r"^([^:]+):(?=\s|$)")  # as in `ann: bo cy`


def read_adjlist(source: Source) -> Graph:
    return _read(source, "adjlist")


def read_sif(source: Source) -> Graph:
    return _read(source, "sif")


def _read(source: Source, format: str) -> Graph:
    """A node alone on its line has no neighbours. In SIF, names may hold spaces if there are tabs."""
    request, sample = (
        source.request,
        [line for line in islice(source.preview(), 200) if not starts_like_comment(line)],
    )
    tabs = format == "sif" and any("\t" in line.strip() for line in sample)
    dialect = Dialect(request, "\t" if tabs else find_delimiter(sample, 0.5))
    names, sizes, kinds = [], [], set()
    colons = format == "adjlist" and all(_BEFORE_COLON.match(line) for line in sample if line.strip())
    known = {cell for line in sample for cell in dialect.split(line) if not cell.isdecimal()}
    for number, line in source.lines():
        text = _BEFORE_COLON.sub(rf"\1{dialect.delimiter}", line) if colons else line
        cells = list(filter(None, dialect.split(text.partition(" # ")[0])))
        hashed = line.lstrip().startswith("#")
        if hashed and is_tagged(line) and request.comments is None and not known.isdisjoint(cells[1:]):
            advice = "give --no-comments; if not, give --comments"
            request.doubt(f"if {cells[0][:40]!r} is a name, {advice}", number)
        if not cells or (hashed and not (request.comments is False and is_tagged(line))):
            continue
        if format == "sif" and len(cells) == 2:
            raise source.error("a line of SIF is a node, the kind of link, and one or more nodes", number)
        if format == "adjlist" and line.rstrip().endswith("}"):
            raise source.error("NetworkX's multiline adjacency list is not read: use write_edgelist", number)
        if format == "sif":
            kinds.update(cells[1:2])
            del cells[1:2]
        names += cells
        sizes.append(len(cells))
    if may_be_probabilities("", list(kinds)):
        request.doubt_probabilities(
            "the kinds of link could be probabilities: if so, give --format edgelist --columns 1,3,2"
        )
    labels, nodes = number_names(names)
    check_labels(labels, request)
    counts = np.array(sizes, np.int64)
    starts, edges = counts.cumsum() - counts, Edges(request)
    edges.add(pairs_of(np.repeat(nodes[starts], counts - 1), np.delete(nodes, starts)))
    return edges.graph(labels, request.directed, format)
