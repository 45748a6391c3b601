"""A list of nodes that comes with marks or values is not taken for another list in silence."""

import numpy as np
import pandas as pd
import pytest

from kcover.data.graph import Labels
from kcover.data.node_values import read_node_list
from kcover.errors import InputError

LABELS = Labels(np.arange(6))
PEOPLE = pd.DataFrame({"who": [5, 4, 3], "degree": [2, 0, 1]})


def nodes(folder, source):
    if isinstance(source, str):
        (folder / "nodes").write_text(source)
        source = read_node_list(folder / "nodes", LABELS, None)
    return LABELS.find(source).tolist()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pd.Series({3: 2, 4: 5}), "the nodes could be the Series' index"),
        (pd.Series([3, 3, 4]).value_counts(), "the nodes could be the Series' index"),
        (PEOPLE.set_index("who")["degree"], "the nodes could be the Series' index"),
        (np.array([0, 0, 0, 1, 1, 0]), "expected a list of nodes, not a"),
        ("0\n0\n0\n1\n1\n0\n", "expected a list of nodes, not a"),
        ("node,eligible\n2,0\n3,1\n", "column 'eligible' may say which of the"),
        ("2,yes\n" * 300 + "3,no\n", "column 2 may say which of the"),
    ],
    ids=lambda source: type(source).__name__,
)
def test_marks_and_labelled_values_are_refused(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        nodes(tmp_path, source)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "source",
    [
        PEOPLE[PEOPLE.degree > 0]["who"],
        pd.Series([5, 3]),
        pd.Index([5, 3]),
        {5: 0.5, 3: 0.25},
        "node,gain\n5,1\n3,0\n",
        ",node\n0,5\n1,3\n",
    ],
    ids=lambda source: type(source).__name__,
)
def test_plain_lists_are_read(tmp_path, source):
    assert nodes(tmp_path, source) == [5, 3]


def test_what_is_no_list_of_nodes_is_refused():
    with pytest.raises(InputError, match="not a table"):
        LABELS.find(pd.DataFrame([3, 4]))
    with pytest.raises(InputError, match="not of lists, sets or dicts"):
        Labels(["a", "b"]).find([["a"]])


@pytest.mark.parametrize("given", [[9, -4, 5, 10, -5], [9, "2", 2.0, 2.5, None], [2, 2**63], [-4, 2**70], []])
def test_labels_are_found_at_once_as_they_are_one_by_one(given):
    labels = Labels(np.array([-4, 2, 9]))
    assert labels.get_all(given).tolist() == [-1 if node is None else node for node in map(labels.get, given)]
