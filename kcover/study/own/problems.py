"""Open a case's problem, whether it is built in or a user's."""

from contextlib import chdir
from typing import Any

from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.study.define.runs import Case
from kcover.study.own.functions import find_function
from kcover.study.own.tracking import tracked
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Stored


def open_case(graph: Stored, case: Case) -> Oracle:
    problem, _ = build_problem(graph, case, open_data(graph))
    if isinstance(problem, BaseException):
        raise problem
    return problem


def open_data(graph: Stored) -> Any:
    return None if graph.dataset is NO_GRAPH else graph.workspace.stores.open(graph.dataset)


def build_problem(graph: Stored, case: Case, data: Any) -> tuple[Oracle | BaseException, Inputs]:
    """The problem, or the error that each of its runs is to fail with; and what a user's code read."""
    if (own := case.oracle) is None:
        try:
            return make_problem(case.problem, data, **graph.settings(case)), {}
        except InputError as error:
            return error, {}

    def build() -> Oracle | BaseException:
        try:
            with chdir(own.folder):
                problem = find_function(own)(*([] if data is None else [data]), **dict(case.options))
        except (Exception, SystemExit) as error:
            return error
        if isinstance(problem, Oracle) and problem.replayable:
            return problem
        return InputError(f"{':'.join(own.words)} gave {type(problem).__name__}, not a kcover.CustomOracle")

    problem, inputs = tracked(own, case.words(), graph.workspace.files, build, can_repeat=False)
    if changed := graph.workspace.files.changed(own, inputs):
        raise RunError(f"{', '.join(changed)} changed after this job began: call again")
    return problem, inputs
