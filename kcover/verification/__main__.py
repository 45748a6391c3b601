"""`python -m kcover.verification`: exits 1 if a certificate fails too often, or sabotage goes unnoticed."""

import argparse
import csv
import sys
from dataclasses import asdict, fields

from kcover.runtime import machine
from kcover.runtime.atomic import atomic_path
from kcover.verification.tally import Check, verify


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.verification", description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000, help="runs of each case (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=machine.cores(), help="processes (default: all cores)")
    parser.add_argument("--output", help="a CSV file, for one row a case and event")
    options = parser.parse_args(arguments)
    if options.seeds < 1 or options.threads < 1:
        parser.error("--seeds and --threads must be at least 1")

    rows = verify(options.seeds, options.threads)
    if options.output:
        with atomic_path(options.output) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, [field.name for field in fields(Check)], lineterminator="\n")
            writer.writeheader()
            writer.writerows(map(asdict, rows))
    failed = [row for row in rows if not row.passed]
    for row in failed:
        verdict = "sabotage went unnoticed" if row.sabotaged else "wrong too often"
        name = " ".join(filter(None, (row.algorithm, row.variant, "on", row.instance)))
        print(f"{verdict}: {name}, {row.event}: {row.failures} of {row.seeds}, {row.allowed} allowed")
    print(f"{len(rows) - len(failed)} of {len(rows)} checks passed")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
