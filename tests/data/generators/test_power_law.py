import gzip
import hashlib

import numpy as np
import pytest

import kcover
from kcover.data.generators import power_law, store_synthetic, synthetic, write_synthetic
from kcover.data.store.file import checksum
from kcover.errors import InputError
from kcover.runtime import read_ahead
from tests.data.plain import arcs_of, expected_arcs


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("nodes", "edges"), [(3, 3), (9, 36), (50, 50), (40, 700), (900, 5000)])
def test_counts_are_exact_and_the_file_is_the_graph(tmp_path, monkeypatch, nodes, edges, directed):
    monkeypatch.setattr(power_law, "PIECE_EDGES", 300)
    asked = {"nodes": nodes, "edges": edges, "directed": directed, "seed": 1}
    write_synthetic(tmp_path / "graph.gz", **asked)
    lines = gzip.decompress((tmp_path / "graph.gz").read_bytes()).decode().splitlines()
    listed = [(*map(int, line.split("\t")), None) for line in lines[3:]]
    graph = synthetic(**asked)
    assert "synthetic" in lines[0]
    assert (graph.n, len(listed), graph.arcs) == (nodes, edges, edges if directed else 2 * edges)
    assert arcs_of(graph) == expected_arcs(listed, directed)
    assert checksum(kcover.read(tmp_path / "graph.gz")) == checksum(graph)
    assert checksum(store_synthetic(tmp_path / "graph.store", **asked)) == checksum(graph)
    assert graph.labels.values[-1] - graph.labels.values[0] >= nodes, "ids have gaps"


def test_the_file_depends_on_the_seed_and_not_on_the_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(power_law, "PIECE_EDGES", 300)
    files = []
    for threads, seed in ((1, 1), (4, 1), (4, 2)):
        monkeypatch.setattr(read_ahead, "cores", lambda threads=threads: threads)
        write_synthetic(tmp_path / "graph.gz", nodes=500, edges=4000, directed=True, seed=seed)
        files.append(gzip.decompress((tmp_path / "graph.gz").read_bytes()).partition(b"\n")[2])
    assert files[0] == files[1] != files[2]


def test_degrees_are_heavy_tailed_with_the_largest_as_asked():
    size = {"nodes": 20000, "edges": 300000, "seed": 1}
    directed = synthetic(**size, directed=True, max_degree=5000, max_in_degree=1500)
    undirected = synthetic(**size, directed=False, exponent=2.5, max_degree=2000)
    for rows, largest in ((directed.outgoing, 5000), (directed.incoming, 1500), (undirected.incoming, 2000)):
        degrees = rows.sizes()
        assert degrees.max() == pytest.approx(largest, rel=0.1)
        assert np.median(degrees) < 0.7 * degrees.mean()
        assert abs(np.corrcoef(degrees, np.arange(len(degrees)))[0, 1]) < 0.05, "ids are shuffled"


@pytest.mark.parametrize("directed", [False, True])
def test_draws_match_a_plain_inverse_of_the_weights(directed):
    plan = power_law.PowerLaw(200, 1500, directed, 3)
    chances, expected = iter(np.random.default_rng([3, 1, 0]).random(1500)), []
    for node, (count, own) in enumerate(zip(plan.counts.tolist(), plan.rank_of.tolist(), strict=True)):
        others = [rank for rank in range(200 if directed else own) if rank != own]
        below, place = plan.law.share_below(np.arange(len(others) + 1)), -1
        for j in range(count):
            drawn = np.searchsorted(below, (j + next(chances)) / count * below[-1], "right") - 1
            place = min(max(drawn, place + 1), len(others) - count + j)
            expected.append(node << 32 | int(plan.node_of[others[place]]))
    assert plan.lines((0, 200)).tolist() == sorted(expected)


@pytest.mark.parametrize("asked", [{"edges": 50}, {"edges": 10**4}, {"max_degree": 100}, {"exponent": 2}])
def test_impossible_graphs_are_refused(asked):
    with pytest.raises(InputError):
        synthetic(**{"nodes": 100, "edges": 500, "directed": True, "seed": 1} | asked)


@pytest.mark.parametrize(
    ("size", "skew", "graph", "text"),
    [
        ((300, 700, False, 1), {}, "ff6de594a9221f374b4570e8b93e2a2e", "225a39e330ff5e30"),
        (
            (3000, 20000, True, 3),
            {"exponent": 3, "max_degree": 40},
            "2189507aa4dbcad7f668f3752879c925",
            "6f4f68ea32db0795",
        ),
        (
            (50000, 1200000, True, 6),
            {"max_degree": 9000, "max_in_degree": 3000},
            "7011ed044e96c0e169b59b2c0c4bf77b",
            "e5ad021c43d5624b",
        ),
    ],
)
def test_released_arguments_give_the_released_graphs(tmp_path, size, skew, graph, text):
    asked = dict(zip(("nodes", "edges", "directed", "seed"), size, strict=True)) | skew
    write_synthetic(tmp_path / "graph.gz", **asked)
    assert checksum(synthetic(**asked)) == graph
    assert hashlib.sha256(gzip.decompress((tmp_path / "graph.gz").read_bytes())).hexdigest()[:16] == text
