# ./run snakemake --profile workflow/profiles/slurm --config study=my-sweep.yaml
executor: slurm
jobs: 100
local-cores: 2
retries: 5  # the second and third attempts ask for more memory and time
latency-wait: 60
slurm-status-command: squeue  # needs no accounting database
slurm-pass-command-as-script: true  # or a shell would expand any $ in a path
default-resources:
  mem_mb: 4000
  runtime: 60
  # slurm_account: my-account
  # slurm_partition: my-partition
