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


def test_an_algorithm_for_one_problem_takes_an_oracle_of_that_kind(sweep, write):
    write("oracle.py", ORACLE)
    sweep.set(problem={"name": "near", "python": "oracle.py:near"}, algorithm="bateni", k=2, seed=0)
    sweep.finish()
    assert list(sweep.table().status) == ["ok"]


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


MODEL = """
    import kcover, numba, numpy as np

    @numba.njit(parallel=True)
    def double(values):
        for i in numba.prange(len(values)):
            values[i] *= 2
        return values

    class Model(kcover.CustomOracle):
        def __init__(self, graph):
            super().__init__(graph)
            double(np.ones(4))

        def sample(self, rng):
            return [int(double(np.ones(1) * rng.integers(2))[0])]
    """


def test_a_model_may_call_a_parallel_kernel(sweep, write):
    write("model.py", MODEL)
    sweep.set(problem={"name": "model", "python": "model.py:Model"}, algorithm="dta", epsilon=0.5)
    sweep.finish_apart()
    assert list(sweep.table().status) == ["ok"] and sorted(sweep.answers()[0]) == [0, 2]


def test_a_model_that_carries_its_graph_serves_solvers_that_need_one(sweep, write):
    code = """
        import kcover
        class Model(kcover.CustomOracle):
            def sample(self, rng): return [0]
        def choose(problem, k, seed): return sorted(problem.graph.to_networkx())[:k]
        """
    write("model.py", code)
    write("graph.txt", "0 1\n1 2\n1 3\n3 4\n")
    program = {"name": "program", "command": ["sh", "-c", "head -1 $0 >seen; echo 0 1", "{arcs}"]}
    algorithms = ["degree", "pagerank", {"name": "function", "python": "model.py:choose"}, program]
    sweep.set(problem={"name": "model", "python": "model.py:Model"}, algorithm=algorithms)
    sweep.finish_apart()
    assert sweep.answers() == [[1, 3], [1, 3], [0, 1], [0, 1]] and sweep.lines("seen") == ["5 8"]
