"""Graphs and hypergraphs from other libraries' objects."""

import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import kcover
from kcover.errors import InputError
from tests.data.formats.samples import arcs, both_ways, hyperedges, names

TRIPLES = [(0, 1, 0.5), (1, 2, 0.25), (3, 1, 1.0), (0, 3, 0.125)]
PAIRS = [triple[:2] for triple in TRIPLES]
NETWORK = nx.DiGraph([(u, v, {"weight": p}) for u, v, p in TRIPLES])
MATRIX = nx.to_numpy_array(NETWORK, range(4))
SETS = [[0, 1], [1, 2, 3], [2]]
INCIDENCE = np.array([[node in row for node in range(4)] for row in SETS])


def with_indices(dtype):
    matrix = scipy.sparse.csr_array(MATRIX)
    matrix.indices, matrix.indptr = matrix.indices.astype(dtype), matrix.indptr.astype(dtype)
    return matrix


@pytest.mark.parametrize(
    "obj",
    [
        NETWORK,
        NETWORK.edges(data=True),
        nx.to_dict_of_dicts(NETWORK),
        nx.to_pandas_edgelist(NETWORK)[["weight", "target", "source"]],
        nx.to_pandas_adjacency(NETWORK).iloc[::-1],
        igraph.Graph(PAIRS, directed=True, edge_attrs={"weight": [p for *_, p in TRIPLES]}),
        with_indices(np.int32),
        with_indices(np.int64),
        scipy.sparse.dok_matrix(MATRIX),
        MATRIX,
        np.array(TRIPLES),
        pd.DataFrame(TRIPLES),
        TRIPLES,
    ],
    ids=lambda obj: type(obj).__name__,
)
def test_weights_become_probabilities(obj):
    graph = kcover.read(obj)
    assert graph.directed
    assert arcs(graph) == {(u, v): p for u, v, p in TRIPLES}
    assert all(type(name) is int for name in names(graph))


@pytest.mark.parametrize(
    "obj",
    [
        nx.Graph(PAIRS),
        nx.MultiGraph(PAIRS * 2),
        nx.Graph(PAIRS).edges,
        nx.to_dict_of_lists(nx.Graph(PAIRS)),
        igraph.Graph(PAIRS),
        scipy.sparse.coo_array((MATRIX + MATRIX.T) > 0),
        np.array(PAIRS, np.uint64),
        np.array(PAIRS).T,
        pd.DataFrame(PAIRS, columns=["a", "b"], dtype="Int64"),
        [(u, v, 7) for u, v in PAIRS],
        [set(pair) for pair in PAIRS],
        PAIRS,
    ],
    ids=lambda obj: type(obj).__name__,
)
def test_undirected_objects(obj):
    graph = kcover.read(obj, kind="graph")
    assert not graph.directed
    assert arcs(graph) == dict.fromkeys(both_ways(PAIRS))


def test_direction_and_columns_can_be_given():
    assert arcs(kcover.read(iter(PAIRS), directed=True)).keys() == set(PAIRS)
    frame = pd.DataFrame({"when": [1], "b": ["y"], "a": ["x"], "chance": [0.5]})
    assert arcs(kcover.read(frame, columns=["a", 2, "chance"])) == {("x", "y"): 0.5}


def test_a_symmetric_pattern_with_unequal_probabilities_stays_directed():
    matrix = scipy.sparse.csr_array([[0, 0.5], [0.25, 0]])
    assert kcover.read(matrix).directed
    assert not kcover.read(matrix + matrix.T).directed


def test_stored_zeros_are_no_edges_and_the_matrix_is_untouched():
    matrix = scipy.sparse.coo_array(([0.0, 0.5], ([0, 1], [1, 2])), (3, 3))
    assert arcs(kcover.read(matrix)) == {(1, 2): 0.5}
    assert matrix.nnz == 2


@pytest.mark.parametrize(
    "labels",
    [
        [(0, 1), (1, 0), (0, 0)],
        ["b", "a", "1"],
        [1, "1", (1,)],
        [2**70, -1, 0.5],
        [frozenset("ab"), True, b"x"],
    ],
)
def test_labels_survive(labels):
    network = nx.Graph([labels[:2]])
    network.add_node(labels[2])
    graph = kcover.read(network)
    assert sorted(map(repr, names(graph))) == sorted(map(repr, labels))
    assert arcs(graph).keys() == both_ways([tuple(labels[:2])])
    assert names(kcover.read([labels[::-1]], kind="hypergraph")) == names(graph)


def test_names_in_igraph_and_large_ids_beside_weights():
    assert arcs(kcover.read(igraph.Graph.TupleList([("z", "a")], directed=True))) == {("z", "a"): None}
    frame = pd.DataFrame([(2**53 + 1, 5, 0.5)])
    assert arcs(kcover.read(frame)) == {(2**53 + 1, 5): 0.5}


@pytest.mark.parametrize(
    "obj",
    [
        SETS,
        [set(row) for row in SETS],
        [np.array(row) for row in SETS],
        dict(zip("abc", SETS, strict=True)),
        pd.Series(SETS),
        pd.DataFrame([(v, i) for i, row in enumerate(SETS) for v in row], columns=["node", "edge"]),
        pd.DataFrame(INCIDENCE, index=list("abc")),
        scipy.sparse.csr_array(INCIDENCE),
        INCIDENCE,
    ],
    ids=lambda obj: type(obj).__name__,
)
def test_hypergraphs(obj):
    assert hyperedges(kcover.read(obj, kind="hypergraph")) == SETS


def test_sets_are_a_hypergraph_unless_told_otherwise():
    assert hyperedges(kcover.read([{1, 2}, set()])) == [[1, 2], []]


@pytest.mark.parametrize(
    ("obj", "options", "message"),
    [
        (5, {}, "cannot read a int"),
        ([], {}, "no nodes"),
        ([set()], {}, "every hyperedge is empty"),
        (["ab", "cd"], {}, "item 0 is 'ab'"),
        ([(1, 2), (3,)], {"kind": "graph"}, "item 1"),
        ([([1], 2)], {}, "hashable"),
        (pd.DataFrame({"a": [1, None], "b": [2, 3]}, dtype="Int64"), {}, "an edge needs two nodes"),
        (pd.DataFrame({"source": [1], "target": [2]}), {"columns": "sorce,target"}, "did you mean 'source'"),
        (np.array([[0, 2, 3], [2, 0, 1], [3, 1, 0]]), {}, "could be three edges or an adjacency matrix"),
        (np.ones((5, 4)), {}, "neither square nor"),
        (scipy.sparse.csr_array(INCIDENCE), {"kind": "graph"}, "square"),
        (scipy.sparse.coo_array((10**12, 10**12)), {}, "limit"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), {}, "two vertices are named 'a'"),
    ],
)
def test_faults_are_named(obj, options, message):
    with pytest.raises(InputError, match=message):
        kcover.read(obj, **options)


def test_plain_objects_import_no_library():
    code = (
        "import sys, kcover, kcover.data.formats.registry; kcover.read([{1, 2}]);"
        "print([name for name in ('networkx', 'igraph', 'pandas', 'scipy.sparse') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(
    "header", ["time,source_id,target_id", "Unnamed: 0,u,v", "id,node1,node2", "x,tail,head"]
)
def test_frames_take_the_columns_that_files_do(tmp_path, header):
    frame = pd.DataFrame([(0, 5, 6), (1, 6, 7)], columns=header.split(","))
    frame.to_csv(tmp_path / "in.csv", index=False)
    graph = kcover.read(frame, directed=True)
    assert (
        arcs(graph) == arcs(kcover.read(tmp_path / "in.csv", directed=True)) == {(5, 6): None, (6, 7): None}
    )
    assert f"from column {frame.columns[1]!r} to column {frame.columns[2]!r}" in graph.notes[0]


@pytest.mark.parametrize("make", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_views(make):
    network = make([(0, 1, {"weight": 0.5}), (0, 1, {"weight": 0.5}), (2, 1, {"weight": 0.25})])
    whole = arcs(kcover.read(network))
    keys = {"keys": True} if network.is_multigraph() else {}
    for view in [network.edges, *([network.in_edges] if network.is_directed() else [])]:
        assert arcs(kcover.read(view)) == arcs(kcover.read(view())) == dict.fromkeys(whole)
        assert arcs(kcover.read(view(data=True, **keys))) == arcs(kcover.read(view(data="weight"))) == whole
        assert kcover.read(view).directed == network.is_directed()
    for view in (network.adj, network.nodes, network.degree):
        with pytest.raises(InputError, match="pass the graph itself"):
            kcover.read(view)


def test_labels_are_listed_and_found():
    numbered = kcover.read([(1, 0)]).labels
    assert [(type(label), label) for label in numbered] == [(int, 0), (int, 1)]
    for mask in ([True, False], np.array([True, False]), pd.Series([True, False])):
        with pytest.raises(InputError, match="not a mask"):
            numbered.find(mask)
    assert kcover.read([(True, "a")]).labels.find([True]).tolist() == [0]
    composed, apart = "Jos\u00e9", "Jose\u0301"
    assert kcover.read([("A", composed)]).labels.get(apart) == 1
    assert kcover.read([("A", apart)]).labels.get(composed) == 1
    assert kcover.read([(composed, apart)]).labels.find([apart, composed]).tolist() == [0, 1]
