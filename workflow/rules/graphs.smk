rule download:
    output:
        PLAN.marker("source", "{job}"),
    log:
        f"{PLAN.logs}/download/{{job}}.log",
    wildcard_constraints:
        job=graphs_with("url"),
    retries: 0  # it resumes and retries by itself
    localrule: True  # compute nodes often have no network
    conda:
        "../../environment.yml"
    params:
        step=step,
        graph=graph_name,
    message:
        "Fetching {params.graph}"
    shell:
        "{params.step} source {wildcards.job} >>{log:q}"


rule generate:
    output:
        PLAN.marker("source", "{job}"),
    log:
        f"{PLAN.logs}/generate/{{job}}.log",
    wildcard_constraints:
        job=graphs_with("synthetic", "networkx"),
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.graph_jobs)
    resources:
        mem_mb=memory_of(PLAN.graph_jobs),
        runtime=minutes_of(PLAN.graph_jobs),
    params:
        step=step,
        graph=graph_name,
    message:
        "Generating {params.graph}"
    shell:
        "{params.step} source {wildcards.job} --threads {threads} >>{log:q}"


rule store:
    input:
        graph_for("store", PLAN.graph_jobs),
    output:
        PLAN.marker("store", "{job}"),
    log:
        f"{PLAN.logs}/store/{{job}}.log",
    priority: 1  # generated text is deleted once it is read
    conda:
        "../../environment.yml"
    threads: threads_of(PLAN.graph_jobs)
    resources:
        mem_mb=memory_of(PLAN.graph_jobs),
        runtime=minutes_of(PLAN.graph_jobs),
    params:
        step=step,
        graph=graph_name,
    message:
        "Reading {params.graph} into a store"
    shell:
        "{params.step} store {wildcards.job} --threads {threads} >>{log:q}"


rule stores:
    input:
        [PLAN.marker("store", job) for job in PLAN.graph_jobs],
