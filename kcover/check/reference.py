"""reference.json: a study's frozen runs and named numbers."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.runtime import atomic
from kcover.study.table import CONDITIONS

FORMAT = 1

Results = dict[str, dict[str, Any]]  # from a run's parameters, as text, to what it gave

EXACT = ["graph_checksum", "samples", "sketch_entries", "certified"]
CERTIFICATE = ["coverage_lower", "optimum_upper", "ratio"]  # the entrant's own
_ALWAYS = ["status", *EXACT, *CERTIFICATE, "coverage", "coverage_error", "seconds"]
_IF_ANY = ["revisions", "share_of_optimum", "count", "total", "unit", "cost"]
# The columns that name a run. Frozen names fix the order of the first ones. An empty one adds nothing.
_NAMING = ["graph", "problem", "model", "weights", "hops", "endpoints", "algorithm", "variant", "k", "budget"]
_NAMING += ["epsilon", "target_ratio", "delta", "bound", "seed"]
_NAMING += sorted({*AXES, *CONDITIONS, "every_k"} - set(_NAMING))


class Reference(NamedTuple):
    runs: Results
    numbers: dict[str, dict[str, Any]]  # the `value` and `error` of each, but for time and memory


def results(runs: pd.DataFrame, inputs: Mapping[str, str] | None = None) -> Results:
    """What is kept of each run. `inputs` has, by run id, a hash of the files that set its problem."""
    found = {}
    for row in runs.to_dict("records"):
        run = {str(column): _plain(value) for column, value in row.items()}
        name = " ".join(f"{column}={run[column]}" for column in _NAMING if run[column] not in (None, ""))
        nodes = json.loads(run["nodes"] or "[]")
        digest = hashlib.sha256(json.dumps(nodes).encode()).hexdigest()[:16]
        kept = [*_ALWAYS, *(column for column in _IF_ANY if run[column] not in (None, ""))]
        found[name] = {"nodes": f"{len(nodes)} with hash {digest}"} | {column: run[column] for column in kept}
        if inputs and run["run_id"] in inputs:
            found[name]["inputs"] = inputs[run["run_id"]]
    return found


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if value.is_integer() else float(f"{value:.9g}")


def write(path: Path, reference: Reference) -> None:
    """One run or number a line, so that a diff shows which ones moved."""
    runs, numbers = (
        ",\n".join(f"{json.dumps(name)}: {json.dumps(items[name])}" for name in sorted(items))
        for items in reference
    )
    atomic.write_text(path, f'{{"format": {FORMAT}, "runs": {{\n{runs}\n}}, "numbers": {{\n{numbers}\n}}}}\n')


def read(path: Path) -> Reference:
    try:
        stored = json.loads(path.read_bytes())
        runs, numbers = stored["runs"], stored.get("numbers", {})
        has_runs = all(run.keys() >= {"nodes", *_ALWAYS} for run in runs.values())
        has_numbers = all(each.keys() >= {"value", "error"} for each in numbers.values())
        if stored["format"] == FORMAT and has_runs and has_numbers:
            return Reference(runs, numbers)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: freeze it with --update") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not a reference of format {FORMAT}: restore it, or refreeze with --update")
