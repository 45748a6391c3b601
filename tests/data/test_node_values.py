"""Costs and node weights."""

import random

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import kcover
from kcover.data.graph import Labels
from kcover.data.node_values import read_node_values
from kcover.errors import InputError
from tests.data.formats.samples import mutate

NUMBERED = Labels(np.array([1, 2, 30]))
NAMED = Labels(["#tag", "New York", "Zürich, CH"])
COSTS = [1.5, 2, 1200]


@pytest.fixture
def costs(tmp_path):
    def read(text, labels=NUMBERED, **options):
        (tmp_path / "costs").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_node_values(tmp_path / "costs", labels, "cost", **options).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1 1.5\n2 2\n30 1200\n",
        "# note\n\n30\t1.2e3\r\n1.0\t1.5\r\n\r\n2\t2",
        "node,cost\n1,1.5\n2,2\n30,1200\n,\n",
        "node,cost\n1,1.5\n2,2\n30,1200\n".encode("utf-16"),
        ",0\n1,1.5\n2,2\n30,1200\n",
        "Costs 2024\n\nid;price\n1;1,5\n2;2\n30;1200\n",
        "Costs of nodes;\n1;1,5\n2;2\n30;1.200\n",
        "1 1,5\n2 2\n30 1200\n",
        'id,price\n1,"1,5"\n2,2\n30,"1 200"\n',
        '"1","1.5"\n"2","2"\n"30","1,200"\n',
        "Cost (EUR),note,Node\n1.5,a,1\n2,,2\n1200,c,30\n",
        ",node,cost\n0,1,1.5\n1,2,2\n2,30,1200\n",
        "cost node\n1.5 1\n2 2\n1200 30\n",
        "node id unit cost\n1 1.5\n2 2\n30 1200\n",
    ],
)
def test_saved_forms(costs, text):
    assert costs(text) == COSTS


@pytest.mark.parametrize(
    "text",
    [
        'name,cost\n#tag,1.5\nNew York,2\n"Zürich, CH",1200\n',
        '# note\n#tag 1.5\nNew York 2\n"Zürich, CH" 1200\n',
    ],
)
def test_names(costs, text):
    assert costs(text, NAMED) == COSTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1\n30 1\n", "node 2 has no cost"),
        ("1,1\n2,\n30,1\n", "line 2: node 2 has no cost"),
        ("1 1\n2 1\n1 1\n", "line 3: node 1 has a cost already"),
        ("7 1\n1 1\n", "line 1: node 7 has a cost, but is not in the input"),
        ("1 1\n2 -3\n", "line 2: the cost of node 2 is -3"),
        ("1 1\n2 1e999\n", "line 2: the cost of node 2 is inf"),
        ("1 cheap\n2 1\n", "line 1: the cost of node 1 is 'cheap', which is not a number"),
        ("1 1\n2 nan\n", "line 2: the cost of node 2 is 'nan'"),
        ("1,1,5\n2,1,5\n", "line 1: 3 columns where other lines"),
        ("1\t1,200\n2\t3\n", "line 1: .* could mark thousands or decimals"),
        ("1;1.200\n2;3\n", "line 1: .* could mark thousands or decimals"),
        ("node,cost\n", "no node is given a cost"),
        ("", "no node is given a cost"),
    ],
)
def test_faults_name_the_node_and_line(costs, text, message):
    with pytest.raises(InputError, match=message):
        costs(text)


def test_a_node_may_be_free(costs):
    assert costs("1 0\n2 0\n30 4\n") == [0, 0, 4]


def test_a_long_file(costs):
    n = 150_000
    text = "node,cost\n" + "".join(f"{node},{node + 0.5}\n" for node in reversed(range(n)))
    assert costs(text, Labels(np.arange(n))) == (np.arange(n) + 0.5).tolist()
    with pytest.raises(InputError, match=f"line {n + 2}: node {n - 1} has a cost already"):
        costs(f"{text}{n - 1},1\n", Labels(np.arange(n)))


@pytest.mark.parametrize(
    "source", [COSTS, np.array(COSTS), {30: 1200, "1": 1.5, 2: 2}, pd.Series(COSTS, [1, 2, 30])[::-1]]
)
def test_objects(source):
    assert read_node_values(source, NUMBERED, "cost").tolist() == COSTS


def test_pairs_and_tuple_labels():
    network = nx.grid_2d_graph(1, 3)
    assert read_node_values(network.degree, Labels(list(network)), "cost").tolist() == [
        1,
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([1, 2], "2 costs for 3 nodes"),
        (np.array([1, -1, 1]), "node 2 is -1"),
        ([1, None, 1], "node 2 has no cost"),
        ({1: 1, 2: [], 30: 1}, "node 2 is '\\[\\]', which is not a number"),
        (pd.Series(COSTS), "node 0 has a cost, but is not in the input"),
        (pd.DataFrame({"cost": COSTS}), "node 0 has a cost, but is not in the input"),
        (5, "not a int"),
    ],
)
def test_faults_in_objects(source, message):
    with pytest.raises(InputError, match=message):
        read_node_values(source, NUMBERED, "cost")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["1 1.5\n2 2\n30 1200\n", "Title\nnote;node;cost\na;1;1,5\nb;2;2\nc;30;9\n"])
def test_fuzzed_files_are_refused_or_sound(costs, text):
    rng, outcomes = random.Random(0), set()
    for _ in range(200):
        try:
            assert all(0 <= cost < np.inf for cost in costs(mutate(text, rng)))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "source",
    [
        nx.Graph([(2, 0), (2, 1)]),
        igraph.Graph.TupleList([(2, 0), (2, 1)]),
        nx.to_pandas_adjacency(nx.Graph([(2, 0), (2, 1)])),
        {2: [0, 1], 0: [], 1: []},
    ],
    ids=lambda source: type(source).__module__,
)
def test_a_list_is_refused_where_the_source_has_another_order(tmp_path, source):
    for graph in (kcover.read(source, directed=True), kcover.convert(source, tmp_path / "store")):
        for bare in ([10, 1, 2], np.array([10, 1, 2])):
            with pytest.raises(InputError, match="give a dict"):
                read_node_values(bare, graph.labels, "cost")
        by_node = read_node_values({2: 10, 0: 1, 1: 2}, graph.labels, "cost")
        assert by_node.tolist() == [1, 2, 10]


def test_a_list_is_taken_where_the_orders_agree():
    labels = kcover.read(nx.path_graph("abc")).labels
    assert read_node_values(COSTS, labels, "cost").tolist() == COSTS
