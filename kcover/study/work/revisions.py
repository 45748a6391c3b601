"""When a finished run is still good (docs/sweeps.md, "What reruns").

A sweep goes by declared revisions: those below, and those in the registries. Raise one when a seed's
result changes, then run `python -m tests.study.frozen`. `kcover check` goes by `code_version` instead.
"""

from functools import cache
from importlib.metadata import version

from kcover.algorithms.registry import ALGORITHMS
from kcover.locations import PACKAGE
from kcover.oracles.registry import PROBLEMS
from kcover.runtime.records import digest, file_digest
from kcover.study.define.definition import Study
from kcover.study.define.runs import Case, RunSpec

SCORING = 4  # of study/score/: the coverages, and their comparison in pairs
CERTIFYING = 2  # of the certificate that a study gives every entrant
CUSTOM_DRAWS = 1  # of a CustomOracle

_NOT_IN_RUNS = ("check.py", "cli", "paper", "report", "verification", "workflow")  # no run executes these
_LIBRARIES = ("numba", "numpy", "ortools", "scipy")


def of_problems() -> dict[str, int]:
    return {name: problem.revision for name, problem in PROBLEMS.items()} | {"custom": CUSTOM_DRAWS}


def of_problem(case: Case) -> int | str:
    if case.oracle:  # a user's, which may be made of any built-in one
        return f"files:{digest(case.oracle.revision, case.options, of_problems())[:16]}"
    return PROBLEMS[case.problem].revision


def of_run(run: RunSpec) -> dict[str, int | str]:
    algorithm = run.solver.revision if run.solver else ALGORITHMS[run.algorithm].revision
    return {"algorithm": algorithm, "problem": of_problem(run.case)}


def of_scores(study: Study) -> dict[str, int]:
    return {"scoring": SCORING} | ({"certifying": certifying()} if study.share_delta else {})


def certifying() -> int:
    """Rises with CERTIFYING, and with the algorithms that such a certificate is made with."""
    return CERTIFYING + sum(ALGORITHMS[name].revision - 1 for name in ("dta", "dual"))


@cache
def code_version() -> str:
    """A hash of all the source that reads, solves and scores, and of its libraries' versions."""
    names = (path.relative_to(PACKAGE) for path in PACKAGE.rglob("[!.]*.py"))
    sources = {str(name): file_digest(PACKAGE / name) for name in names if name.parts[0] not in _NOT_IN_RUNS}
    return digest(sources, [version(library) for library in _LIBRARIES])[:16]
