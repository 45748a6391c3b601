rule solve:
    input:
        graph_for("solve", PLAN.solve_jobs),
    output:
        PLAN.marker("solve", "{job}"),
    log:
        f"{PLAN.logs}/solve/{{job}}.log",
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.solve_jobs)
    resources:
        mem_mb=memory_of(PLAN.solve_jobs),
        runtime=minutes_of(PLAN.solve_jobs),
        attempt=lambda wildcards, attempt: attempt,
    params:
        step=step,
        attempt=lambda wildcards, resources: f"--attempt={resources.attempt}" if workflow.remote_exec else "",
        what=lambda wildcards, threads: PLAN.solve_message(wildcards.job),
    message:
        "Solving {params.what}"
    shell:
        "{params.step} solve {wildcards.job} --threads {threads} {params.attempt} >>{log:q}"


rule score:
    input:
        graph_for("score", PLAN.score_jobs),
        lambda wildcards: [
            PLAN.marker("solve", job.name) for job in PLAN.score_jobs[wildcards.job].solve_jobs
        ],
    output:
        PLAN.marker("score", "{job}"),
    log:
        f"{PLAN.logs}/score/{{job}}.log",
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.score_jobs)
    resources:
        mem_mb=memory_of(PLAN.score_jobs),
        runtime=minutes_of(PLAN.score_jobs),
    params:
        step=step,
        what=lambda wildcards: str(PLAN.score_jobs[wildcards.job].case),
    message:
        "Scoring {params.what}"
    shell:
        "{params.step} score {wildcards.job} --threads {threads} >>{log:q}"


rule runs_table:
    input:
        [PLAN.marker("score", job) for job in PLAN.score_jobs],
    output:
        RUNS_CSV,
        PLAN.marker("table"),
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
        "{params.step} table >>{log:q}"


rule runs:
    input:
        rules.runs_table.output,


rule scores:  # all that runs.csv is made from, without touching that file
    input:
        rules.runs_table.input,
