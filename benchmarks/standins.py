"""How well the synthetic stand-ins fit the real graphs.

Missing stores are built as a study builds them, which takes 24 GB of disk, and 40 GB free.
Degrees, clustering, distances and domination are those of the graph made undirected.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import kcover
from benchmarks import graph_statistics, measuring
from benchmarks.measuring import Row
from kcover.data.generators.stand_in import PROFILES
from kcover.data.graph import Graph, let_go
from kcover.data.store.file import checksum
from kcover.datasets.catalogue import Dataset, declared
from kcover.datasets.stores import Stores
from kcover.errors import InputError, RunError

WEDGES = 2_000_000
PAIRS = 5000

# The data sets that hold each stand-in undirected, and directed.
STAND_INS = {
    "DBLP": ("DBLP-like", "DBLP-like-one-way"),
    "Orkut": ("Orkut-like", "Orkut-like"),
    "Twitter": ("Twitter-like-undirected", "Twitter-like"),
}

# From SNAP, KONECT and GRAPE: read, not recomputed.
PUBLISHED: dict[str, Row] = {
    "Orkut": {
        "graph": "com-Orkut",
        "mean degree": 76.28,
        "median degree": 45,
        "modal degree": 1,
        "E[d^2]/E[d]": 390,
        "global clustering": 0.0413,
        "mean local clustering": 0.167,
        "90% distance": 4.8,
        "share returned": 1,
        "strong part": 1,
    },
    "Twitter": {
        "graph": "twitter-2010",
        "mean degree": 57.74,
        "median degree": 12,
        "modal degree": 4,
        "E[d^2]/E[d]": 102_649,
        "global clustering": 0.00085,
        "90% distance": 3.97,
        "most followers": 2_997_469,
        "most followed": 770_155,
        "share returned": 0.362,
        "strong part": 0.804,
    },
}


def undirected_statistics(graph: Graph) -> Row:
    rows, random = graph.incoming, np.random.default_rng(0)
    degrees = rows.sizes()
    hubs = np.argsort(-degrees, kind="stable")[:10]
    overall, local = graph_statistics.clustering(rows, WEDGES, random)
    sources = random.integers(graph.n, size=PAIRS)
    pairs = np.column_stack([sources, (sources + random.integers(1, graph.n, size=PAIRS)) % graph.n])
    return {
        "nodes": graph.n,
        "undirected edges": graph.arcs // 2,
        "mean degree": degrees.mean(),
        "median degree": np.median(degrees),
        "modal degree": np.bincount(degrees).argmax(),
        "five largest": " ".join(map(str, degrees[hubs[:5]])),
        "E[d^2]/E[d]": degrees @ degrees / degrees.sum(),
        "global clustering": overall,
        "mean local clustering": local,
        "90% distance": graph_statistics.effective_diameter(graph_statistics.distances(rows, pairs)),
        "within 2 hops of the 10 largest": graph_statistics.reached(rows, hubs, hops=2).mean(),
    }


def statistics(graphs: Iterator[Graph]) -> Row:
    """Of one list of lines, read as undirected and then as directed. Only one need fit in memory."""
    undirected = next(graphs)
    row = undirected_statistics(undirected)
    let_go(undirected.incoming.nodes)
    directed = next(graphs)
    return row | {
        "most followers": directed.outgoing.sizes().max(),
        "most followed": directed.incoming.sizes().max(),
        "share returned": 2 - undirected.arcs / directed.arcs,
        "strong part": graph_statistics.strong_share(directed),
        "checksums": " ".join(dict.fromkeys(map(checksum, (undirected, directed)))),
    }


def stand_in(name: str, stores: Stores) -> Graph:
    dataset = Dataset(name, declared()[name], {})
    stores.build(dataset)
    return as_graph(stores.open(dataset))  # also fills the page cache


def as_graph(data: object) -> Graph:
    if not isinstance(data, Graph):
        raise InputError("a graph is needed, not a hypergraph")
    return data


def fit(arguments: argparse.Namespace) -> list[Row]:
    dblp = measuring.given(arguments, "com_dblp")
    real = statistics(as_graph(kcover.read(dblp, directed=directed)) for directed in (False, True))
    rows = []
    for like, names in STAND_INS.items():
        if like in PUBLISHED:
            profile = PROFILES[like]
            degrees = {"nodes": profile.nodes, "five largest": " ".join(map(str, profile.largest))}
            rows.append({"kind": "real, published"} | PUBLISHED[like] | degrees)
        else:
            rows.append({"graph": "com-DBLP", "kind": "real, measured"} | real)
        graphs = (stand_in(name, Stores(arguments.work)) for name in names)
        rows.append({"graph": f"{like}-like", "kind": "synthetic, measured"} | statistics(graphs))
    return rows


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    options.add_argument("--com-dblp", type=Path, help="SNAP's com-dblp.ungraph.txt.gz")
    options.add_argument("--work", type=Path, default=Path("work"), help="the studies' folder (%(default)s)")
    options.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="tables (%(default)s)")
    arguments = options.parse_args()
    try:
        measuring.publish("standins", fit(arguments), arguments.out)
    except (InputError, RunError) as error:
        print(f"standins: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


if __name__ == "__main__":
    main()
