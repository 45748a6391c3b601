# From runs.csv to tables, figures, README.md and report.html: one job, as each would spend a second on imports.
# Its output is a marker, as Snakemake deletes a job's outputs, and files of these names may be the user's own.

import json

from kcover.locations import PACKAGE
from kcover.paper.reporting import KINDS
from kcover.report.contents import Contents
from kcover.report.folder import Folder
from kcover.runtime.records import digest, file_digest

REPORT_KEYS = PLAN.study.report
try:
    planned = [run for runs in GRID.values() for run in runs]
    Contents(planned, REPORT_KEYS, KINDS, bool(VERIFICATION_CSV), bool(PLAN.study.share_delta))
except InputError as error:
    print(f"error: the study {STUDY}: {error}", file=sys.stderr)
    sys.exit(2)

REPORT_FOLDER = Folder(PLAN.study.results, PLAN.study.figures)
REPORT_PAGE = REPORT_FOLDER.place("report.html")
REPORT_MARKER = PLAN.marker("report")
if workflow.is_main_process and not REPORT_FOLDER.is_intact():
    REPORT_MARKER.unlink(missing_ok=True)

REPORT_CALL = ["-m", "kcover.report", "study", f"--keys={json.dumps(REPORT_KEYS)}"]
REPORT_CODE = sorted(
    path
    for folder in ("report", "paper")
    for path in (PACKAGE / folder).rglob("*.*")
    if "__pycache__" not in path.parts
)


rule html_report:
    input:
        runs=RUNS_CSV,
        verification=VERIFICATION_CSV or [],
    output:
        touch(REPORT_MARKER),
    log:
        f"{PLAN.logs}/report.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        python=python,
        call=lambda wildcards: REPORT_CALL,
        code=digest([file_digest(path) for path in REPORT_CODE]),
    message:
        "Writing the tables, the figures and the report"
    shell:
        "{params.python:q} {params.call:q} -- {input.runs:q} 2>&1 | tee {log:q} >&2"


REPORT_TARGETS = rules.html_report.output
