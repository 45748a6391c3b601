import random

import numpy as np
import pytest

import kcover
from kcover.data import edges as gathered
from kcover.data.store import array_space, build
from kcover.data.store.file import checksum, verify
from kcover.data.text import source as source_module
from kcover.errors import InputError
from tests.data.plain import arcs_of, expected_arcs, labels_of, read_bytes

LABELS = {
    "small": lambda i: 3 * i,
    "mixed": lambda i: (i - 50) * 7**9,
    "names": lambda i: f"node{i}",
}


def shrink_thresholds(monkeypatch):
    monkeypatch.setattr(array_space, "SHELF_BYTES", 2000)
    monkeypatch.setattr(source_module, "PIECE_BYTES", 500)
    monkeypatch.setattr(build, "BLOCK_ARCS", 100)
    monkeypatch.setattr(gathered, "MIN_BLOCK_ARCS", 10)
    monkeypatch.setattr(build, "MIN_RANGE_KEYS", 50)


def random_edges(label, weighted):
    rng = random.Random(1)
    ends = [[label(int(400 * rng.random() ** 3)) for _ in range(2)] for _ in range(3000)]
    return [(u, v, round(rng.random(), 3) if weighted else None) for u, v in ends]


def text_of(edges):
    return "".join(f"{u} {v} {'' if p is None else p}\n" for u, v, p in edges)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("label", LABELS)
def test_the_graph_is_the_same_in_any_order_in_memory_or_spilled(
    tmp_path, monkeypatch, label, directed, weighted
):
    edges = random_edges(LABELS[label], weighted)
    graph = read_bytes(tmp_path, text_of(edges), directed=directed)
    assert labels_of(graph) == sorted({end for edge in edges for end in edge[:2]})
    assert arcs_of(graph) == pytest.approx(expected_arcs(edges, directed))
    if weighted:
        sums = expected_arcs(edges, directed, sum)
        assert graph.summed_probabilities == pytest.approx([sums[arc] for arc in arcs_of(graph)])
    shrink_thresholds(monkeypatch)
    spilled = read_bytes(tmp_path, text_of(sorted(edges)), directed=directed)
    stored = kcover.convert(tmp_path / "graph.txt", tmp_path / "store", directed=directed)
    verify(tmp_path / "store")
    assert checksum(spilled) == checksum(stored) == checksum(graph)
    assert arcs_of(stored) == arcs_of(graph)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["graph.txt", "store"]


def test_a_late_value_or_name_changes_how_spilled_lines_are_taken(tmp_path, monkeypatch):
    shrink_thresholds(monkeypatch)
    edges = [*random_edges(LABELS["small"], True), (3, "last", 2)]
    graph = read_bytes(tmp_path, text_of(edges), as_written=True, directed=False)
    assert arcs_of(graph) == expected_arcs([(str(u), str(v), None) for u, v, _ in edges], False)
    assert "line 3001" in graph.no_probabilities


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("directed", "reverse"), [(True, True), (False, False)])
def test_direction_can_be_changed_after_reading(tmp_path, directed, reverse, weighted):
    text = text_of(random_edges(LABELS["small"], weighted))
    late = kcover.read(read_bytes(tmp_path, text, directed=True), directed=directed, reverse=reverse)
    assert checksum(late) == checksum(read_bytes(tmp_path, text, directed=directed, reverse=reverse))


def test_the_largest_node_numbers_survive_dealing():
    top = build.MAX_NODES - 1
    with array_space.ArraySpace() as space:
        block = build.ArcBlock(build.keys_of(np.array([top]), np.array([5])))
        ways = [build.AS_GIVEN, build.MIRRORED]
        buckets = build.Buckets(build.MAX_NODES, 1, iter([block]), ways, space)
        assert buckets.keys.pop().tolist() == [5 << 32 | top << 1 | 1, top << 32 | 5 << 1]


def test_hyperedges_are_sorted_without_repeats():
    built = build.hypergraph_from_pairs(
        build.counted_labels(5), np.array([0, 0, 0, 2, 2]), np.array([4, 0, 4, 2, 1]), 3
    )
    assert [built.hyperedges[i].tolist() for i in range(3)] == [[0, 4], [], [1, 2]]


def test_sizes_and_node_numbers_are_checked():
    with pytest.raises(InputError, match="limit"):
        build.counted_labels(10**12)
    with pytest.raises(InputError, match="node numbers"):
        build.hypergraph_from_pairs(build.counted_labels(2), np.array([0]), np.array([2]), 1)


def test_progress_reaches_the_end_of_each_stage(tmp_path):
    seen = {}
    read_bytes(tmp_path, "1 2\n2 3\n", progress=seen.__setitem__)
    assert seen == {"reading": 1, "grouping arcs": 1, "sorting arcs": 1}
