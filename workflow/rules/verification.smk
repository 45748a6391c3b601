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
            "../../environment.yml"
        threads: lambda wildcards: workflow.cores if workflow.local_exec else min(4, partition_of("verify").cores)
        resources:
            mem_mb=min(4000, partition_of("verify").mem_mb),
            runtime=min(120, partition_of("verify").minutes),
        params:
            python=python,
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
            "../../environment.yml"
        params:
            version=PLAN.verification().stem,  # so that a return to an older verification copies it again
        message:
            "Copying the verification's table"
        shell:
            "cp -- {input:q} {output:q} 2>{log:q}"
