"""What reading would leave unused is a refusal that names the flag, and that flag settles it."""

import io
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import kcover
from kcover.cli.inputs import node_list
from kcover.data.graph import Labels
from kcover.errors import InputError
from tests.data.formats.samples import arcs, hyperedges, names, read
from tests.data.plain import doubts_in

ARCS = {("x", "y"): 0.125, ("y", "z"): 0.75}
NETWORK = nx.DiGraph([(*arc, {"uptake": p, "km": 0.5}) for arc, p in ARCS.items()])
NETWORK.nodes["x"]["rent"] = 3
COVER = {"kind": "hypergraph"}
LATE_CODE = "a,b,c\n" + "1,0,1\n0,1,0\n" * 30 + "0,99,0\n"


def hif(**parts):
    return json.dumps({"incidences": [{"edge": 1, "node": "a"}, {"edge": 2, "node": "b"}], **parts})


def written(write):
    write(NETWORK, file := io.BytesIO())
    return file.getvalue().decode()


def frame(text):
    return pd.read_csv(io.StringIO(text))


def load(folder, source, **options):
    return read(folder, source, **options) if isinstance(source, str) else kcover.read(source, **options)


@pytest.mark.parametrize(
    "source",
    [
        *map(written, (nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_edgelist)),
        "source,target,km,uptake\nx,y,0.5,0.125\ny,z,0.5,0.75\n",
        "uptake;from;to\n12,5%;x;y\n75%;y;z\n",
        "# from to km uptake\nx y 0.5 0.125\ny z 0.5 0.75\n",
        NETWORK,
        NETWORK.edges(data=True),
        nx.to_dict_of_dicts(NETWORK),
        nx.to_pandas_edgelist(NETWORK)[["source", "target", "km", "uptake"]],
        nx.to_pandas_edgelist(NETWORK)[["uptake", "source", "target"]].to_records(index=False),
        igraph.Graph.TupleList([(*arc, p) for arc, p in ARCS.items()], True, edge_attrs="uptake"),
    ],
    ids=lambda source: source[:20] if isinstance(source, str) else type(source).__name__,
)
def test_probabilities_under_another_name(tmp_path, source):
    warning = load(tmp_path, source).probability_doubt
    assert ("--weights uptake" if isinstance(source, str) else "weights='uptake'") in warning
    graph = load(tmp_path, source, weights="uptake", directed=True)
    assert (arcs(graph), graph.warnings, graph.weights_name) == (ARCS, (), "uptake")
    unweighted = load(tmp_path, source, weights="wc")
    assert (unweighted.warnings, "uptake" in " ".join(unweighted.notes)) == ((), True)
    with pytest.raises(InputError, match="did you mean 'uptake'"):
        load(tmp_path, source, weights="uptak")


def test_a_store_takes_only_the_name_that_it_was_converted_with(tmp_path):
    stored = kcover.convert(NETWORK, tmp_path / "store", weights="uptake")
    for source in (stored, tmp_path / "store"):
        assert arcs(kcover.read(source, weights="uptake")) == ARCS
        with pytest.raises(InputError, match="unknown weights 'km'"):
            kcover.read(source, weights="km")


def test_named_probabilities_are_taken_or_refused(tmp_path):
    text = "a,b,q,one\n1,2,0.5,1\n2,3,4,1\n"
    for source in (text, frame(text)):
        assert arcs(load(tmp_path, source, weights="one")) == {(1, 2): 1, (2, 3): 1}
        with pytest.raises(InputError, match=r"cannot take weights from 'q': (line 3|row 1)"):
            load(tmp_path, source, weights="q")
        with pytest.raises(InputError, match="different columns"):
            load(tmp_path, source, weights="one", columns="a,b,q")
        with pytest.raises(InputError, match="both nodes and weights"):
            load(tmp_path, source, weights="a", columns="a,b")


BANNER = "%%MatrixMarket matrix coordinate real general\n3 3 2\n"


@pytest.mark.parametrize(
    ("source", "options", "advice"),
    [
        ("from,to,w\nu,v,0.1\nv,w,1.5\n", {}, "in column 'w', line 3 has '1.5'"),
        (frame("from,to,w\nu,v,0.1\nv,w,1.5\n"), {}, "in column 'w', row 1 has '1.5'"),
        ([(1, 2, 0.1), (2, 3, 7)], {"directed": True}, "in the weights, edge 1 has '7'"),
        (nx.Graph([(1, 2, {"p": 0.1}), (2, 3, {})]), {}, "in the edge attribute 'p', edge .2"),
        (nx.Graph([(1, 2, {"weight": 0.5, "trust": 0.25})]), {}, "the edge attribute 'trust' could hold the"),
        (scipy.sparse.coo_array([[0, 0.5], [3, 0]]), {}, "in the weights, entry .1, 0. has"),
        ("from,to,probability\n1,2,30\n2,3,55\n", {}, "line 2 has '30'"),
        ("1 2 p=0.5\n2 3 p=0.25\n", {}, "line 1 has 'p=0.5'"),
        ("1 2 1/2\n2 3 1/3\n", {}, "line 1 has '1/2'"),
        ("1 2 1999 0.5\n2 3 2001 0.25\n", {}, "--columns 1,2,4"),
        (BANNER + "1 2 .5q\n2 3 .1q\n", {}, "line 3: expected the 3 numbers of"),
        ("*Vertices 3\n*Arcs\n1 2 0.5\n2 3\n", {}, "in the weights, line 4 has nothing"),
        ("tick,who,whom\n1,4,5\n1,5,6\n2,4,6\n", {}, "column 'whom' could hold nodes too"),
        (frame("tick,who,whom\n1,4,5\n1,5,6\n2,4,6\n"), {}, "columns='2,3'"),
        ("1700000000 4 5\n1700000060 5 6\n", {}, "--columns 2,3"),
        ("Oslo near Bergen\nBern in Europe\n", {}, "column 3 could hold nodes too"),
        ("head,tail\n1,2\n2,3\n", {}, "--columns 2,1 or --columns 1,2"),
        (
            "from,to\nann,bo;cy\nbo,cy\ndi,ann;bo;cy\n",
            {"format": "csv"},
            "line 4: 'ann;bo;cy' looks like a list",
        ),
        (np.array([[4, 4, 5], [5, 6, 7]]), {}, "each row or each column could be"),
        ([[4, 4, 5], [5, 6, 7]], {}, "each row or each column could be"),
        (np.array([[4, 4], [5, 6]]), {}, "each row or each column could be"),
        ("#jam #tea\n#jam #egg\negg ham\n", COVER, "line 1: if '#jam' is a name"),
        ("%fat salt\nsalt oil\noil egg\n", COVER, "'%fat'"),
        ("a b\n" * 300 + "#c d\n", COVER, "line 301"),
        ("#x y\ny z\n", {"format": "adjlist"}, "'#x'"),
        ("km,depot,zone\n1.5,D1,Z1\n2.5,D1,Z2\n0.5,D2,Z2\n", COVER, "column 'km' looks like distances"),
        ("km,depot,zone\n1.5,D1,Z1\n2.5,D1,Z2\n0.5,D2,Z2\n", COVER | {"header": True}, "--within"),
        ("1,jam\n1,tea\n2,tea\n", COVER, "--columns 1,2"),
        ("0.5 jam tea\n1.25 tea\n", COVER, "--format sets --weights 1"),
        ("zone,depot,homes\nA,1,40\nA,2,40\nB,2,9\n", COVER | {"columns": "1,2"}, "--weights homes.*none"),
        (
            "cam,sees\nc1,r1;r2\nc2,r2;r3;r4\n",
            COVER | {"columns": "2,1"},
            "line 2: 'r1;r2' looks like a list",
        ),
        ("cam,sees\nc1,r1 r2\nc2,r2 r3 r4\n", COVER | {"columns": "2,1"}, "line 2: 'r1 r2' looks like a"),
        ("mass,a,b\n1.5,1,0\n0.5,0,1\n", COVER, "--weights mass"),
        (frame("mass,a,b\n1.5,1,0\n0.5,0,1\n"), COVER, "weights='mass'"),
        (scipy.sparse.coo_array([[1.5, 0.5], [2, 9]]), COVER, "distances"),
        ([[0, 1, 1], [1, 0, 0]], COVER, "each column is a node"),
        ("id,n,a,b\n1,5,1,0\n2,3,0,1\n3,7,1,1\n", COVER, "column 'n' could weigh the hyperedges"),
        ("3 x y\n9 y\n7 x z w\n", COVER, "--weights 1"),
        ("zone,depot,near\nA,1,0\nA,2,1\nB,2,1\n", COVER | {"columns": "1,2"}, "--yes 1"),
        (
            "zone,depot,km\nA,1,4\nA,2,3\nB,1,1\nB,2,7\n",
            COVER | {"columns": "1,2"},
            "column 'km' looks like distances",
        ),
        ("id,has\n1,a b\n2,b c d\n3,a\n", COVER | {"columns": "1,2"}, "line 2: 'a b' looks like a"),
        (frame("a,b,c\n0,1,1\n1,0,0\n1,0,0\n"), {}, "adjacency matrix"),
        ([(0.5, 1, 2), (0.25, 2, 3)], {}, "0.25 looks like a weight, not a"),
        ((np.array([4, 4, 5]), np.array([5, 6, 7])), {}, "each row or each column could be"),
        ("p sp 3 2\na 1 2 0.5 7\na 2 3 0.25 8\n", {}, "line 2: an edge has several values"),
        ("*Vertices 2\n*Arcs\n1 2 0.5x\n", {}, "line 3: the weight '0.5x' is not"),
        (
            "id,w,a,b\nx,1,p\ny,2,q,p\nz,4,q\nTotal,7\n",
            {"format": "sets", "weights": "W"},
            "line 5: this looks like a row",
        ),
        ("zone,depot\nWest End,1\nWest\xa0End,2\n", COVER | {"columns": "Zone,Depot"}, "two hyperedges"),
        ("one,star,trust\na,b,0.5\nb,c,0.25\n", {"columns": "star,one"}, "weights.*trust"),
        (
            frame("one,star,trust\na,b,0.5\nb,c,0.25\n"),
            {"columns": "star,one"},
            "weights.*trust",
        ),
        ("from,to,prob\na,b,0.5\nb,c,0.25\n", {"columns": "from,to"}, "--weights prob"),
        ("1 2 0.5\n2 3 0.25\n", {"columns": "2,1"}, "--columns 2,1,3"),
        ({"a": [("b", 0.5), ("c", 0.25)], "b": [("c", 1)]}, {}, "dict from neighbour to weight"),
        ("a b:0.5 c:0.25\nb c:0.5\n", {"format": "adjlist"}, "'b:0.5' looks like a name and a"),
        ("a 0.5 b\nb 0.25 c\n", {"format": "sif"}, "--columns 1,3,2"),
        (LATE_CODE, COVER, "line 62: column 'b' has '99', which"),
        (frame(LATE_CODE), COVER, "row 60: column 'b' has '99', which"),
        (
            "zone,depot\nA,1\nNA,2\nNA,3\n",
            COVER | {"columns": "zone,depot"},
            "line 3: 'NA' marks a missing value",
        ),
        (hif(edges=[{"edge": 1, "homes": 3}, {"edge": 2, "homes": 9}]), COVER, "--weights homes"),
    ],
)
def test_what_may_matter_is_refused(tmp_path, source, options, advice):
    with pytest.raises(InputError, match=advice):
        data = load(tmp_path, source, **options)
        if isinstance(data, kcover.Graph):
            kcover.Influence(data)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("from,to,distance,colour,turns\n1,2,0.5,red,3\n2,3,0.25,blue,1\n", {}),
        ("who,whom,calls\n1,2,9\n2,3,7\n3,1,2\n", {}),
        ("1 50 59\n1 70 73\n2 1 24\n", {}),
        ("ann bo friend\nbo cy foe\n", {}),
        ("1 2 0.5\n2 3 7.5\n3 4 12\n4 5 3\n", {}),
        ("from,to\nDepot_1,360610001.01\nDepot_1,360610002.00\nDepot_1,060610003.02\n", {}),
        ("from,to\nDepot,11\nDepot,12\nDepot,13\n", {}),
        ('from,to\n"Doe, Jo","Doe, Al"\n"Doe, Al","Roe, Jo"\n', {}),
        ("#made by hand\n#second try\n1 2\n", {}),
        ("#jam #tea\n#jam #egg\negg ham\n", COVER | {"comments": True}),
        ("zone,depot,homes\nA,1,40\nB,2,9\n", COVER | {"columns": "1,2", "weights": "none"}),
        ("jam,tea\ntea,egg\negg,jam\n", COVER),
        (scipy.sparse.coo_array([[2, 0, 1], [0, 3, 0]]), COVER),
        (nx.Graph([(1, 2, {"length": 0.5, "road": "A1"})]), {}),
        ([(4, 4, 5), (5, 6, 7)], {}),
        ("1 2 0.5\n2 3 0.25\n", {"columns": "1,2"}),
        ("a,b,p,prob\n1,2,0.5,0.1\n2,3,0.25,0.1\n", {"columns": "b,a,p"}),
        (nx.to_dict_of_lists(nx.grid_2d_graph(2, 2)), {}),
    ],
)
def test_what_cannot_matter_is_read(tmp_path, source, options):
    assert getattr(load(tmp_path, source, **options), "probability_doubt", None) is None


@pytest.mark.parametrize(
    ("source", "note"),
    [
        *(
            (source, "the node attribute 'rent'")
            for source in (
                NETWORK,
                *map(written, (nx.write_graphml, nx.write_gml, nx.write_gexf)),
                igraph.Graph([(0, 1)], vertex_attrs={"rent": [1, 2]}),
                "*Vertices 2\n*Arcs\n1 2\n*Vector rent\n*Vertices 2\n5\n6\n",
                hif(nodes=[{"node": "a", "attrs": {"rent": 3}}]),
            )
        ),
        ("p edge 2 1\nn 1 5\nn 2 6\ne 1 2\n", "`n` lines"),
    ],
    ids=lambda source: source[:20] if isinstance(source, str) else type(source).__name__,
)
def test_what_is_said_of_nodes_is_a_note(tmp_path, source, note):
    assert note in " ".join(load(tmp_path, source, weights="none").notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BANNER + "1 2 1.25d-1\n2 3 7.5D-01\n", {(1, 2): 0.125, (2, 3): 0.75}),
        ("stamp,u,v\n90,1,2\n90,2,3\n", {(1, 2): None, (2, 3): None}),
        ("head\ttail\tverb\nOslo\tNorway\tin\n", {("Oslo", "Norway"): None}),
    ],
)
def test_read_rightly(tmp_path, text, expected):
    graph = read(tmp_path, text, directed=True)
    assert (arcs(graph), graph.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("header", "row", "warns"),
    [
        ("", "{time} {u} {v}", True),
        ("", "{u} {time} {v}", True),
        ("step who whom", "{step} {u} {v}", True),
        ("", "{u} {v} {time}", False),
        ("", "{u} {v} {stars} {year}", False),
        ("who whom stars", "{u} {v} {stars}", False),
    ],
)
def test_a_long_sorted_list_with_a_further_column(tmp_path, header, row, warns):
    edges = sorted(nx.barabasi_albert_graph(900, 3, seed=1).edges)
    lines = [
        row.format(u=u, v=v, time=10**9 + i // 3, step=i // 50, stars=1 + i % 5, year=1990 + i % 30)
        for i, (u, v) in enumerate(edges)
    ]
    assert ("--columns" in doubts_in(tmp_path, "\n".join([header, *lines]), directed=True)) == warns


def test_no_comments_makes_tags_names(tmp_path):
    data = read(tmp_path, "# note\n#jam,#oat milk\negg,#oat milk\n", comments=False, **COVER)
    assert (hyperedges(data), data.warnings) == ([["#jam", "#oat milk"], ["#oat milk", "egg"]], ())
    with pytest.raises(InputError, match=r"line 2: .*--no-comments"):
        kcover.Stream(tmp_path / "input")
    assert names(read(tmp_path, "#x y\ny z\n", comments=False)) == ["#x", "y", "z"]


@pytest.mark.parametrize(
    "cell", ["\"['r1', 'r2']\"", '"[""r1"",""r2""]"', "['r1' 'r2']", "\"('r1', 'r2')\"", '"{r1, r2}"']
)
def test_cells_that_are_lists(tmp_path, cell):
    text = f"cam,sees,worth\nc1,{cell},2\nc2,['r2'],2\nc3,[],1\n"
    lists = frame(text).assign(sees=[["r1", "r2"], {"r2"}, []])
    for source in (text, frame(text), lists):
        data = load(tmp_path, source, columns="sees,cam", **COVER)
        assert (hyperedges(data), list(data.names), data.n) == ([["c1"], ["c1", "c2"]], ["r1", "r2"], 3)
        data = load(tmp_path, source, columns="cam,sees", weights="worth", **COVER)
        assert (hyperedges(data), data.weights.tolist()) == ([["r1", "r2"], ["r2"], []], [2, 2, 1])


@pytest.mark.parametrize("options", [{}, COVER, {"columns": "1,2"}])
def test_a_pointer_is_not_the_data(tmp_path, options):
    with pytest.raises(InputError, match="Git LFS"):
        read(
            tmp_path,
            f"version https://git-lfs.github.com/spec/v1\noid sha256:{'ab' * 32}\nsize 9\n",
            **options,
        )


@pytest.mark.parametrize("text", ["2 0", "2\t0\n", "2;0", "2, 0\n", "# picked\n2 0\n", "2 0\n1\n"])
def test_several_nodes_on_a_line(tmp_path, text):
    (tmp_path / "nodes").write_text(text)
    labels = Labels(np.arange(3))
    found = labels.find(node_list(f"@{tmp_path / 'nodes'}", None, labels)).tolist()
    assert found == [2, 0, 1][: 2 + text.endswith("1\n")]
