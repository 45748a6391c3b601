"""Open a case's problem, whether it is built in or a user's."""

from typing import Any

from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import RunError
from kcover.oracles.base import Oracle
from kcover.study.define.runs import Case
from kcover.study.own.functions import make_oracle
from kcover.study.own.observing import observed
from kcover.study.work.reads import Reads
from kcover.study.work.stores import open_data, open_problem
from kcover.study.work.workspace import Stored


def open_case(graph: Stored, case: Case) -> Oracle:
    problem, _ = try_case(graph, case)
    if isinstance(problem, BaseException):
        raise problem
    return problem


def try_case(graph: Stored, case: Case) -> tuple[Oracle | BaseException, Reads]:
    """The problem, or what a user's code raised in place of it; and the files which that code read."""
    if (oracle := case.oracle) is None:
        return open_problem(graph, case), {}
    data, inspector = None if graph.dataset is NO_GRAPH else open_data(graph), graph.workspace.inspector

    def make() -> Oracle | BaseException:
        try:
            return make_oracle(oracle, data, case.options)
        except (Exception, SystemExit) as error:
            return error

    problem, reads = observed(oracle, case.words(), inspector, make, may_repeat=False)
    if changed := inspector.changed(oracle, reads):
        raise RunError(f"{', '.join(changed)} changed after this job began: call again")
    return problem, reads


def recordable(labels: list[Any]) -> list[Any]:
    """Labels as JSON can keep them. An oracle's may be any objects, which their text finds again."""
    return [label if isinstance(label, str | int | float) else str(label) for label in labels]
