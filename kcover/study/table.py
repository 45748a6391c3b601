"""runs.csv: one row for each run of each experiment."""

import csv
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from kcover.errors import InputError, RunError
from kcover.runtime.atomic import atomic_path, write_text
from kcover.study.work import revisions

if TYPE_CHECKING:
    import pandas as pd

    from kcover.study.define.worklist import Worklist

_TEXT, _FLAG, _WHOLE, _REAL = "str", "bool", "Int64", "float64"
COLUMNS = {
    "experiment": _TEXT,
    "graph": _TEXT,
    "synthetic": _FLAG,
    "substitute": _FLAG,
    "paper_graph": _TEXT,
    "graph_nodes": _WHOLE,
    "graph_arcs": _WHOLE,
    "graph_checksum": _TEXT,
    "problem": _TEXT,
    "model": _TEXT,
    "weights": _TEXT,
    "hops": _WHOLE,
    "endpoints": _TEXT,
    "algorithm": _TEXT,
    "variant": _TEXT,
    "entrant": _TEXT,
    "k": _WHOLE,
    "budget": _REAL,
    "epsilon": _REAL,
    "target_ratio": _REAL,
    "delta": _REAL,
    "bound": _TEXT,
    "seed": _WHOLE,
    "status": _TEXT,
    "reason": _TEXT,
    "log": _TEXT,
    "nodes": _TEXT,
    "coverage_lower": _REAL,
    "optimum_upper": _REAL,
    "ratio": _REAL,
    "certified": _FLAG,
    "samples": _WHOLE,
    "sketch_entries": _WHOLE,
    "seconds": _REAL,
    "self_timed": _FLAG,
    "peak_memory_bytes": _WHOLE,
    "threads": _WHOLE,
    "coverage": _REAL,
    "coverage_error": _REAL,
    "share_of_optimum": _REAL,
    "share_lower": _REAL,
    "share_upper": _REAL,
    "share_delta": _REAL,
    "contender": _WHOLE,
    "ahead_of": _TEXT,
    "ranking_delta": _REAL,
    "mean_draw_size": _REAL,
    "score_seconds": _REAL,
    "read_seconds": _REAL,
    "read_peak_memory_bytes": _WHOLE,
    "details": _TEXT,
    "revisions": _TEXT,
    "code_version": _TEXT,
    "machine": _TEXT,
    "run_id": _TEXT,
}
_FROM_RESULT = (
    "coverage_lower",
    "optimum_upper",
    "ratio",
    "samples",
    "sketch_entries",
    "seconds",
    "peak_memory_bytes",
)
# Tables of the first release lack these.
_LATER = ["entrant", "self_timed", "revisions", "score_seconds", "contender", "ahead_of", "ranking_delta"]
_LATER += [name for name in COLUMNS if name.startswith("share_")]
_FORMULA = re.compile(r"^(?=[-=+@\t\r'])")


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Write `frame` atomically. Text that a spreadsheet would take for a formula gets a leading quote."""
    _write(frame.columns, frame.astype(object).where(frame.notna(), None).to_numpy(), path)


def _write(header: Iterable[Any], rows: Iterable[Iterable[Any]], path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row]
            for row in (header, *rows)
        )


def read_runs(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table, typed. Empty text is "", and `nodes` and `details` are JSON."""
    import pandas as pd

    missing = {name: [""] for name, kind in COLUMNS.items() if kind in (_WHOLE, _REAL)}
    kinds = COLUMNS | {"self_timed": _TEXT}  # which may be empty
    try:
        runs = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=missing)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} as a table of runs: {error}") from None
    for name, kind in kinds.items():
        if name in runs and kind == _TEXT:
            runs[name] = runs[name].str.removeprefix("'")
        elif name not in runs and name in _LATER:
            runs[name] = pd.Series("" if kind == _TEXT else None, runs.index, kind)
    runs["self_timed"] = runs.self_timed == "True"
    return runs


def write_runs(plan: "Worklist") -> list[dict[str, Any]]:
    """Write the study's runs.csv, and return its rows."""
    rows = list(_rows(plan))
    _write(COLUMNS, ([row.get(name) for name in COLUMNS] for row in rows), plan.runs_csv)
    return rows


def _rows(plan: "Worklist") -> Iterator[dict[str, Any]]:
    for experiment, runs in plan.study.experiments.items():
        for run in runs:
            graph, record, score = plan.stored[run.case.graph], plan.records[run], plan.score(run)
            if graph is None or record is None or score is None:
                raise RunError("records are missing, as the code or the study changed meanwhile: call again")
            result = record["result"] or {}
            declared = revisions.raised({**graph.revisions(run), **plan.study.score_revisions})
            yield {
                "experiment": experiment,
                **plan.labels(run),
                "weights": record["parameters"].get("weights"),
                **{f"graph_{name}": graph.facts[name] for name in ("nodes", "arcs", "checksum")},
                **{name: graph.facts[name] for name in ("read_seconds", "read_peak_memory_bytes")},
                **{name: record[name] for name in ("status", "reason", "threads", "machine", "run_id")},
                **{name: result.get(name) for name in _FROM_RESULT},
                **score,
                "log": None if result else str(plan.study.workspace.log(record["run_id"])),
                "nodes": json.dumps(result.get("nodes", []), ensure_ascii=False, separators=(",", ":")),
                "certified": result.get("certified", False),
                "details": json.dumps(result.get("details", {}), separators=(",", ":")),
                "self_timed": result.get("self_timed", False),
                "revisions": " ".join(f"{part}={revision}" for part, revision in declared.items()),
                "code_version": revisions.made_by(record),
            }


def gather(plan: "Worklist") -> None:
    rows = list({row["run_id"]: row for row in write_runs(plan)}.values())
    counts = Counter(row["status"] for row in rows)
    print(
        f"{plan.runs_csv}: " + ", ".join(f"{count} {status}" for status, count in counts.items()),
        file=sys.stderr,
    )
    failed = {(row["algorithm"], row["reason"]): row["log"] for row in rows if row["status"] == "failed"}
    for (algorithm, reason), log in failed.items():
        print(f"failed: {algorithm}: {reason} ({log})", file=sys.stderr)
    results = ((run.algorithm, record and record["result"]) for run, record in plan.records.items())
    for name, files in {
        name: each["unwatched"] for name, each in results if each and each.get("unwatched")
    }.items():
        print(
            f"warning: {name} imports {', '.join(files)}: add that to its `depends`, or edits go unseen",
            file=sys.stderr,
        )
    write_text(plan.mark("table"), plan.table_state())
