# Snakemake applies this to every call. It lets a plain call finish what a killed one began.
keep-going: true
rerun-incomplete: true
rerun-triggers: [mtime, params]  # the records say which jobs are done; see kcover/study/plan.py
nolock: true  # its lock outlives a killed process; kcover/study takes locks that do not
scheduler: greedy
# All but source-cache, which Snakemake would keep in the home folder, and that may be read-only.
shared-fs-usage: [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
