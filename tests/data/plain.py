"""Graphs as plain Python values, and the slow, obvious counterpart of the edge-list reader."""

import math
from collections import defaultdict

import kcover
from kcover.data.reading import inspect


def read_bytes(folder, content, name="graph.txt", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return kcover.read(path, **options)


def doubts_in(folder, content, name="graph.txt", **options):
    """What `kcover info` shows, as one text."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return " ".join(inspect(path, **options).warnings)


def labels_of(data):
    return data.labels.of(range(data.n))


def arcs_of(graph):
    """{(tail, head): probability or None}, after checking that the rows are canonical and agree."""
    labels = labels_of(graph)
    incoming = [(int(u), v) for v in range(graph.n) for u in graph.incoming[v]]
    outgoing = [(u, int(v)) for u in range(graph.n) for v in graph.outgoing[u]]
    assert incoming == sorted(set(incoming), key=lambda arc: arc[::-1])
    assert outgoing == sorted(incoming)
    values = [None] * graph.arcs if graph.probabilities is None else graph.probabilities.tolist()
    return {(labels[u], labels[v]): value for (u, v), value in zip(incoming, values, strict=True)}


def expected_arcs(edges, directed, merge=lambda values: 1 - math.prod(1 - p for p in values)):
    """What `arcs_of` should give for these (tail, head, probability or None)."""
    listed = defaultdict(list)
    for u, v, p in edges:
        if u != v:
            listed[u, v].append(p)
    mirrored = {} if directed else {(v, u): values for (u, v), values in listed.items()}
    return {arc: None if None in values else merge(values) for arc, values in (mirrored | listed).items()}
