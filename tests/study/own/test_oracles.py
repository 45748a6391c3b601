"""A user's own oracle as a study's problem."""

import json
from pathlib import Path

import pytest

ORACLE = """
    import kcover

    class Cells(kcover.CustomOracle):
        def __init__(self, p):
            super().__init__([(0, 0), (0, 1), (1, 0)])
            self.p = 1 / (1 / p)

        def sample(self, rng):
            return [(0, 1)] if rng.random() < self.p else [(1, 0)]

    def near(graph):
        return kcover.Dominating(graph, hops=1)
    """


def test_an_oracle_needs_no_graph_and_its_options_are_axes(sweep, write):
    write("oracle.py", ORACLE)
    cells = {"name": "cells", "python": "oracle.py:Cells", "p": [0.9, 0.2, 0]}
    sweep.set(graph=None, problem=cells, k=1, epsilon=0.3)
    assert "Solving cells(p=0.9)" in sweep.call("--dry-run")
    sweep.finish()
    table = sweep.table()
    assert list(table.problem) == ["cells(p=0.9)", "cells(p=0.2)", "cells(p=0)"]
    assert [json.loads(nodes) for nodes in table.nodes] == [["(0, 1)"], ["(1, 0)"], []]
    assert list(table.coverage[:2]) == pytest.approx([0.9, 0.8], rel=0.1)
    assert table.status[2] == "failed" and "oracle.py" in Path(table.log[2]).read_text()


def test_an_oracle_gets_the_graph_and_an_edit_reruns_it_alone(sweep, write):
    write("oracle.py", ORACLE)
    sweep.set(problem=["dominating", {"name": "near", "python": "oracle.py:near"}], hops=1)
    sweep.finish()
    assert sweep.table().nodes.nunique() == sweep.table().coverage.nunique() == 1
    write("oracle.py", ORACLE.replace("hops=1", "hops=2"))
    assert len(sweep.finish()) == 1 and sweep.table().coverage[1] > sweep.table().coverage[0]
