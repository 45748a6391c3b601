"""runs.csv: one row for each run of each experiment."""

import csv
import io
import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from kcover.errors import InputError
from kcover.oracles.registry import AXES
from kcover.runtime.records import Record
from kcover.runtime.spreadsheet import escape, unescape
from kcover.study.define.runs import SIDE_CONDITIONS, SIZES

if TYPE_CHECKING:
    import pandas as pd

_TEXT, _FLAG, _WHOLE, _REAL = "str", "bool", "Int64", "float64"
COLUMNS = {
    **dict.fromkeys(["experiment", "graph"], _TEXT),
    **dict.fromkeys(["synthetic", "substitute"], _FLAG),
    "paper_graph": _TEXT,
    **dict.fromkeys(["graph_nodes", "graph_arcs"], _WHOLE),
    **dict.fromkeys(["graph_directed", "graph_checksum", "source_sha256", "source_url", "problem"], _TEXT),
    **{axis: {int: _WHOLE, float: _REAL}.get(each.kind, _TEXT) for axis, (_, each) in AXES.items()},
    **dict.fromkeys(["algorithm", "variant", "label", "entrant"], _TEXT),
    "k": _WHOLE,
    "k_share": _TEXT,
    "nested_k": _WHOLE,
    **dict.fromkeys(["budget", "reach"], _REAL),
    **dict.fromkeys(["cheapest", *SIDE_CONDITIONS], _TEXT),
    **dict.fromkeys(["epsilon", "target_ratio"], _REAL),
    "every_k": _TEXT,
    "delta": _REAL,
    "bound": _TEXT,
    "seed": _WHOLE,
    **dict.fromkeys(["status", "reason", "log", "nodes"], _TEXT),
    **dict.fromkeys(["cost", "coverage_lower", "optimum_upper", "ratio"], _REAL),
    "certified": _FLAG,
    **dict.fromkeys(["samples", "sketch_entries"], _WHOLE),
    **dict.fromkeys(["seconds", "train_seconds"], _REAL),
    **dict.fromkeys(["self_timed", "reused", "timed_elsewhere"], _FLAG),
    **dict.fromkeys(["peak_memory_bytes", "added_memory_bytes", "threads"], _WHOLE),
    **dict.fromkeys(["coverage", "coverage_error", "count", "total"], _REAL),
    "unit": _TEXT,
    **dict.fromkeys(["share_of_optimum", "share_lower", "share_upper", "share_delta"], _REAL),
    "contender": _WHOLE,
    "ahead_of": _TEXT,
    **dict.fromkeys(["ranking_delta", "mean_draw_size", "score_seconds", "read_seconds"], _REAL),
    "read_peak_memory_bytes": _WHOLE,
    **dict.fromkeys(["details", "revisions", "code_version", "machine", "run_id"], _TEXT),
}
_EMPTY = {name: False for name, kind in COLUMNS.items() if kind == _FLAG} | {"nodes": "[]", "details": "{}"}
CONDITIONS = [*SIZES, "cheapest", *SIDE_CONDITIONS]  # the columns that say which sets of nodes are allowed
# The columns that are copied by name from a run's record, its result or the facts of its graph.
_COPIED = ["status", "reason", "threads", "machine", "run_id", "code_version", "reused", "timed_elsewhere"]
_COPIED += ["coverage_lower", "optimum_upper", "ratio", "certified", "samples", "sketch_entries", "cost"]
_COPIED += ["nested_k", "total", "unit", "seconds", "train_seconds", "self_timed", "peak_memory_bytes"]
_COPIED += ["added_memory_bytes", "read_seconds", "read_peak_memory_bytes", "source_sha256", "source_url"]
_ESSENTIAL = {"experiment", "graph", "problem", "algorithm", "k", "seed", "status", "coverage", "run_id"}


def columns_of(record: Record, facts: Record, scores: dict[str, Any]) -> dict[str, Any]:
    """What a run's record, the facts of its graph and its scores put in its row."""
    result = record["result"] or {}
    known, total, coverage = facts | result | record, result.get("total"), scores.get("coverage")
    return {
        "weights": record["parameters"].get("weights"),
        **{f"graph_{name}": facts.get(name) for name in ("nodes", "arcs", "directed", "checksum")},
        **{name: known.get(name, _EMPTY.get(name)) for name in _COPIED},
        **scores,
        "count": float(f"{coverage * total:.12g}") if total and coverage is not None else None,
        "nodes": json.dumps(result.get("nodes", []), ensure_ascii=False, separators=(",", ":")),
        "details": json.dumps(result.get("details", {}), separators=(",", ":")),
    }


def as_csv(rows: Iterable[dict[str, Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets a leading quote."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([escape(row.get(name, _EMPTY.get(name))) for name in COLUMNS] for row in rows)
    return text.getvalue()


def read_runs(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table, typed. Empty text is "", `nodes` and `details` are JSON, and an absent column is empty."""
    import pandas as pd

    numeric = {name: [""] for name, kind in COLUMNS.items() if kind in (_WHOLE, _REAL)}
    kinds = {name: kind if name in numeric else _TEXT for name, kind in COLUMNS.items()}
    try:
        runs = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=numeric)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read {path} as a table of runs: {error}") from None
    if absent := sorted(_ESSENTIAL - set(runs)):
        raise InputError(f"{path} is not a table of runs: it has no column {absent[0]!r}")
    typed = {}
    for name, kind in COLUMNS.items():
        column = runs.get(name, pd.Series(None if name in numeric else "", runs.index, kinds[name]))
        if kind == _TEXT:
            column = column.map(unescape).astype(_TEXT)
        typed[name] = column.str.lower() == "true" if kind == _FLAG else column
    return pd.DataFrame(dict(runs.items()) | typed)
