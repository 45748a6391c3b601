"""Which column is what, in tables as pandas, R, Gephi, Cytoscape and spreadsheets save them."""

import io

import numpy as np
import pandas as pd
import pytest

import kcover
from kcover.cli.inputs import node_list
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_values
from kcover.errors import InputError
from tests.data.plain import arcs_of, read_bytes

NODES = Labels(np.arange(3))
NAMES = Labels(["Area 51", "Doe, J", "name"])


@pytest.mark.parametrize(
    "text",
    [
        "id,caller,callee\n51,7,8\n33,7,9\n",
        ",u,v\n0,7,8\n0,7,9\n",
        ",Unnamed: 0,who,whom\n0,0,7,8\n1,1,7,9\n",
        "level_0,index,who,whom\n0,4,7,8\n1,4,7,9\n",
        '"","X","a","b"\n"1",1,7,8\n"2",2,7,9\n',
        "date,who,whom\n2020-01-01,7,8\n2020-01-02,7,9\n",
        "source_id,source,target_id,target\n1,7,2,8\n1,7,3,9\n",
        "start,end,src,dst\n1,2,7,8\n2,3,7,9\n",
        "source,from,to\nweb,7,8\nweb,7,9\n",
        "who,whom,from,to\n7,8,2020-01-01,2020-02-01\n7,9,2020-01-01,2020-03-01\n",
        "id,parent,depth\n7,8,1\n7,9,1\n",
    ],
)
def test_files_and_frames_find_the_ends(tmp_path, text):
    frame = pd.read_csv(io.StringIO(text))
    for graph in (read_bytes(tmp_path, text, directed=True), kcover.read(frame, directed=True)):
        assert arcs_of(graph) == {(7, 8): None, (7, 9): None}


@pytest.mark.parametrize(
    "text",
    [
        "0,1\nx,y\ny,z\n",
        '"V1","V2"\n"x","y"\n"y","z"\n',
        ",who,whom\n5,x,y\n2,y,z\n",
        " who whom\n0 x y\n1 y z\n",
        '"from" "to"\n"3" "x" "y"\n"7" "y" "z"\n',
        "0,x,y\n1,y,z\n",
        "subject,predicate,object\nx,likes,y\ny,fears,z\n",
        "x\tinteracts with\ty\ny\tinteracts with\tz\n",
    ],
)
def test_headers_and_indexes_are_no_nodes(tmp_path, text):
    graph = read_bytes(tmp_path, text, directed=True)
    assert (set(arcs_of(graph)), graph.warnings) == ({("x", "y"), ("y", "z")}, ())


@pytest.mark.parametrize(
    ("name", "taken", "warned"),
    [
        *((name, False, False) for name in ("length_km", "travelTime", "similarity", "p_value", "weight_kg")),
        *((name, True, False) for name in ("Weight", "edge_prob", "influence", "V3")),
    ],
)
def test_the_header_says_whether_values_are_probabilities(tmp_path, name, taken, warned):
    text = f"source,target,{name}\n1,2,0.25\n2,3,0.5\n"
    graph = read_bytes(tmp_path, text)
    assert (graph.probabilities is not None, graph.directed, bool(graph.warnings)) == (taken, taken, warned)
    assert (kcover.read(pd.read_csv(io.StringIO(text))).probabilities is not None) == taken
    assert read_bytes(tmp_path, text, columns="1,2,3").probabilities.tolist() == [0.25, 0.5]


def test_each_edge_has_its_own_direction_in_gephi(tmp_path):
    text = "Source,Target,Type,Id,Weight\n" + "1,2,Undirected,0,0\n" * 50 + "2,3,Directed,1,0.25\n"
    for graph in (read_bytes(tmp_path, text), kcover.read(pd.read_csv(io.StringIO(text)))):
        assert arcs_of(graph) == {(1, 2): 0, (2, 1): 0, (2, 3): 0.25}
    assert arcs_of(read_bytes(tmp_path, text, reverse=True)) == {(1, 2): 0, (2, 1): 0, (3, 2): 0.25}
    assert read_bytes(tmp_path, text, directed=False).arcs == 4


@pytest.mark.parametrize(
    "text",
    [
        ",member_id,cost\n0,2,9\n1,0,4\n2,1,5\n",
        ",who,cost\n0,2,9\n1,0,4\n2,1,5\n",
        ",0,1\n0,2,9\n1,0,4\n2,1,5\n",
        "0,1\n2,9\n0,4\n1,5\n",
        '"node" "cost"\n"1" 2 9\n"2" 0 4\n"3" 1 5\n',
        "rank,user,price\n0,2,9\n1,0,4\n2,1,5\n",
        ",cost,degree\n2,9,0\n0,4,1\n1,5,2\n",
        "node,setup cost,cost\n2,1,9\n0,1,4\n1,1,5\n",
        "node,reach,cost\n-,people,EUR\n2,1,9\n0,1,4\n1,1,5\n",
        "node,reach,cost_eur\n2,1,9\n0,1,4\n1,1,5\n",
        'node,bio,cost\n2,"a\nb",9\n0,,4\n1,,5\n',
    ],
)
def test_costs(tmp_path, text):
    (tmp_path / "costs").write_text(text)
    assert read_node_values(tmp_path / "costs", NODES, "cost").tolist() == [4, 5, 9]


def test_costs_in_a_frame_or_in_two_columns(tmp_path):
    frame = pd.DataFrame({"user": [2, 0, 1], "cost_usd": [9, 4, 5]})
    for table in (frame, frame.set_index("user")):
        assert read_node_values(table, NODES, "cost").tolist() == [4, 5, 9]
    frame.assign(cost_eur=1).to_csv(tmp_path / "costs")
    with pytest.raises(InputError, match="'cost_usd' or column 'cost_eur'"):
        read_node_values(tmp_path / "costs", NODES, "cost")


@pytest.mark.parametrize(
    ("text", "labels", "nodes"),
    [
        ("2\t1\n0\t7\n", NODES, [2, 0]),
        ("2\t1\n0\t7\n", None, ["2", "0"]),
        ("2 0.5\n0 0.25\n", NODES, [2, 0]),
        ("node\n2\n0\n", NODES, [2, 0]),
        (",0\n0,2\n1,0\n", NODES, [2, 0]),
        (",pagerank\n2,0.5\n0,0.25\n", NODES, [2, 0]),
        ("rank,node,gain\n1,2,1\n2,0,1\n", NODES, [2, 0]),
        ("name\nArea 51\nDoe, J\n", NAMES, ["name", "Area 51", "Doe, J"]),
        ('Id,Label\n0,Area 51\n1,"Doe, J"\n', NAMES, ["Area 51", "Doe, J"]),
        ("Area 5\nArea 51\n", NAMES, ["Area 5", "Area 51"]),
    ],
)
def test_lists_of_nodes(tmp_path, text, labels, nodes):
    (tmp_path / "nodes").write_text(text)
    assert list(map(str, node_list(f"@{tmp_path / 'nodes'}", None, labels))) == list(map(str, nodes))
