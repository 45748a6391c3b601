"""Records from elsewhere: an earlier release's, a co-author's work folder, or a table of runs."""

import csv
import io
import json
import re
import sys
from collections import Counter
from pathlib import Path

from kcover.errors import InputError
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.runtime.records import Record, digest, read_record, write_record
from kcover.runtime.spreadsheet import unescape

# A record without `revisions` names its run by a hash of the algorithm's source. These are revision 1's.
FIRST_SOURCES = {
    "dta": "0ab70084509fe38f",
    "dta-paper": "4938503f8ce9edcd",
    "bca": "e3c1af0c80090565",
    "dual": "f71050ff62fb6a4b",
    "imm": "cce2ed0eaf2d6a66",
    "dssa": "2a6d62d3b8486065",
    "opim-c": "17f94b331abccf13",
    "hedge": "3c4484797939f2f3",
    "y-alg": "dfb7573717f74ec5",
    "bateni": "9b1ef2e58f5475dc",
    "fs": "3cd0d78819dbaf71",
}
_BESIDE_RUNS = ("stores/*/facts.json", "files/*.json", "oracles/*.json", "scores/*.json")
_COUNTS = ("samples", "sketch_entries", "nested_k", "peak_memory_bytes", "added_memory_bytes")
_REALS = ("coverage_lower", "optimum_upper", "ratio", "cost", "seconds", "total")


def run_path(work: Path, run_id: str) -> Path:
    return work / "runs" / run_id[:2] / f"{run_id}.json"


def migrate(work: Path) -> None:
    """Upgrade a work folder's runs and trainings, once. Records only gain keys, and none is deleted."""
    done = work / "migrated"
    if done.exists() or not (work / "runs").is_dir():
        return
    for path in [*work.glob("runs/*/*.json"), *work.glob("trained/*.json")]:
        if (old := read_record(path)) and (new := _upgraded(old)) != old:
            target = run_path(work, new["run_id"]) if "run_id" in new else path
            if target == path or not target.exists():
                write_record(target, new)
    write_text(done, "")


def _upgraded(record: Record) -> Record:
    """The record of a run or a training, as this release would have written it."""
    record = {"code_version": "73ab9c5"} | record
    parameters = dict(record.get("parameters", {}))
    if (source := parameters.pop("code_version", None)) and source == FIRST_SOURCES[parameters["algorithm"]]:
        parameters["revisions"] = {"algorithm": 1, "problem": 1}
        return record | {"parameters": parameters, "run_id": digest(parameters)}
    if "read" in record:  # by kind of evidence, of which a mention in a script no longer counts
        read = record["read"].items()
        return {"inputs": {part: by.get("named", {}) | by.get("opened", {}) for part, by in read}} | record
    return record


def merge(theirs: Path, ours: Path) -> str:
    """Copy the records that we lack or that got further, and say so. No store or model is copied."""
    theirs = theirs if (theirs / "runs").is_dir() else theirs / "work"
    if not (theirs / "runs").is_dir():
        raise InputError(f"{theirs.parent} is not a work folder: it has no runs/")
    for path in (path for pattern in _BESIDE_RUNS for path in theirs.glob(pattern)):
        record, known = read_record(path), read_record(target := ours / path.relative_to(theirs))
        if record is None or target.with_name("graph.store").exists():  # their facts are not of our store
            continue
        if known is None or record.get("sets", {}).keys() > known.get("sets", {}).keys():
            write_record(target, record)
    counts: Counter[str] = Counter()
    for path in theirs.glob("runs/*/*.json"):
        if (record := read_record(path)) is None or record.get("run_id") != path.stem:
            counts["damaged"] += 1
            continue
        record = _upgraded(record)
        known = read_record(target := run_path(ours, record["run_id"]))
        is_new = known is None or _progress(record) > _progress(known)
        counts["new" if is_new else "known"] += 1
        if is_new:
            write_record(target, record)
    said = f"Took {counts['new']:,} runs from {theirs}; {counts['known']:,} were here already"
    return said + (f"; left out {counts['damaged']:,} damaged records." if counts["damaged"] else ".")


def _progress(record: Record) -> tuple[bool, int, float]:
    limit = record["limits"].get("asked", {}).get(record["limits"]["passed"], 0)
    return not record["retry"], ["failed", "limit", "ok"].index(record["status"]), limit


def records_in(table: Path, work: Path) -> dict[str, Record]:
    """By run id. They are read from a copy, as Snakemake deletes a study's own table before it is renewed."""
    copy = work / "reused" / f"{digest(str(table.resolve()))}.csv"
    csv.field_size_limit(sys.maxsize)  # a cell holds all of a run's nodes
    try:
        text = copy.read_text("utf-8") if copy.is_file() else ""
        if table.is_file() and (current := table.read_text("utf-8-sig")) != text:
            write_text(copy, text := current)
        rows = csv.DictReader(io.StringIO(text), restval="")
        return {row["run_id"]: record for row in rows if (record := _of_row(row))}
    except (KeyError, ValueError, csv.Error) as error:
        raise InputError(f"cannot reuse {table}, which is not a table of runs: {error!r}") from None


def _of_row(row: dict[str, str]) -> Record | None:
    """None unless the run finished, or stopped at a time limit that its reason states."""
    status, reason = row["status"], unescape(row["reason"]) or None
    if status == "ok":
        limits: Record = {"passed": None}
    elif status == "limit" and (stated := re.search(r"time limit of ([\d.e+-]+) s", reason or "")):
        seconds = {"seconds": float(stated[1])}
        limits = {"passed": "seconds", "asked": seconds, "applied": seconds}
    else:
        return None
    result: Record = {name: int(row[name]) if row.get(name) else None for name in _COUNTS}
    result |= {name: float(row[name]) if row.get(name) else None for name in _REALS}
    result |= {name: json.loads(row[name]) for name in ("nodes", "details")}
    result |= {"status": status, "certified": row["certified"] == "True", "unit": row["unit"]}
    return {name: row[name] for name in ("run_id", "machine", "code_version", "status")} | {
        "parameters": {"weights": row["weights"] or None},
        "threads": int(row["threads"]),
        "limits": limits,
        "reason": reason,
        "retry": False,
        "result": result if row["seconds"] else None,  # a run that was killed has none
        "reused": True,
        "timed_elsewhere": row["machine"] != machine.describe(),
    }
