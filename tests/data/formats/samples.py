"""One small graph and one small hypergraph, written in every format."""

import json

from tests.data.plain import labels_of, read_bytes

EDGES = {(1, 2), (1, 3), (2, 3), (3, 4)}  # and node 5, alone
HYPEREDGES = [[1, 2], [2, 3, 4], [4], [1, 3, 4, 5]]

GRAPHS = {
    "mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n% note\n5 5 4\n2 1\n3 1\n3 2\n4 3\n",
    "metis": "% note\n5 4\n2 3\n1 3\n1 2 4\n3\n\n",
    "dimacs": "c note\np edge 5 4\ne 1 2\ne 1 3\nc note\ne 2 3\ne 3 4\n",
    "pajek": "% note\n*Vertices 5\n*Edges\n1 2\n1 3\n2 3\n3 4\n",
    "gml": 'Creator "me"\ngraph [\n'
    + "".join(f"  node [ id {node} ]\n" for node in range(1, 6))
    + "".join(f"  edge [ source {u} target {v} ]\n" for u, v in sorted(EDGES))
    + "]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml>\n<graph edgedefault="undirected">\n'
    + "".join(f'<node id="{node}"/>\n' for node in range(1, 6))
    + "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in sorted(EDGES))
    + "</graph>\n</graphml>\n",
    "gexf": '<?xml version="1.0"?>\n<gexf xmlns="http://gexf.net/1.3">\n<graph>\n<nodes>\n'
    + "".join(f'<node id="{node}"/>\n' for node in range(1, 6))
    + "</nodes>\n<edges>\n"
    + "".join(f'<edge source="{u}" target="{v}"/>\n' for u, v in sorted(EDGES))
    + "</edges>\n</graph>\n</gexf>\n",
}
HYPERGRAPHS = {
    "sets": "# note\n1 2\n2 3 4\n4\n1 3 4 5\n",
    "hmetis": "% note\n4 5 11\n2 1 2\n3 2 3 4\n4 4\n1 1 3 4 5\n5\n4\n3\n2\n1\n",
    "pace-hgr": "c note\np hs 5 4\n1 2\n2 3 4\n4\n1 3 4 5\n",
    "orlib": "4 5\n5 4 3\n2 1\n2 1 2\n3\n2 3 4\n1 4\n4 1 3\n4 5\n",
    "orlib-columns": "4 5\n5 2 1 4\n4 2 1 2\n3 2 2 4\n2 3 2 3 4\n1 1 4\n",
    "hif": json.dumps(
        {"incidences": [{"edge": f"e{i}", "node": v} for i, row in enumerate(HYPEREDGES) for v in row]},
        indent=1,
    ),
    "mtx-incidence": "%%MatrixMarket matrix coordinate pattern general\n4 5 10\n"
    + "".join(f"{i} {v}\n" for i, row in enumerate(HYPEREDGES, 1) for v in row),
}
SAMPLES = GRAPHS | HYPERGRAPHS


def kind_of(format):
    return "graph" if format in GRAPHS else "hypergraph"


def read(folder, text, name="input", **options):
    return read_bytes(folder, text, name, **options)


names = labels_of


def hyperedges(data):
    return [data.labels.of(data.hyperedges[row]) for row in range(len(data.hyperedges))]


def arcs(graph):
    """Each arc's probability, or None."""
    label = names(graph)
    pairs = [(label[u], label[v]) for v in range(graph.n) for u in graph.incoming[v]]
    values = [None] * len(pairs) if graph.probabilities is None else graph.probabilities.tolist()
    return dict(zip(pairs, values, strict=True))


def both_ways(edges):
    return {*edges, *((v, u) for u, v in edges)}


NUMBERS = ["-1", "1.5", "1e400", "nan", str(10**20), str(2**63 - 1)]
JUNK = [*NUMBERS, *'0127",;%#*[]{}éeap \n', ""]


def mutate(text, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        lines = text.splitlines(keepends=True) or [""]
        piece = rng.choice([*JUNK, rng.choice(lines), f" {rng.choice(JUNK)} "])
        text = text[:at] + piece + text[at + rng.choice([0, 0, 1, 1, 1, 4, 1000]) :]
    return text
