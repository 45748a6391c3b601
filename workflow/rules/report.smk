# From runs.csv to tables, figures, README.md and report.html: one job, as each would spend a second on imports.

import json

from kcover.report import contents
from kcover.report.declaring import source_files
from kcover.runtime.records import digest, file_digest

REPORT_KEYS = PLAN.study.report
try:
    CONTENTS = contents.plan(
        GRID, REPORT_KEYS, bool(VERIFICATION_CSV), certified=bool(PLAN.study.share_delta)
    )
except InputError as error:
    print(f"error: the study {STUDY}: {error}", file=sys.stderr)
    sys.exit(2)

REPORT_CALL = [
    "-m",
    "kcover.report",
    "study",
    f"--figure-folder={FIGURES}",
    f"--keys={json.dumps(REPORT_KEYS)}",
]
REPORT_CALL += ["--tables", *CONTENTS.tables, "--figures", *CONTENTS.figures]


rule html_report:
    input:
        runs=RUNS_CSV,
        verification=VERIFICATION_CSV or [],
    output:
        [f"{RESULTS}/{name}.{suffix}" for name in CONTENTS.tables for suffix in contents.TABLE_FORMATS],
        [f"{FIGURES}/{name}.{suffix}" for name in CONTENTS.figures for suffix in contents.FIGURE_FORMATS],
        f"{RESULTS}/README.md",
        f"{RESULTS}/report.html",
    log:
        f"{WORK}/report/{STUDY}/report.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        python=python,
        call=lambda wildcards: REPORT_CALL,
        code=digest([file_digest(path) for path in source_files()]),
    message:
        "Writing the tables, the figures and the report"
    shell:
        "{params.python:q} {params.call:q} -- {input.runs:q} 2> {log:q}"


REPORT_TARGETS = rules.html_report.output
