"""When a finished run is still good (docs/sweeps.md, "What reruns").

A sweep goes by declared revisions: those below, and those in the registries. Raise one when a seed's
result changes, then run `python -m tests.study.frozen`. `kcover check` goes by `code_version` instead.
"""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

from kcover.algorithms.registry import ALGORITHMS
from kcover.oracles.registry import PROBLEMS
from kcover.runtime.records import digest, file_digest

SCORING = 4  # of study/score/: the coverages, and their comparison in pairs
CERTIFYING = 2  # of the certificate that a study gives every entrant
CUSTOM_DRAWS = 1  # of a CustomOracle

Revisions = Mapping[str, int | str]

_NOT_IN_RUNS = ("cli", "paper", "report", "verification", "workflow")  # folders that no run executes
_LIBRARIES = ("numba", "numpy", "ortools", "scipy")


def of_problems() -> dict[str, int]:
    return {name: problem.revision for name, problem in PROBLEMS.items()} | {"custom": CUSTOM_DRAWS}


def certifying() -> int:
    """Rises with CERTIFYING, and with the algorithms that such a certificate is made with."""
    return CERTIFYING + sum(ALGORITHMS[name].revision - 1 for name in ("dta", "dual"))


@cache
def code_version() -> str:
    """A hash of all the source that reads, solves and scores, and of its libraries' versions."""
    package = Path(__file__).parents[2]
    names = (path.relative_to(package) for path in package.rglob("[!.]*.py"))
    sources = {str(name): file_digest(package / name) for name in names if name.parts[0] not in _NOT_IN_RUNS}
    return digest(sources, [version(library) for library in _LIBRARIES])[:16]


def raised(revisions: Revisions) -> dict[str, int | str]:
    """Those that are past the first. Whatever names no revision has the first."""
    return {part: revision for part, revision in revisions.items() if revision != 1}
