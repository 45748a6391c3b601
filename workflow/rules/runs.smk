rule solve:
    input:
        store_of("solve", PLAN.batches),
    output:
        PLAN.mark("solve", "{job}"),
    log:
        f"{PLAN.logs}/solve/{{job}}.log",
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.batches)
    resources:
        mem_mb=memory_of(PLAN.batches),
        runtime=minutes_of(PLAN.batches),
        attempt=lambda wildcards, attempt: attempt,
    params:
        step=step,
        what=lambda wildcards, threads: PLAN.to_solve(wildcards.job),
    message:
        "Solving {params.what}"
    shell:
        "{params.step} solve {wildcards.job} --threads {threads} --attempt {resources.attempt} --log={log:q}"


rule score:
    input:
        store_of("score", PLAN.scorings),
        lambda wildcards: [PLAN.mark("solve", batch.name) for batch in PLAN.scorings[wildcards.job].batches],
    output:
        PLAN.mark("score", "{job}"),
    log:
        f"{PLAN.logs}/score/{{job}}.log",
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.scorings)
    resources:
        mem_mb=memory_of(PLAN.scorings),
        runtime=minutes_of(PLAN.scorings),
    params:
        step=step,
        what=lambda wildcards: str(PLAN.scorings[wildcards.job]),
    message:
        "Scoring {params.what}"
    shell:
        "{params.step} score {wildcards.job} --threads {threads} --log={log:q}"


rule runs_table:
    input:
        [PLAN.mark("score", job) for job in PLAN.scorings],
    output:
        RUNS_CSV,
        PLAN.mark("table"),
    log:
        f"{PLAN.logs}/runs_table.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        step=step,
    message:
        "Gathering the table of runs"
    shell:
        "{params.step} table --log={log:q}"


rule runs:
    input:
        rules.runs_table.output,
        rules.graphs_present.output,


rule scores:  # all that runs.csv is made from, without touching that file
    input:
        rules.runs_table.input,
