"""Add the finished work of another work folder, such as a co-author's, to this one."""

from collections import Counter
from pathlib import Path

from kcover.errors import InputError
from kcover.runtime.records import Record, read_record, write_record
from kcover.study.work.migration import run_path, upgraded

_RECORDS = ("stores/*/facts.json", "files/*.json", "oracles/*.json", "scores/*.json", "runs/*/*.json")
_RANKS = {"failed": 0, "limit": 1, "ok": 2}


def merge(theirs: Path, ours: Path) -> str:
    """Copy the records that we lack or that got further, and say so. No store or model is copied."""
    theirs = theirs if (theirs / "runs").is_dir() else theirs / "work"
    if not (theirs / "runs").is_dir():
        raise InputError(f"{theirs.parent} is not a work folder: it has no runs/")
    counts: Counter[str] = Counter()
    for pattern in _RECORDS:
        for path in sorted(theirs.glob(pattern)):
            target, is_run = ours / path.relative_to(theirs), pattern.startswith("runs")
            record = read_record(path)
            if record is None or (is_run and record.get("run_id") != path.stem):
                counts["damaged"] += 1
                continue
            if is_run:
                record = upgraded(record)
                target = run_path(ours, record["run_id"])
            if _is_further(record, read_record(target), target):
                write_record(target, record)
                counts["new"] += is_run
            else:
                counts["known"] += is_run
    said = f"Took {counts['new']:,} runs from {theirs}; {counts['known']:,} were here already"
    return said + (f"; left out {counts['damaged']:,} damaged records." if counts["damaged"] else ".")


def _is_further(record: Record, known: Record | None, target: Path) -> bool:
    if "checksum" in record:  # a graph's facts, which must not speak for a store of ours
        return known is None and not target.with_name("graph.store").exists()
    if known is None:
        return True
    if "sets" in record:
        return record["sets"].keys() > known["sets"].keys()
    return "status" in record and _progress(record) > _progress(known)


def _progress(record: Record) -> tuple[bool, int, float]:
    passed = record["limits"]["passed"]
    return not record["retry"], _RANKS.get(record["status"], 0), record["limits"]["asked"].get(passed, 0)
