"""Open a graph's store, and a problem on it."""

from kcover.data.graph import Graph, Hypergraph
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.study.define.grid import Case
from kcover.study.work.workspace import Stored


def open_problem(graph: Stored, case: Case) -> Oracle:
    return make_problem(case.problem, open_data(graph), **graph.settings(case))


def open_data(graph: Stored) -> Graph | Hypergraph:
    return graph.workspace.stores.open(graph.dataset)
