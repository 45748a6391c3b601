"""Pajek: `*Vertices n` with optional names, then sections of arcs, edges, lists or a matrix."""

import math
import re
from array import array

import numpy as np

from kcover.data.edges import Edges
from kcover.data.formats.numeric import NumericFile
from kcover.data.graph import Graph
from kcover.data.networks import ignore_node_attributes
from kcover.data.node_numbering import number_distinct, to_integer
from kcover.data.text.numbers import to_number
from kcover.data.text.source import Source

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_NODE_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read_pajek(source: Source) -> Graph:
    """The graph is directed if it has any arc; its edges then go both ways."""
    network = _Network(source)
    for number, line in source.lines():
        if (line := line.strip()) and line[0] not in "%#":
            network.take(number, line)
    return network.graph()


class _Network:
    def __init__(self, source: Source) -> None:
        self.file = NumericFile(source, "pajek")
        self.section = ""
        self.n: int | None = None
        self.names: dict[int, str] = {}
        self.links = array("d")  # tail, head, weight, line, and whether it has a direction
        self.cells = 0  # read so far, of a matrix
        self.filled: list[tuple[int, float, int]] = []  # its cells that are not 0: place, weight and line
        self.first_mode = 0  # how many nodes are on the first side, if there are two

    def take(self, number: int, line: str) -> None:
        self.file.header_line = number
        words = line.split()
        if line[0] == "*":
            self._open(line[1:].split() or [""])
        elif self.section == "vertices":
            name = re.match(r'\S+\s*(?:"([^"]*)"|(\S*))', line)
            self.names[self._node(words[0])] = (name[1] or name[2] or "") if name else ""
        elif self.section in ("arcs", "edges"):
            if len(words) < 2:
                raise self.file.error("expected an edge's two ends")
            weight = to_number(words[2]) if words[2:] else None
            if words[2:] and weight is None and words[2][0] in "0123456789.":
                raise self.file.error(f"the weight {words[2][:40]!r} is not a number")
            self._link(self._node(words[0]), self._node(words[1]), weight)
        elif self.section in ("arcslist", "edgeslist"):
            tail, *heads = (self._node(word.removeprefix("-")) for word in words)
            for head in heads:
                self._link(tail, head, None)
        elif self.section == "matrix":
            for weight in map(to_number, words):
                if weight is None or not self.n or self.cells >= self.n**2:
                    raise self.file.error(f"expected a matrix of {self.n} by {self.n} numbers")
                if weight:
                    self.filled.append((self.cells, weight, number))
                self.cells += 1

    def _open(self, words: list[str]) -> None:
        self._close()
        section = words[0].lower()
        if section == "vertices" and self.section in _NODE_DATA:
            return
        if section in ("network", "vertices") and self.n is not None:
            raise self.file.error("a second network starts here: save each in a file of its own")
        if section == "vertices":
            self.n, self.first_mode = self.file.counts(
                words[1:3], "nodes", "nodes of the first mode", optional=1
            )
        elif section not in (*_LINKS, *_NODE_DATA, "network"):
            raise self.file.error(f"unknown section {'*' + words[0][:40]!r}")
        elif section in _LINKS and self.n is None:
            raise self.file.error("`*Vertices` must come first")
        if section in _NODE_DATA:
            ignore_node_attributes(self.file.source.request, [" ".join(words[1:]) or section])
        self.section, self.cells = section, 0

    def _close(self) -> None:
        """A matrix of two modes has a row for each node of the first, and a column for each of the second."""
        if self.section != "matrix":
            return
        n = self.n or 0
        skipped = self.first_mode if self.first_mode < n and self.cells != n * n else 0
        self.file.require_count(self.cells, (skipped or n) * (n - skipped), "cells of the matrix")
        for place, weight, line in self.filled:
            row, column = divmod(place, n - skipped)
            self.links.extend((row, skipped + column, weight, line, not skipped))
        self.filled.clear()

    def _node(self, word: str) -> int:
        node = to_integer(word.lstrip("0") or "0")
        if node is None or not 1 <= node <= (self.n or 0):
            raise self.file.error(f"node {word[:40]} is outside 1..{self.n}")
        return node - 1

    def _link(self, tail: int, head: int, weight: float | None) -> None:
        directed = not self.section.startswith("edges")
        self.links.extend(
            (tail, head, math.nan if weight is None else weight, self.file.header_line, directed)
        )

    def graph(self) -> Graph:
        self._close()
        if self.n is None:
            raise self.file.error("`*Vertices` is missing")
        links = np.array(self.links).reshape(-1, 5)
        lines, edges = links[:, 3].astype(np.int64), Edges(self.file.source.request)
        edges.add(links[:, :2], links[:, 2], lines.item, both_ways=links[:, 4] == 0)
        directed = edges.stated_direction()
        if len(self.names) == self.n and (named := number_distinct([self.names[i] for i in range(self.n)])):
            return edges.graph(named[0], directed, "pajek", named[1].take)
        if any(self.names.values()):
            self.file.source.request.notes.append(
                "nodes go by number, as their names are repeated or missing"
            )
        return edges.graph(self.file.labels(self.n, len(self.names) + 2 * len(links)), directed, "pajek")
