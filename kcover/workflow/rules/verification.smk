VERIFICATION_TARGETS = []

if VERIFICATION_CSV:
    # The first is named too, so that a committed table does not stand in for a fresh one.
    VERIFICATION_TARGETS = [str(PLAN.verification()), VERIFICATION_CSV]

    rule verify:
        output:
            VERIFICATION_TARGETS[0],
        log:
            f"{PLAN.logs}/verify.log",
        conda:
            "../environment.yml"
        threads: lambda wildcards: workflow.cores if workflow.local_exec else 4
        resources:
            mem_mb=4000,
            runtime=120,
        params:
            python=sys.executable,
            seeds=PLAN.study.verification_seeds,
        message:
            "Verifying the guarantees on {params.seeds} seeds"
        shell:
            "{params.python:q} -m kcover.verification --seeds {params.seeds} --threads {threads}"
            " --output={output:q} >{log:q} 2>&1"

    rule verification_table:
        input:
            VERIFICATION_TARGETS[0],
        output:
            VERIFICATION_CSV,
        log:
            f"{PLAN.logs}/verification_table.log",
        localrule: True
        conda:
            "../environment.yml"
        shell:
            "cp -- {input:q} {output:q} 2>{log:q}"
