"""A group for each node."""

import numpy as np
import pandas as pd
import pytest

from kcover.data.graph import Labels
from kcover.data.node_values import read_node_groups
from kcover.errors import InputError

PEOPLE = Labels(["ann", "bo", "cy", "di"])
TEAMS = {"cy": "red", "ann": "red", "bo": "blue"}


def groups(folder, source):
    if isinstance(source, str):
        (folder / "groups").write_text(source)
        source = folder / "groups"
    places, names = read_node_groups(source, PEOPLE)
    return [None if place < 0 else names[place] for place in places]


@pytest.mark.parametrize(
    "source",
    [
        "cy red\nann red\nbo blue\n",
        "person,team\ncy,red\nann,red\nbo,blue\ndi,\n",
        "Teams of May\n\ngroup;age;node\nred;4;cy\nred;5;ann\nblue;6;bo\n",
        "team,person\nred,cy\nred,ann\nblue,bo\n",
        TEAMS,
        TEAMS.items(),
        {"red": ["cy", "ann"], "blue": {"bo"}},
        {"red": ("cy", "ann"), "blue": pd.Index(["bo"])},
        pd.Series({"red": ["cy", "ann"], "blue": ["bo"]}),
        pd.Series(TEAMS | {"di": None}),
        pd.Series(TEAMS, dtype="category"),
        pd.DataFrame({"name": list(TEAMS), "team": list(TEAMS.values())}),
        ["red", "blue", "red", None],
    ],
    ids=lambda source: type(source).__name__,
)
def test_sources(tmp_path, source):
    assert groups(tmp_path, source) == ["red", "blue", "red", None]


def test_a_mistyped_first_node_is_not_lost_as_a_header(tmp_path):
    with pytest.raises(InputError, match="'anne' is no node"):
        groups(tmp_path, "anne blue\nbo red\n")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ann,red\nbo,Red\n", "'Red' and 'red' look alike, but would"),
        ({"ann": "red", "bo": "red "}, "'red' and 'red ' look alike, but"),
        ("ann,red\nbo,NA\n", "'NA' marks a missing value, but would"),
    ],
)
def test_a_group_that_may_be_a_slip_is_refused(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        groups(tmp_path, source)


def test_tuples_list_members_unless_they_cannot():
    numbered = Labels(np.arange(4))
    assert read_node_groups({0: (0, 3), 1: (1, 2)}, numbered)[0].tolist() == [0, 1, 1, 0]
    assert read_node_groups({0: (0, 1), 1: (0, 2), 2: (0, 1)}, numbered)[0].tolist() == [0, 1, 0, -1]


def test_communities_are_numbered(tmp_path):
    assert groups(tmp_path, [{"di"}, frozenset(["ann", "cy"])]) == [1, None, 1, 0]


def test_a_files_integers_are_numbers(tmp_path):
    assert groups(tmp_path, "ann 10\nbo 2\ncy 10.0\n") == [10, 2, 10, None]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ann red\nann blue\n", "line 2: node 'ann' has a group already"),
        ("anne red\nbo red\n", "line 1: node 'anne' has a group, but is not in the input"),
        ({"ann": "red", "bo": ["red", "blue"]}, "a node has one group"),
        ("person,team\n", "no node is given a group"),
        ("ann\nbo\n", "no node is given a group"),
        ("ann,red\n#REF!,blue\n", "line 2: node '#REF!' has a group"),
    ],
)
def test_faults_are_named(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        groups(tmp_path, source)
