# ./run snakemake --cores all [--config study=NAME|FILE.yaml]; see docs/sweeps.md
# The workflow lies in the package, so that `kcover sweep` runs the same one in any folder.


include: "kcover/workflow/Snakefile"


workflow.default_target = "all"  # an included file cannot set it
