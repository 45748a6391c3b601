"""What other tools write is read rightly, or the reader says what is wrong."""

import networkx as nx
import pytest

import kcover
from kcover.errors import InputError
from tests.data.formats.samples import arcs, both_ways, hyperedges, names, read

BASKETS = [["jam", "oat milk", "tea"], ["tea"], ["egg", "tea"]]


@pytest.mark.parametrize(
    ("name", "text", "edges"),
    [
        ("a.csv", "from,to\n#x,#y\n#x,z\nw,z\n", [("#x", "#y"), ("#x", "z"), ("w", "z")]),
        ("a.tsv", "# tags\n#x\t#y\nw\t#x\n", [("#x", "#y"), ("w", "#x")]),
        ("a.txt", "#nodes #edges\nx y\n", [("x", "y")]),
        ("a.txt", "node1 node2\nnode2 node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("a.csv", 'from,to,note\nx,y,"a,\n""b""\nc"\ny,z,\n', [("x", "y"), ("y", "z")]),
        ("a.sif", "x y\tbinds to\tz\tw\nz\tblocks\tw\n", [("x y", "z"), ("x y", "w"), ("z", "w")]),
        ("a.adjlist", "5 6 7\n6 7\n7\n", [(5, 6), (5, 7), (6, 7)]),
        ("a.csv", ";x;y;z\nx;0;1;0\ny;1;0;1\nz;0;1;0\n", [("x", "y"), ("y", "z")]),
        ("a.csv", "Who meets whom\n,z,x,y,\nx,0,0,1,\ny,1,1,0,\nz,0,0,1,\n", [("x", "y"), ("y", "z")]),
        ("a.txt", '"x" "y"\n"x" 0 1\n"y" 1 0\n', [("x", "y")]),
        ("a.net", "*Vertices 5 2\n*Matrix\n1 0 0\n0 1 1\n", [(1, 3), (2, 4), (2, 5)]),
        ("out.a", "% sym dynamic\n1 2 +1 7\n2 3 +1 8\n2 1 -1 9\n3 2 -1 9\n2 3 +1 9\n", [(2, 3)]),
    ],
)
def test_undirected_graphs(tmp_path, name, text, edges):
    graph = read(tmp_path, text, name, kind="graph")
    assert (set(arcs(graph)), graph.directed, graph.warnings) == (both_ways(edges), False, ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'graph [ directed 1 node [ id 1 label "a 2e3" ] node [ id 2 label "b" ]\n'
            "edge [ source 1 target 2 weight 2e-03 ] edge [ source 2 target 1 weight 5E-1 ] ]",
            {("a 2e3", "b"): 0.002, ("b", "a 2e3"): 0.5},
        ),
        (
            '<graphml><graph edgedefault="directed"><node id="1"/><node id="2"/><node id="3"/>'
            '<edge source="1" target="2"/><edge source="2" target="3" directed="false"/></graph></graphml>',
            dict.fromkeys([(1, 2), (2, 3), (3, 2)]),
        ),
        (
            '<gexf><graph><nodes><node id="1"/><node id="2"/><node id="3"/></nodes><edges><edge source="1" '
            'target="2" type="directed" weight="0.5"/><edge source="2" target="3"/></edges></graph></gexf>',
            {(1, 2): 0.5, (2, 3): 1, (3, 2): 1},
        ),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 0.5\n2 1 0\n", {(1, 2): 0.5}),
        ("% asym dynamic\n1 2 +1 7\n2 1 +1 8\n1 2 -1 9\n", {(2, 1): None}),
        (",x,y\nx,0,0.5\ny,0.25,0\n", {("x", "y"): 0.5, ("y", "x"): 0.25}),
    ],
)
def test_directed_graphs(tmp_path, text, expected):
    graph = read(tmp_path, text)
    assert (arcs(graph), graph.directed) == (expected, True)


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_gexf])
def test_networkx_keeps_its_lone_nodes(tmp_path, write):
    network = nx.DiGraph(["ab", "ac", "cb"])
    network.add_node("z")
    write(network, tmp_path / "g")
    graph = kcover.read(tmp_path / "g", directed=True)
    assert (set(arcs(graph)), names(graph)) == (set(network.edges), ["a", "b", "c", "z"])


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("2 4 6 8 9\n1 4 5 8 9\n2 3 6 7 9\n1 3 5 7 9\n", "graph", "--format sets"),
        ("4,4,5,6,7\n5,6,7,8,8\n", "graph", "could hold nodes"),
        (",0,1,2\nsource,1,1,2\ntarget,2,3,4\n", "graph", "one edge a line"),
        ("Al Ito Bea Orr\nCal Poe Dee Uhl\n", "graph", "column 3 could hold nodes too"),
        ("0,1\n10,20\n10,30\n20,40\n", "graph", "--header"),
        ("0,10,20\n1,10,30\n2,40,20\n3,50,20\n", "graph", "--columns 2,3"),
        ("#x\ty\nz\ty\n", "graph", "line 1: if '#x' is a name"),
        ("x\tbinds\ty\ny\tbinds\tz\n", "graph", "--columns 1,3"),
        ('"from","to"\n"x",NA\n"y",NA\n', "graph", "line 2: 'NA' marks a missing value"),
        ("x,y,z\nx,#N/A,#N/A\n", "hypergraph", "the cells look like answers or distances"),
        ("x,y,z\nx,NA,NA\n", "hypergraph", "the cells look like answers or distances"),
        ("from,to\n9.87654E+15,1.11111E+15\n", "graph", "rounded id"),
        ("from,to\nTP53,1-Mar\nTP53,EGFR\n", "graph", "made a date"),
        ("from,to\nOslo,Bern\nOSLO,Rome\n", "graph", "line 2: 'OSLO' and 'Oslo' look alike"),
        ('0,"jam,tea"\n1,"egg,tea"\n', "hypergraph", "this is a table, so say what"),
        ("jam,tea,egg\n2,0,0\n0,0,1\n", "hypergraph", "line 2: column 'jam' has '2', which"),
        ("id,from,to\n1,5,6\n2,6,7\nTotal,11,13\n", "graph", "line 4: this looks like a row"),
    ],
)
def test_two_readings_are_refused(tmp_path, text, kind, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, kind=kind)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 1 1100000000\n2 3 5 1100000001\n",
        "1 2 3 1999\n2 3 5 2000\n1 3 4 2001\n3 4 5 2002\n",
        "".join(f"{node} {node + 1} {node % 4 + 2}\n" for node in range(9)),
        "0,1\n1,2\n2,3\n3,4\n",
        "id,up,calls\n1,0,2\n2,0,1\n3,1,4\n4,1,2\n5,2,3\n6,2,1\n",
        '"from","to"\n"US","NA"\n',
        "aB3 Ab3\nAb3 x\nx A\nA a\n",
        "1e+05 2e+05\n",
        "#gene_a\tgene_b\nx\ty\ny\tz\n",
    ],
)
def test_sound_files_get_none(tmp_path, text):
    assert read(tmp_path, text).warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Al Ito Bea Orr {}\nAl Ito Cal Poe {}\n", "NetworkX does not quote names that hold"),
        ('x,"y\nz,w"\n', "line 1: 'y.rz,w' spans lines: close its"),
        ('from,to,note\nx,y,"a\nb"\nz\n', "line 4: an edge needs two nodes"),
        ("digraph {\n  x -> y;\n}\n", "DOT, which is not read"),
        ("nodedef>name,label\nx,X\nedgedef>node1,node2\nx,y\n", "GDF, which is not read"),
        ("1 2 3 4\n2 3\n3 4\n", "--format adjlist"),
    ],
)
def test_refusals_name_the_way_in(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, kind="graph")


@pytest.mark.parametrize(
    "text",
    [
        '"jam,oat milk,tea"\n"tea"\n"egg,tea"\n',
        'items\n"jam, oat milk, tea"\ntea\n"egg, tea"\n',
        ",0,1,2\n0,jam,oat milk,tea\n1,tea,,\n2,egg,tea,\n",
        "TID,a,b,c\nT1,jam,oat milk,tea\nT2,tea\nT3,egg,tea\n",
        "egg,jam,oat milk,tea\n0,1,1,1\n0,0,0,1\n1,0,0,1\n",
        ",tea,egg,jam,oat milk\n7,True,False,True,True\n8,True,False,False,False\n9,True,True,False,False\n",
    ],
)
def test_tables_of_baskets(tmp_path, text):
    data = read(tmp_path, text, kind="hypergraph")
    assert (hyperedges(data), data.warnings) == (BASKETS, ())


def test_matrices_of_baskets(tmp_path):
    assert hyperedges(read(tmp_path, "0 1 1\n1 0 1\n", kind="hypergraph")) == [[1, 2], [0, 2]]
    listed = "%%MatrixMarket matrix coordinate integer general\n1 3 3\n1 1 4\n1 2 0\n1 3 1\n"
    assert hyperedges(read(tmp_path, listed, kind="hypergraph")) == [[1, 3]]


@pytest.mark.parametrize("mark", [" ", ","])
def test_a_transposed_list_is_refused_before_it_is_split(tmp_path, mark):
    line = mark.join(map(str, range(100_000))) + "\n"
    with pytest.raises(InputError, match="100,000 columns, above a table's limit of"):
        read(tmp_path, line * 2)
