"""Pajek: `*Vertices n` with optional names, then sections of arcs, edges, lists or a matrix."""

import re
from dataclasses import replace

import numpy as np

from kcover.data.edges import Edges, ignore_node_attributes, pairs_of
from kcover.data.formats.numbered import Lines, NumericFile, parse_lines
from kcover.data.graph import Graph
from kcover.data.numbering import number_distinct
from kcover.data.text.source import Source

_NODE_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
_NAME = re.compile(r'(?m)^[ \t]*[^\s%#]\S*[ \t]*(?:"([^"\n]*)"|(\S*))')
_BAD_WEIGHT = re.compile(rb"(?m)^[ \t]*\d+[ \t]+\d+[ \t]+(?![\d.,]+([eEdD][-+]?\d+|%)?\s)([\d.]\S*)")


def read_pajek(source: Source) -> Graph:
    """The graph is directed if it has any arc; its edges then go both ways."""
    file, edges = NumericFile(source), Edges(source.request)
    preamble, *parts = re.split(rb"(?m)^[ \t]*\*(.*)\n", source.read())
    line, section, sizes, names = preamble.count(b"\n") + 1, "", list[int](), {}
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        previous, (word, *words) = section, title.decode().split() or [""]
        section, file.header_line = word.lower(), line
        lines = parse_lines(body, line + 1).filled()
        if section in _NODE_DATA:
            ignore_node_attributes(source.request, [[" ".join(words) or section]])
        elif section in ("network", "vertices") and sizes and previous not in _NODE_DATA:
            raise file.error("a second network starts here: save each in a file of its own")
        elif section == "vertices" and not sizes:
            sizes = file.counts(words[:2], "nodes", "nodes of the first mode", optional=1)
            nodes = file.nodes(lines.column(0), sizes[0]).tolist()
            names = dict(zip(nodes, map("".join, _NAME.findall(body.decode())), strict=False))
        elif section not in ("network", "vertices"):
            if section in ("arcs", "edges") and (bad := _BAD_WEIGHT.search(body)):
                at = line + 1 + body.count(b"\n", 0, bad.start())
                raise file.error(f"the weight {bad[2].decode()[:40]!r} is not a number", at)
            _add_links(file, edges, section, lines, *sizes or [0, 0])
        line += 1 + body.count(b"\n")
    if not sizes:
        raise file.error("`*Vertices` is missing")
    n, directed = sizes[0], edges.stated_direction()
    if len(names) == n and (named := number_distinct([names[node] for node in range(n)])):
        return edges.graph(named[0], directed, named[1].take)
    if any(names.values()):
        source.request.notes.append("nodes go by number, as their names are repeated or missing")
    return edges.graph(file.labels(n, len(names) + 2 * edges.count), directed)


def _add_links(file: NumericFile, edges: Edges, section: str, lines: Lines, n: int, first_mode: int) -> None:
    undirected = section.startswith("edges")
    if section in ("arcs", "edges"):
        (pairs, weights), numbers = file.edges(lines, n), lines.numbers
    elif section in ("arcslist", "edgeslist"):
        lines = replace(lines, values=np.abs(lines.values))
        heads = lines.where(lines.places() > 0)
        pairs = pairs_of(np.repeat(file.nodes(lines.column(0), n), heads.sizes), file.nodes(heads, n))
        weights, numbers = np.full(len(pairs), np.nan), np.repeat(lines.numbers, heads.sizes)
    elif section == "matrix":  # with two modes, the first has the rows and the second the columns
        file.require(lines, ~np.isnan(lines.values), "cell", "")
        skipped = first_mode if first_mode < n and len(lines.values) != n * n else 0
        file.require_count(len(lines.values), (skipped or n) * (n - skipped), "cells of the matrix")
        filled, undirected = np.flatnonzero(lines.values), skipped > 0
        pairs = pairs_of(filled // (n - skipped), skipped + filled % (n - skipped))
        weights, numbers = lines.values[filled], np.repeat(lines.numbers, lines.sizes)[filled]
    else:
        raise file.error(f"unknown section {'*' + section[:40]!r}")
    edges.add(pairs, weights, numbers.item, both_ways=np.full(len(pairs), undirected))
