# kcover sweep my-sweep.yaml --profile slurm; see docs/clusters.md
executor: slurm
jobs: 100
local-cores: 2
retries: 5  # the second and third attempts ask for more memory and time
latency-wait: 60
slurm-init-seconds-before-status-checks: 10
slurm-status-command: squeue  # needs no accounting database; see kcover/study/slurm_monitor.py
slurm-pass-command-as-script: true  # or a shell would expand any $ in a path
default-resources:
  mem_mb: 4000
  runtime: 60
  # slurm_account: my-account
  # slurm_partition: my-partition
