"""A problem can be sent to other processes, as `Pool.map(partial(kcover.solve, problem), ks)` does."""

import pickle

import networkx as nx
import pytest

import kcover

NETWORK = nx.karate_club_graph()


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("kind", ["Influence", "Dominating", "Landmarks", "Cover"])
def test_a_copy_gives_the_same_answer(kind, stored, tmp_path):
    source = [[f"n{u}", f"n{v}"] for u, v in NETWORK.edges]
    reading = {"kind": "hypergraph" if kind == "Cover" else "graph"}
    data = kcover.convert(source, tmp_path / "s", **reading) if stored else kcover.read(source, **reading)
    problem = getattr(kcover, kind)(data)
    first = kcover.solve(problem, 3)
    if kind == "Influence":
        first.covered(1)
    assert kcover.solve(pickle.loads(pickle.dumps(problem)), 3).nodes == first.nodes
