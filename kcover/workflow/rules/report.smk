# From runs.csv to tables, figures, README.md and report.html.

from importlib.resources import files

from kcover.report.plan import TABLE_FORMATS, figure_names, table_names
from kcover.runtime.fingerprints import fingerprint
from kcover.study.records import file_digest
from kcover.study.schema import CONFIG

REPORT_DATA = [RUNS_CSV, VERIFICATION_CSV] if VERIFICATION_CSV else [RUNS_CSV]
REPORT_TABLES = table_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_FIGURES = figure_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_WORK = f"{WORK}/report/{STUDY}"
REPORT_STATE = [
    *REPORT_TABLES,
    *REPORT_FIGURES,
    fingerprint("kcover.report.__main__"),
    file_digest(CONFIG / "reported.yaml"),
    file_digest(files("kcover.report") / "page.css"),
]


def report_command(wildcards, threads):
    """Snakemake reruns nothing for a parameter that depends on `threads`, so REPORT_STATE has the names."""
    words = [*PYTHON, "-m", "kcover.report", "study", f"--figure-folder={FIGURES}"]
    return [*words, "--tables", *REPORT_TABLES, "--figures", *REPORT_FIGURES]


rule tables:
    input:
        REPORT_DATA,
    output:
        [f"{RESULTS}/{name}.{suffix}" for name in REPORT_TABLES for suffix in TABLE_FORMATS],
    log:
        f"{REPORT_WORK}/tables.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        command=report_command,
        state=REPORT_STATE,
    message:
        "Writing the tables"
    shell:
        "{params.command:q} --only tables -- {input[0]:q} 2> {log:q}"


rule figures:
    input:
        REPORT_DATA,
    output:
        [f"{FIGURES}/{name}.{suffix}" for name in REPORT_FIGURES for suffix in ["pdf", "png"]],
    log:
        f"{REPORT_WORK}/figures.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        command=report_command,
        state=REPORT_STATE,
    message:
        "Drawing the figures"
    shell:
        "{params.command:q} --only figures -- {input[0]:q} 2> {log:q}"


rule html_report:
    input:
        REPORT_DATA,
        rules.figures.output,
    output:
        f"{RESULTS}/README.md",
        f"{RESULTS}/report.html",
    log:
        f"{REPORT_WORK}/report.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        command=report_command,
        state=REPORT_STATE,
    message:
        "Writing the report"
    shell:
        "{params.command:q} --only pages -- {input[0]:q} 2> {log:q}"


REPORT_TARGETS = [*rules.tables.output, *rules.figures.output, *rules.html_report.output]
