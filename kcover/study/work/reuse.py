"""Take finished answers from a table of runs, such as a committed runs.csv, in place of making them.

A row stands for the run with its `run_id`, which hashes the graph, the parameters and the revisions.
"""

import csv
import io
import json
import re
import sys
from pathlib import Path

from kcover.errors import InputError
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.runtime.records import Record, digest
from kcover.runtime.spreadsheet import unescape

_COUNTS = ("samples", "sketch_entries", "nested_k", "peak_memory_bytes", "added_memory_bytes")
_REALS = ("coverage_lower", "optimum_upper", "ratio", "cost", "seconds", "total")
_TIME_LIMIT = re.compile(r"time limit of ([\d.e+-]+) s")


def records_in(table: Path, work: Path) -> dict[str, Record]:
    """By run id. They are read from a copy, as Snakemake deletes a study's own table before it is renewed."""
    copy = work / "reused" / f"{digest(str(table.resolve()))}.csv"
    csv.field_size_limit(sys.maxsize)
    try:
        text = copy.read_text("utf-8") if copy.is_file() else ""
        if table.is_file() and (current := table.read_text("utf-8-sig")) != text:
            write_text(copy, text := current)
        rows = csv.DictReader(io.StringIO(text), restval="")
        return {row["run_id"]: record for row in rows if (record := _record(row))}
    except (KeyError, ValueError, csv.Error) as error:
        raise InputError(f"cannot reuse {table}, which is not a table of runs: {error!r}") from None


def _record(row: dict[str, str]) -> Record | None:
    """None unless the run finished, or stopped at a time limit that its reason states."""
    status, reason = row["status"], unescape(row["reason"]) or None
    if status == "ok":
        limits: Record = {"passed": None}
    elif status == "limit" and (stated := _TIME_LIMIT.search(reason or "")):
        seconds = {"seconds": float(stated[1])}
        limits = {"passed": "seconds", "asked": seconds, "applied": seconds}
    else:
        return None
    result: Record = {name: int(row[name]) if row.get(name) else None for name in _COUNTS}
    result |= {name: float(row[name]) if row.get(name) else None for name in _REALS}
    result |= {name: json.loads(row[name]) for name in ("nodes", "details")}
    result |= {"status": status, "certified": row["certified"] == "True", "unit": row["unit"]}
    return {name: row[name] for name in ("run_id", "machine", "code_version")} | {
        "parameters": {"weights": row["weights"] or None},
        "threads": int(row["threads"]),
        "limits": limits,
        "status": status,
        "reason": reason,
        "retry": False,
        "result": result if row["seconds"] else None,  # a run that was killed has none
        "reused": True,
        "timed_elsewhere": row["machine"] != machine.describe(),
    }
