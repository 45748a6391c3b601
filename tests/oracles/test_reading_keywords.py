"""The problems take the keywords of `read`."""

import pandas as pd
import pytest

from kcover import Cover, Dominating, Influence, Landmarks
from kcover.errors import InputError


@pytest.mark.parametrize("problem", [Influence, Dominating, Landmarks])
def test_graph_problems(problem):
    frame = pd.DataFrame({"x": [7, 8], "a": [1, 2], "b": [2, 3], "p": 0.05})
    graph = problem(frame, columns=["a", "b", "p"], directed=False).graph
    assert (list(graph.labels), graph.arcs, graph.directed) == ([1, 2, 3], 4, False)
    assert problem(graph, directed=True).graph.directed
    with pytest.raises(InputError, match="did you mean 'directed'"):
        problem(frame, direct=False)


def test_cover(tmp_path):
    (tmp_path / "in").write_text("items\na b\nb\n")
    assert list(Cover(tmp_path / "in", header=True).labels) == ["a", "b"]
