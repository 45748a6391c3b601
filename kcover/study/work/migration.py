"""Bring the records of earlier releases to today's form. No other file knows their forms."""

from pathlib import Path

from kcover.runtime.atomic import write_text
from kcover.runtime.records import Record, digest, read_record, write_record

# Release 73ab9c5 named a run by a hash of its algorithm's source. These are the sources of revision 1.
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


def migrate(work: Path) -> None:
    """Upgrade a work folder's runs and trainings, once. Records only gain keys, and none is deleted."""
    done = work / "migrated"
    if done.exists() or not (work / "runs").is_dir():
        return
    for path in [*work.glob("runs/*/*.json"), *work.glob("trained/*.json")]:
        if (old := read_record(path)) and (new := upgraded(old)) != old:
            target = run_path(work, new["run_id"]) if "run_id" in new else path
            if target == path or not target.exists():
                write_record(target, new)
    write_text(done, "")


def run_path(work: Path, run_id: str) -> Path:
    return work / "runs" / run_id[:2] / f"{run_id}.json"


def upgraded(record: Record) -> Record:
    """The record of a run or a training, as this release would have written it."""
    record = {"code_version": "73ab9c5"} | record
    parameters = dict(record.get("parameters", {}))
    if (source := parameters.pop("code_version", None)) and source == FIRST_SOURCES[parameters["algorithm"]]:
        parameters["revisions"] = {"algorithm": 1, "problem": 1}
        return record | {"parameters": parameters, "run_id": digest(parameters)}
    if "inputs" in record:
        return record
    if "read" in record:  # by kind of evidence, of which a mention in a script no longer counts
        read = record["read"].items()
        return record | {"inputs": {part: by.get("named", {}) | by.get("opened", {}) for part, by in read}}
    if any(isinstance(revision, str) for revision in parameters.get("revisions", {}).values()):
        # A user's code, and nothing says what it read, so nothing shows that the run is still current.
        return record | {"inputs": {"algorithm": {}, "problem": {}}, "retry": True}
    return record
