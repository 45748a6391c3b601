"""Every format: its sample, as people save it, and what can be wrong with it."""

import csv
import gzip
import json
import random
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import kcover
from kcover.data.formats.registry import READERS
from kcover.data.store import build
from kcover.errors import InputError
from tests.data.formats.samples import (
    EDGES,
    GRAPHS,
    HYPEREDGES,
    SAMPLES,
    arcs,
    both_ways,
    hyperedges,
    kind_of,
    mutate,
    names,
    read,
)

MTX = "%%MatrixMarket matrix coordinate "
SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": lambda text: text.rstrip("\n"),
    "blank lines around": lambda text: f"\n\n{text}\n\n",
    "padded": lambda text: text.replace("\n", " \n "),
    "tabs": lambda text: text.replace(" ", "\t"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def test_every_reader_has_a_sample():
    assert SAMPLES.keys() ^ READERS.keys() == {"sets", "adjlist", "sif"}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("format", SAMPLES)
def test_samples_are_recognised_by_content(tmp_path, format, form):
    data = read(tmp_path, SAVED[form](SAMPLES[format]), kind=kind_of(format))
    assert (data.format, names(data), data.warnings) == (format, [1, 2, 3, 4, 5], ())
    if format in GRAPHS:
        assert not data.directed
        assert arcs(data) == dict.fromkeys(both_ways(EDGES))
    else:
        assert hyperedges(data) == HYPEREDGES


@pytest.mark.parametrize("format", ["mtx", "dimacs", "pajek", "pace-hgr"])
def test_a_title_does_not_hide_a_marked_format(tmp_path, format):
    data = read(tmp_path, f"My network\n\n{SAMPLES[format]}")
    assert (data.format, data.n) == (format, 5)


@pytest.mark.parametrize("text", ["[[1, 2], [2, 3]]", '{"a": [1, 2]}', f"// note\n{SAMPLES['hif']}"])
def test_other_json_is_not_taken_for_lines_of_names(tmp_path, text):
    with pytest.raises(InputError, match="JSON"):
        read(tmp_path, text, kind="hypergraph")


@pytest.mark.parametrize("format", ["hmetis", "orlib", "orlib-columns"])
def test_costs_and_weights_reach_the_store(tmp_path, format):
    (tmp_path / "in").write_text(SAMPLES[format])
    data = kcover.convert(tmp_path / "in", tmp_path / "out", kind="hypergraph")
    assert hyperedges(data) == HYPEREDGES
    assert data.costs.tolist() == [5, 4, 3, 2, 1]
    assert data.weights.tolist() == [2, 3, 4, 1] if format == "hmetis" else data.weights is None


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        (MTX + "real general\n2 2 1\n1 2 0.25\n", True, {(1, 2): 0.25}),
        (MTX + "real general\n2 2 1\n1 2 0,25\n", True, {(1, 2): 0.25}),
        (MTX + "real symmetric\n2 2 1\n2 1 2.5e-1\n", False, {(1, 2): 0.25, (2, 1): 0.25}),
        (MTX + "integer general\n2 2 1\n1 2 1\n", True, {(1, 2): None}),
        (MTX + "complex general\n2 2 1\n1 2 0.5 0.5\n", True, {(1, 2): None}),
        (MTX[1:] + "pattern general\n% 2 2 1\n1 2\n", True, {(1, 2): None}),
        (MTX + "pattern general\n% 7 7 7\n2 2 1\n1 2\n", True, {(1, 2): None}),
        (MTX + "integer general\n% 7 7 7\n2 2 1\n1 2 5\n", True, {(1, 2): None}),
        (MTX[1:] + "real general\n% 2 2 1\n1 2 0.5\n", True, {(1, 2): 0.5}),
        ("p sp 2 1\na 1 2 7\n", True, {(1, 2): None}),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 0.5\n", True, {(1, 2): 0.5}),
        ("p ds 2 1\n1 2\n", False, {(1, 2): None, (2, 1): None}),
        ("3 1 011 2\n5 6 2 9\n7 8 1 9\n1 1\n", False, {(1, 2): None, (2, 1): None}),
        ("3 3 0\n2 3\n3\n\n", True, {(1, 2): None, (1, 3): None, (2, 3): None}),
        ('*vertices 2\n1 "z z" 0 0\n2 é\n*arcs\n1 2 0.5 c Blue\n', True, {("z z", "é"): 0.5}),
        ('*Vertices 2\n1 "a"\n2 "a"\n*Arcslist\n1 2\n', True, {(1, 2): None}),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", True, {(1, 2): None, (2, 3): None, (3, 2): None}),
        ("*Network n\n*Vertices 2\n*Matrix\n0 .5\n0 0\n*Vector v\n*Vertices 2\n9\n9\n", True, {(1, 2): 0.5}),
        (
            'graph [ directed 1 node [ id 0 label "é" ] node [ id 1 label "b" ]\n'
            "edge [ source 0 target 1 value 0.5 ] edge [ source 0 target 1 value 0.5 ] ]",
            True,
            {("é", "b"): 0.75},
        ),
    ],
)
def test_directions_weights_and_names(tmp_path, text, directed, expected):
    graph = read(tmp_path, text)
    assert (graph.directed, arcs(graph)) == (directed, expected)


def test_a_weight_that_is_no_probability_is_placed(tmp_path):
    graph = read(tmp_path, MTX + "real general\n3 3 2\n1 2 0.5\n2 3 1.5\n")
    assert graph.probabilities is None
    assert "entry (2, 3) has '1.5'" in graph.no_probabilities


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_pajek])
def test_what_networkx_writes(tmp_path, write):
    expected = {("New York", "Zürich"): 0.25, ("Zürich", "a"): 1.0}
    write(nx.DiGraph([(u, v, {"weight": p}) for (u, v), p in expected.items()]), tmp_path / "g")
    assert arcs(kcover.read(tmp_path / "g")) == expected


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
def test_what_scipy_writes(tmp_path, layout, symmetric):
    matrix = np.random.default_rng(0).choice([0, 0, 0.25, 0.5], (6, 6)) * (1 - np.eye(6))
    matrix = np.maximum(matrix, matrix.T) if symmetric else matrix
    scipy.io.mmwrite(tmp_path / "g.mtx", layout(matrix))
    graph = kcover.read(tmp_path / "g.mtx")
    assert graph.directed != symmetric
    assert arcs(graph) == {(u + 1, v + 1): matrix[u, v] for u, v in np.argwhere(matrix)}


@pytest.mark.parametrize("twin", ["BOB", "bob.", "\uff42ob", "bob "])
def test_hif_refuses_names_that_look_alike(tmp_path, twin):
    text = json.dumps({"incidences": [{"edge": 1, "node": name} for name in ("ann", "bob", twin)]})
    with pytest.raises(InputError, match="would be two nodes"):
        read(tmp_path, text)


def test_hif_keeps_lone_nodes_empty_edges_and_weights(tmp_path):
    data = read(
        tmp_path,
        '{"nodes": [{"node": "z", "weight": 3}], "edges": [{"edge": 7, "attrs": {"weight": 0.5}}],'
        '"incidences": [{"edge": 1.0, "node": "a"}]}',
    )
    assert (names(data), hyperedges(data)) == (["a", "z"], [[], ["a"]])
    assert (data.weights.tolist(), data.costs.tolist()) == ([0.5, 1], [1, 3])


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("mtx", MTX + "pattern general\n2 2 1\n0 1\n", "line 3: row index out of bounds"),
        ("mtx", MTX + "pattern general\n2 2 2\n1 2\n", "line 2: the header declares 2 entries, but .* 1"),
        ("mtx", MTX + "pattern general\n2 2 1\n1 2 3\n", "line 3: expected the 2 numbers"),
        ("mtx", MTX + "pattern general\n2 3 1\n1 2\n", "square, not 2 by 3"),
        ("mtx", MTX + "pattern general\n2 2 1\n1.5 2\n", "line 3: expected the 2 numbers of"),
        ("metis", "2 1\n1\n0\n", r"line 3: node 0 is outside 1\.\.2"),
        ("metis", "3 1\n2\n3\n\n", "line 2: node 1 lists 2, which does not list it"),
        ("metis", "2 5\n2\n1\n", "line 1: the header's 5 edges need 10"),
        ("metis", "2 1\n2\n1\n1\n", "line 4: more lines"),
        ("metis", "2 1 1\n2\n1 1\n", "line 2: expected"),
        ("dimacs", "p edge 2 1\nc\ne 0 1\n", "line 3: node 0"),
        ("dimacs", "p ds 3 2\n1 2\n", "line 1: the header declares 2 edges"),
        ("dimacs", "p ds 3 1\n1 x\n", "line 2: a node is not a number"),
        ("pajek", "*Vertices 2\n*Arcs\n0 1\n", "line 3: node 0"),
        ("pajek", "*Vertices 2\n*Vertices 2\n", "line 2: a second network"),
        ("gml", "graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "undefined target 1"),
        ("graphml", "<graphml>\n<graph></graphml>", "line 2"),
        ("graphml", "<graphml><graph/><graph/></graphml>", "exactly one"),
        ("hmetis", "2 3\n1 2\n0 1\n", "line 3: node 0"),
        ("hmetis", "2 3\n1 2\n", "line 1: the header declares 2 hyperedges, but the file has 1"),
        ("hmetis", "1 3 1\n-2 1 2\n", "line 2: weight -2 is negative"),
        ("pace-hgr", "p hs 3 1\n1 4\n", r"line 2: node 4 is outside 1\.\.3"),
        ("orlib", "1 2\n1 1\n2\n1 0\n", "line 4: column 0"),
        ("orlib", "1 2\n1 1\n2\n1\n", "line 3: .*the file ends within"),
        ("orlib", "1 2\n1 1\n-1\n1\n", "line 3: .*wrong count"),
        ("orlib-columns", "2 2\n1 1 1\n", "declares 2 columns, but the file has 1"),
        ("hif", '{"incidences": [\n{"edge": 1,}]}', "line 2: not valid JSON"),
        ("hif", '{"incidences": [{"edge": 1}]}', 'item 1 of "incidences" needs "node"'),
        ("hif", '{"incidences": [], "edges": [{"edge": 1, "weight": NaN}]}', "edge 1 has weight nan"),
        ("sets", "# nothing\n", "no hyperedges"),
    ],
)
def test_faults_are_named(tmp_path, format, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, format=format)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("mtx", MTX + "pattern general\nN N 0"),
        ("metis", "N 0"),
        ("dimacs", "p ds N 0"),
        ("pajek", "*Vertices N"),
        ("hmetis", "0 N"),
        ("pace-hgr", "p hs N 0"),
        ("orlib", "1 N"),
        ("orlib-columns", "N 1"),
    ],
)
def test_a_huge_declared_size_is_refused_unallocated(tmp_path, format, text):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"line \d: 1,000,000,000,000 \w+ are declared"):
            read(tmp_path, text.replace("N", str(10**12)), format=format)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("error", "ignore::kcover.errors.InputWarning")
@pytest.mark.parametrize("format", SAMPLES)
def test_fuzzed_files_are_refused_or_sound(tmp_path, monkeypatch, format):
    monkeypatch.setattr(build, "MAX_NODES", 10_000)
    rng, outcomes = random.Random(format), set()
    for _ in range(100):
        text = mutate(SAMPLES[format], rng)
        for options in ({"format": format}, {"kind": kind_of(format)}):
            try:
                data = read(tmp_path, text, **options)
            except InputError as error:
                assert "\n" not in str(error)
                outcomes.add("refused")
                continue
            rows = data.incoming if format in GRAPHS else data.hyperedges
            assert rows.offsets[-1] == len(rows.nodes)
            assert ((rows.nodes >= 0) & (rows.nodes < data.n)).all()
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


REAL_GRAPHS = {
    "GD01_b.mtx": ("mtx", 2),  # its format, and the self-loops that it lists
    "ca-netscience.mtx": ("mtx", 0),
    "chesapeake.mtx": ("mtx", 0),
    "USAir97.net": ("pajek", 0),
    "bremen_subgraph_300.gr": ("dimacs", 0),
    "hep-th.graph": ("metis", 0),
    "karate.graph": ("metis", 0),
    "karate.graphml": ("graphml", 0),
    "polbooks.gml": ("gml", 0),
}
REAL_HYPERGRAPHS = {
    "ISPD98_ibm01.hgr": "hmetis",
    "email-Eu-unique-hyperedges.txt": "sets",
    "lesmis.hif.json": "hif",
    "pace_bremen_subgraph_300.hgr": "pace-hgr",
    "retail.dat": "sets",
    "scp41.txt": "orlib",
}


@pytest.mark.parametrize("name", [*REAL_GRAPHS, *REAL_HYPERGRAPHS])
def test_real_files_have_their_true_counts_under_any_name(real_data, tmp_path, name):
    table = csv.DictReader((real_data / "files.tsv").read_text().splitlines(), delimiter="\t")
    facts = next(row for row in table if row["file"].endswith(f"/{name}"))
    data = read(tmp_path, (real_data / facts["file"]).read_bytes())
    n, m = int(facts["nodes"]), int(facts["edges_listed"])
    assert (data.n, data.warnings) == (n, ())
    if name in REAL_GRAPHS:
        format, loops = REAL_GRAPHS[name]
        assert (data.format, data.directed) == (format, facts["kind"] == "directed")
        assert data.arcs == (m - loops) * (1 if data.directed else 2)
    else:
        assert (data.format, len(data.hyperedges)) == (REAL_HYPERGRAPHS[name], m)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_a_distance_of_zero_in_a_dense_matrix_is_within_reach(tmp_path, symmetry):
    scipy.io.mmwrite(tmp_path / "km.mtx", np.array([[0, 4, 9], [4, 0, 7], [9, 7, 0]]), symmetry=symmetry)
    data = kcover.read(tmp_path / "km.mtx", within=5)
    assert [data.labels.of(data.hyperedges[row]) for row in range(3)] == [[1, 2], [1, 2], [3]]


def test_sparse_distances_need_their_diagonal():
    distances = scipy.sparse.coo_array(np.array([[0, 4, 9], [4, 0, 7], [9, 7, 0]]))
    with pytest.raises(InputError, match="no site would cover its own place"):
        kcover.read(distances, within=5)
    assert kcover.read(distances, within=5, as_written=True).entries == 2
    distances.setdiag(0)
    assert kcover.read(distances, within=5).entries == 5


@pytest.mark.parametrize("yes", ["agree", "5"])
def test_answers_that_a_matrix_lacks_are_refused(yes):
    answers = scipy.sparse.coo_array(np.array([[4, 0, 2], [0, 4, 1]]))
    assert kcover.read(answers, yes=f"4,{yes}").entries == 2
    with pytest.raises(InputError, match="no entry of the matrix is among"):
        kcover.read(answers, yes=yes)


def test_a_comment_in_an_adjacency_list_has_no_nodes(tmp_path):
    (tmp_path / "friends.adjlist").write_text("% by hand\n%%\n# twice\na b c\n")
    assert list(kcover.read(tmp_path / "friends.adjlist").labels) == ["a", "b", "c"]
