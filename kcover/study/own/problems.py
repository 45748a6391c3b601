"""A case's problem, whether it is built in or a user's."""

from contextlib import chdir
from functools import cached_property
from typing import Any

from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.study.define.runs import Case
from kcover.study.own.functions import find_function
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Workspace


class LazyProblem:
    """It is built when it is first needed, and a fork inherits it if that has happened."""

    def __init__(self, workspace: Workspace, case: Case) -> None:
        self.workspace, self.case = workspace, case
        self.inputs: Inputs = {}  # the files that a user's problem has read

    @cached_property
    def graph(self) -> Any:
        dataset = self.workspace.study.datasets[self.case.graph]
        return None if dataset is NO_GRAPH else self.workspace.stores.open(dataset)

    def get(self) -> Oracle:
        if isinstance(self.built, BaseException):
            raise self.built
        return self.built

    @cached_property
    def built(self) -> Oracle | BaseException:
        """The problem, or the error that each run is to fail with."""
        graph, code, files = self.graph, self.case.oracle, self.workspace.files
        if code is None:
            try:
                return make_problem(self.case.problem, graph, **self.workspace.problem_keywords(self.case))
            except InputError as error:
                return error
        options = dict(self.case.options)

        def call() -> Oracle | BaseException:
            try:
                with chdir(code.folder):
                    problem = find_function(code)(*([] if graph is None else [graph]), **options)
            except (Exception, SystemExit) as error:
                return error
            if isinstance(problem, Oracle) and problem.replayable:
                return problem
            return InputError(f"{code.words[1]} gave {type(problem).__name__}, not a kcover.CustomOracle")

        problem, self.inputs = files.tracked(code, options.values(), call, may_repeat=False)
        if changed := files.changed(code, self.inputs):
            raise RunError(f"{', '.join(changed)} changed after this job began: call again")
        return problem
