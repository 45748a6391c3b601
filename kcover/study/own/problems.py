"""A case's problem, whether it is built in or a user's."""

from contextlib import chdir
from functools import cached_property
from typing import Any

from kcover.datasets.catalogue import NO_GRAPH
from kcover.errors import InputError, RunError
from kcover.oracles.base import Oracle
from kcover.oracles.registry import make_problem
from kcover.study.define.own_code import OwnCode
from kcover.study.define.runs import Case
from kcover.study.own.functions import find_function
from kcover.study.own.tracking import tracked
from kcover.study.work.input_files import Inputs
from kcover.study.work.workspace import Workspace


class LazyProblem:
    """It is built when it is first needed, and a fork inherits it if that has happened."""

    def __init__(self, workspace: Workspace, case: Case) -> None:
        self.workspace, self.case = workspace, case
        self.built: Oracle | BaseException | None = None  # or the error that each run is to fail with
        self.inputs: Inputs = {}  # the files that a user's problem has read

    @cached_property
    def graph(self) -> Any:
        dataset = self.workspace.study.datasets[self.case.graph]
        return None if dataset is NO_GRAPH else self.workspace.stores.open(dataset)

    def get(self) -> Oracle:
        if isinstance(built := self.build(), Oracle):
            return built
        raise built

    def build(self) -> Oracle | BaseException:
        if self.built is None:
            self.built = self._own(self.case.oracle) if self.case.oracle else self._built_in()
        return self.built

    def _built_in(self) -> Oracle | BaseException:
        try:
            return make_problem(self.case.problem, self.graph, **self.workspace.problem_keywords(self.case))
        except InputError as error:
            return error

    def _own(self, code: OwnCode) -> Oracle | BaseException:
        arguments, files = [] if self.graph is None else [self.graph], self.workspace.files

        def call() -> Oracle | BaseException:
            try:
                with chdir(code.folder):
                    problem = find_function(code)(*arguments, **dict(self.case.options))
            except (Exception, SystemExit) as error:
                return error
            if isinstance(problem, Oracle) and problem.replayable:
                return problem
            return InputError(
                f"{':'.join(code.words)} gave {type(problem).__name__}, not a kcover.CustomOracle"
            )

        problem, self.inputs = tracked(code, self.case.possible_paths(), files, call, can_repeat=False)
        if changed := files.changed(code, self.inputs):
            raise RunError(f"{', '.join(changed)} changed after this job began: call again")
        return problem
