# From runs.csv to tables, figures, README.md and report.html.

from importlib.resources import files

from kcover.report.plan import TABLE_FORMATS, figure_names, table_names
from kcover.runtime.fingerprints import fingerprint
from kcover.study.work.records import file_digest
from kcover.study.define.schema import CONFIG

REPORT_TABLES = table_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_FIGURES = figure_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_WORK = f"{WORK}/report/{STUDY}"
REPORT_CODE = [
    fingerprint("kcover.report.__main__"),
    file_digest(CONFIG / "reported.yaml"),
    file_digest(files("kcover.report") / "page.css"),
]
REPORT_CALL = ["-m", "kcover.report", "study", f"--figure-folder={FIGURES}"]
REPORT_CALL += ["--tables", *REPORT_TABLES, "--figures", *REPORT_FIGURES]


rule tables:
    input:
        runs=RUNS_CSV,
        verification=VERIFICATION_CSV or [],
    output:
        [f"{RESULTS}/{name}.{suffix}" for name in REPORT_TABLES for suffix in TABLE_FORMATS],
    log:
        f"{REPORT_WORK}/tables.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=python,
        call=lambda wildcards: REPORT_CALL,
        code=REPORT_CODE,
    message:
        "Writing the tables"
    shell:
        "{params.python:q} {params.call:q} --only tables -- {input.runs:q} 2> {log:q}"


rule figures:
    input:
        runs=RUNS_CSV,
        verification=VERIFICATION_CSV or [],
    output:
        [f"{FIGURES}/{name}.{suffix}" for name in REPORT_FIGURES for suffix in ["pdf", "png"]],
    log:
        f"{REPORT_WORK}/figures.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=python,
        call=lambda wildcards: REPORT_CALL,
        code=REPORT_CODE,
    message:
        "Drawing the figures"
    shell:
        "{params.python:q} {params.call:q} --only figures -- {input.runs:q} 2> {log:q}"


rule html_report:
    input:
        runs=RUNS_CSV,
        verification=VERIFICATION_CSV or [],
        figures=rules.figures.output,
    output:
        f"{RESULTS}/README.md",
        f"{RESULTS}/report.html",
    log:
        f"{REPORT_WORK}/report.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=python,
        call=lambda wildcards: REPORT_CALL,
        code=REPORT_CODE,
    message:
        "Writing the report"
    shell:
        "{params.python:q} {params.call:q} --only pages -- {input.runs:q} 2> {log:q}"


REPORT_TARGETS = [*rules.tables.output, *rules.figures.output, *rules.html_report.output]
