"""runs.csv: one row for each run of each experiment."""

import csv
import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcover.errors import InputError, RunError
from kcover.oracles.registry import AXES
from kcover.runtime.atomic import atomic_path, write_text
from kcover.runtime.records import digest
from kcover.runtime.spreadsheet import escape, unescape
from kcover.study.define.conditions import SIDE_CONDITIONS
from kcover.study.define.runs import SIZES, Parameters
from kcover.study.define.study_file import claim_results
from kcover.study.work import revisions

if TYPE_CHECKING:
    import pandas as pd

    from kcover.study.worklist import Worklist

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
_EMPTY_ROW = {name: False for name, kind in COLUMNS.items() if kind == _FLAG} | {
    "nodes": "[]",
    "details": "{}",
}
CONDITIONS = [*SIZES, "cheapest", *SIDE_CONDITIONS]  # the columns that say which sets of nodes are allowed
_FROM_RESULT = ["coverage_lower", "optimum_upper", "ratio", "samples", "sketch_entries", "cost", "nested_k"]
_FROM_RESULT += ["seconds", "peak_memory_bytes", "added_memory_bytes", "total", "unit"]
_FROM_RECORD = ["status", "reason", "threads", "machine", "run_id", "train_seconds", "code_version"]
_FROM_FACTS = ["read_seconds", "read_peak_memory_bytes", "source_sha256", "source_url"]
_ESSENTIAL = {"experiment", "graph", "problem", "algorithm", "k", "seed", "status", "coverage", "run_id"}


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Write `frame` atomically. Text that a spreadsheet would take for a formula gets a leading quote."""
    _write(frame.columns, frame.astype(object).where(frame.notna(), None).to_numpy(), path)


def _write(header: Iterable[Any], rows: Iterable[Iterable[Any]], path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(escape, row) for row in (header, *rows))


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


def write_runs(plan: "Worklist", path: Path) -> list[dict[str, Any]]:
    """Write the table of the plan's finished runs at `path`, and return its rows."""
    rows = [_EMPTY_ROW | row for row in _rows(plan)]
    _write(COLUMNS, ([row.get(name) for name in COLUMNS] for row in rows), path)
    return rows


def gather(plan: "Worklist") -> None:
    """Write the study's runs.csv, and say how its runs ended."""
    if len(plan.missing) == len(plan.study.datasets):
        raise RunError("no graph could be read, so there is no table")
    claim_results(plan.study.path, plan.study.results)
    rows = write_runs(plan, plan.runs_csv)
    counts = Counter({row["run_id"]: row["status"] for row in rows}.values())
    endings = ", ".join(f"{count} {status}" for status, count in counts.items())
    print(f"{plan.runs_csv}: {endings}", file=sys.stderr)
    failed = {(row["algorithm"], row["reason"]): row.get("log") for row in rows if row["status"] == "failed"}
    for (algorithm, reason), log in failed.items():
        if log:  # a missing graph has been named already
            print(f"failed: {algorithm}: {reason} ({log})", file=sys.stderr)
    write_text(plan.mark("table"), plan.table_state())


def _rows(plan: "Worklist") -> Iterator[dict[str, Any]]:
    missing = plan.missing
    for experiment, runs in plan.study.experiments.items():
        # Two shares, or a share and a number, may give the same k.
        for run in {replace(run, percent=None) if run.k else run: run for run in runs}.values():
            row = {"experiment": experiment, **plan.labels(run)}
            if reason := missing.get(run.case.graph):
                failure = {"status": "failed", "reason": f"the graph is missing: {reason}"}
                yield row | failure | {"run_id": digest(plan.labels(run))}
                continue
            row |= _of_record(plan, run)
            is_counted = row.get("total") and row.get("coverage") is not None
            yield row | {"count": float(f"{row['coverage'] * row['total']:.12g}") if is_counted else None}


def _of_record(plan: "Worklist", run: Parameters) -> dict[str, Any]:
    graph, record, score = plan.stored[run.case.graph], plan.records[run], plan.score(run)
    if graph is None or record is None or score is None:
        raise RunError("records are missing, as the code, the study or a file changed meanwhile: call again")
    result = record["result"] or {}
    declared = revisions.raised({**graph.revisions_read(run, record), **plan.score_revisions})
    return {
        "weights": record["parameters"].get("weights"),
        **{f"graph_{name}": graph.facts[name] for name in ("nodes", "arcs", "checksum")},
        "graph_directed": graph.facts.get("directed", graph.dataset.entry.get("directed")),
        **{name: graph.facts.get(name) for name in _FROM_FACTS},
        **{name: record.get(name) for name in _FROM_RECORD},
        **{name: record.get(name, False) for name in ("reused", "timed_elsewhere")},
        **{name: result.get(name) for name in _FROM_RESULT},
        **{name: result.get(name, False) for name in ("certified", "self_timed")},
        **score,
        "log": None if result else str(plan.workspace.log(record.get("log") or record["run_id"])),
        "nodes": json.dumps(result.get("nodes", []), ensure_ascii=False, separators=(",", ":")),
        "details": json.dumps(result.get("details", {}), separators=(",", ":")),
        "revisions": " ".join(f"{part}={revision}" for part, revision in declared.items()),
    }
