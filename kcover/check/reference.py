"""reference.json: a study's frozen results."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.runtime import atomic
from kcover.study.table import CONDITIONS

FORMAT = 1

Results = dict[str, dict[str, Any]]  # a run's parameters, as text -> what it gave

EXACT = ["graph_checksum", "samples", "sketch_entries", "certified"]
CERTIFICATE = ["coverage_lower", "optimum_upper", "ratio"]  # the entrant's own
_KEPT = ["status", *EXACT, *CERTIFICATE, "coverage", "coverage_error", "seconds"]
_IF_ANY = ["revisions", "share_of_optimum"]  # a run that names no revision has the first of everything
# The columns that name a run. Frozen names fix the order of the first ones. An empty one adds nothing.
_NAMING = ["graph", "problem", "model", "weights", "hops", "endpoints", "algorithm", "variant", "k", "budget"]
_NAMING += ["epsilon", "target_ratio", "delta", "bound", "seed"]
_NAMING += sorted({*AXES, *CONDITIONS, "every_k"} - set(_NAMING))


def results(runs: pd.DataFrame, inputs: Mapping[str, str] | None = None) -> Results:
    """What is kept of each run. `inputs` has, by run id, a hash of the files that set its problem."""
    found = {}
    for row in runs.to_dict("records"):
        run = {str(column): _plain(value) for column, value in row.items()}
        name = " ".join(f"{column}={run[column]}" for column in _NAMING if run[column] not in (None, ""))
        nodes = json.loads(run["nodes"] or "[]")
        digest = hashlib.sha256(json.dumps(nodes).encode()).hexdigest()[:16]
        found[name] = {"nodes": f"{len(nodes)} with hash {digest}"} | {
            column: run[column] for column in _KEPT
        }
        found[name] |= {column: run[column] for column in _IF_ANY if run[column]}
        if inputs and run["run_id"] in inputs:
            found[name]["inputs"] = inputs[run["run_id"]]
    return found


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if value.is_integer() else float(f"{value:.9g}")


def write(path: Path, frozen: Results) -> None:
    """One run a line, so that a diff shows which ones moved."""
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(frozen[name])}" for name in sorted(frozen))
    atomic.write_text(path, f'{{"format": {FORMAT}, "runs": {{\n{lines}\n}}}}\n')


def read(path: Path) -> Results:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == FORMAT and all(
            run.keys() >= {"nodes", *_KEPT} for run in stored["runs"].values()
        ):
            return stored["runs"]
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: freeze it with --update") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(
        f"{path} is not a reference of format {FORMAT}: restore it, or refreeze it with --update"
    )
