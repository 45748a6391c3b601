# From runs.csv to tables, figures and one HTML report.

import json
import sys

from kcover.report.plan import TABLE_FORMATS, figure_names, table_names
from kcover.runtime.fingerprints import fingerprint
from kcover.study.records import file_digest
from kcover.study.schema import CONFIG, WORKFLOW

REPORT_DATA = [RUNS_CSV, VERIFICATION_CSV] if VERIFICATION_CSV else [RUNS_CSV]
REPORT_TABLES = table_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_FIGURES = figure_names(GRID, verified=bool(VERIFICATION_CSV))
REPORT_WORK = f"{WORK}/report/{STUDY}"
REPORT_CODE = fingerprint("kcover.report.__main__")
REPORT_SECTIONS = {"ledger": "1 Claims", "provenance": "4 Provenance"}


report: "../report/study.rst"


rule tables:
    input:
        data=REPORT_DATA,
    output:
        [f"{RESULTS}/{name}.{suffix}" for name in REPORT_TABLES for suffix in TABLE_FORMATS],
        [
            report(
                f"{REPORT_WORK}/{name}.html",
                category=REPORT_SECTIONS.get(name, "3 Tables"),
                labels={"table": name},
            )
            for name in REPORT_TABLES
        ],
    log:
        f"{REPORT_WORK}/tables.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=sys.executable,
        names=REPORT_TABLES,
        folder=lambda wildcards: RESULTS,
        pages=lambda wildcards: REPORT_WORK,
        reported=file_digest(CONFIG / "reported.yaml"),
        code=REPORT_CODE,
    message:
        "Writing the tables in {params.folder}"
    shell:
        "{params.python:q} -m kcover.report tables {params.names:q} --data {input.data:q}"
        " --folder {params.folder:q} --pages {params.pages:q} 2> {log:q}"


rule figures:
    input:
        data=REPORT_DATA,
    output:
        [f"{FIGURES}/{name}.pdf" for name in REPORT_FIGURES],
        [
            report(f"{FIGURES}/{name}.png", category="2 Figures", labels={"figure": name})
            for name in REPORT_FIGURES
        ],
    log:
        f"{REPORT_WORK}/figures.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=sys.executable,
        names=REPORT_FIGURES,
        folder=lambda wildcards: FIGURES,
        code=REPORT_CODE,
    message:
        "Drawing the figures in {params.folder}"
    shell:
        "{params.python:q} -m kcover.report figures {params.names:q} --data {input.data:q}"
        " --folder {params.folder:q} 2> {log:q}"


rule html_report:
    """Snakemake writes its report in a call of its own, given this call's configuration."""
    input:
        shown=[*rules.tables.output, *rules.figures.output],
    output:
        f"{RESULTS}/report.html",
    log:
        f"{REPORT_WORK}/report.log",
    localrule: True
    conda:
        "../environment.yml"
    params:
        python=sys.executable,
        config=lambda wildcards: json.dumps(workflow.config_settings.overwrite_config, default=str),
        snakefile=lambda wildcards: str(WORKFLOW / "Snakefile"),
        text=file_digest(WORKFLOW / "report" / "study.rst"),
        rules=["tables", "figures"] if REPORT_FIGURES else ["tables"],
    message:
        "Writing {output}"
    shell:
        """
        scratch=$(mktemp -d) # --report would expand a $ in the output's name
        trap 'rm -r "$scratch"' EXIT
        printf %s {params.config:q} >"$scratch/config.json"
        {params.python:q} -m snakemake {params.rules} --snakefile {params.snakefile:q} --cores 1 --nolock \
            --configfile "$scratch/config.json" --report "$scratch/report.html" >{log:q} 2>&1
        mv -- "$scratch/report.html" {output:q}
        """


REPORT_TARGETS = [*rules.tables.output, *rules.figures.output, *rules.html_report.output]
