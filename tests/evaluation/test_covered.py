"""`covered()`: who is covered, under their own names."""

import networkx as nx
import pandas as pd
import pytest

import kcover
from kcover.evaluation import covered
from kcover.verification.instances import influence


def test_baskets_keep_their_names_and_weights():
    baskets = {"ann": ["tea", "jam"], "bo": ["tea"], "cy": ["jam", "oat"], "di": ["rye"]}
    rows = pd.DataFrame([(who, item) for who, items in baskets.items() for item in items], columns=["p", "i"])
    problem = kcover.Cover(rows, pd.Series({"di": 1, "cy": 2, "bo": 3, "ann": 4}), columns=("p", "i"))
    frame = kcover.certify(problem, ["tea", "jam"]).covered()
    assert sorted(frame.itertuples(index=False)) == [
        ("ann", "tea", 4),
        ("bo", "tea", 3),
        ("cy", "jam", 2),
        ("di", None, 1),
    ]


def test_hyperedges_with_no_names_count_as_their_source_does_and_numbers_stay_whole(tmp_path):
    sets, path = [[7], [], [7, 8], [9]], tmp_path / "sets"
    path.write_text("7\n{}\n7 8\n9\n")
    for source, first in ((sets, 0), (path, 1)):
        numbers = list(range(first, first + 4))
        for data in (source, kcover.convert(source, tmp_path / "store", kind="hypergraph")):
            frame = kcover.solve(kcover.Cover(data), 1).covered()
            assert frame.to_dict("list") == {"hyperedge": numbers, "covered_by": [7, None, 7, None]}
            by_number = dict(zip(numbers[::-1], [4, 3, 2, 1], strict=True))
            for weights in (by_number, pd.Series([1, 2, 3, 4])):
                assert kcover.Cover(data, weights).weights.tolist() == [1, 2, 3, 4]


def test_each_node_has_its_first_dominator():
    frame = kcover.certify(kcover.Dominating(nx.path_graph("abcdef"), 1), ["d", "b"]).covered()
    assert dict(frame.values) == {"a": "b", "b": "b", "c": "d", "d": "d", "e": "d", "f": None}


@pytest.mark.parametrize(("directed", "pairs"), [(True, 12 * 11), (False, 12 * 11 // 2)])
def test_each_pair_has_its_first_landmark(directed, pairs):
    network = nx.gnp_random_graph(12, 0.2, seed=3, directed=directed)
    frame = kcover.certify(kcover.Landmarks(network), [4, 2]).covered()
    assert len(frame) == len(frame.groupby(["source", "target"])) == pairs and set(frame.covered_by) == {
        4,
        2,
        None,
    }
    for source, target, landmark in frame.values:
        paths = nx.all_shortest_paths(network, source, target) if nx.has_path(network, source, target) else ()
        between = set().union(*paths)
        assert landmark == next((node for node in (4, 2) if node in between), None)


@pytest.mark.parametrize(("model", "steps"), [("ic", None), ("lt", None), ("ic", 1)])
def test_the_chances_add_up_to_the_spread(model, steps):
    instance = influence(model, steps)
    chances = kcover.certify(instance.problem, [4], ratio=0.1).covered().set_index("node").chance
    assert chances[4] == 1 and chances[7] == 0 and chances[5] == pytest.approx(0.7, abs=0.02)
    assert chances.mean() == pytest.approx(instance.coverage([4]), abs=0.01)


def test_what_cannot_be_listed_is_refused(monkeypatch):
    with pytest.raises(kcover.InputError, match="no list of who"):
        kcover.solve(kcover.Stream([[1], [2], [1]]), 1).covered()
    monkeypatch.setattr(covered, "MAX_PAIRS", 10)
    with pytest.raises(kcover.InputError, match="there are 12"):
        kcover.solve(kcover.Landmarks(nx.path_graph(4)), 1).covered()
