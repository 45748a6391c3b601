"""Open a case's problem, whether it is built in or a user's."""

from typing import Any

from kcover.oracles.base import Oracle
from kcover.study.define.grid import Case
from kcover.study.graphs.stores import open_data, open_problem
from kcover.study.own.functions import make_oracle
from kcover.study.work.workspace import NO_GRAPH, Stored


def open_case(graph: Stored, case: Case) -> Oracle:
    if case.oracle is None:
        return open_problem(graph, case)
    return make_oracle(case.oracle, None if graph.dataset is NO_GRAPH else open_data(graph), case.options)


def recordable(labels: list[Any]) -> list[Any]:
    """Labels as JSON can keep them. An oracle's may be any objects, which their text finds again."""
    return [label if isinstance(label, str | int | float) else str(label) for label in labels]
