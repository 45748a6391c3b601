"""A node and its neighbours on each line: NetworkX's adjacency list, and Cytoscape's SIF."""

import numpy as np

from kcover.data.graph import Graph
from kcover.data.label_doubts import doubts_about
from kcover.data.node_numbering import number_names
from kcover.data.store.collectors import Edges
from kcover.data.text.fields import split
from kcover.data.text.first_rows import delimiter_of, first_lines
from kcover.data.text.source import Source
from kcover.data.usage import SAMPLE_VALUES


def read_neighbours(source: Source, format: str, directed: bool | None) -> Graph:
    """A node alone on its line has no neighbours. In SIF, names may hold spaces if there are tabs."""
    _, sample = first_lines(source.preview())
    several = [line for line in sample if any(mark in line[1].strip() for mark in " \t,;")]
    delimiter = delimiter_of(several) or " "
    if any("\t" in line.strip() for _, line in sample):
        delimiter = "\t" if format == "sif" else delimiter
    names: list[str] = []
    sizes: list[int] = []
    kinds: list[str] = []
    for number, line in source.lines():
        line = line.partition(" # ")[0]
        fields = list(filter(None, split(line.replace("\t", " ") if delimiter == " " else line, delimiter)))
        if not fields or line.lstrip().startswith("#"):
            continue
        if format == "sif" and len(fields) == 2:
            raise source.error("a line of SIF is a node, the kind of link, and one or more nodes", number)
        if format == "adjlist" and line.rstrip().endswith("}"):
            raise source.error("NetworkX's multiline adjacency list is not read: use write_edgelist", number)
        if format == "sif":
            kinds += fields[1:2] if len(kinds) < SAMPLE_VALUES else []
            del fields[1:2]
        names += fields
        sizes.append(len(fields))
    if kinds:
        source.usage.leave_edge_values("the kinds of link", "", kinds, "--format edgelist --columns 1,3,2")
    labels, nodes = number_names(names)
    source.warnings.extend(doubts_about(labels, list(dict.fromkeys(names))))
    counts = np.array(sizes, np.int64)
    starts, edges = counts.cumsum() - counts, Edges(source.usage)
    edges.add(np.repeat(nodes[starts], counts - 1), np.delete(nodes, starts), None, str)
    return edges.graph(labels, directed, format)
