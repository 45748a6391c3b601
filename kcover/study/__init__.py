"""A study, from its YAML file to runs.csv.

`kcover sweep` starts Snakemake (launch.py) on workflow/, which asks a Plan (plan.py) for the jobs that are
left. Each job is the command `python -m kcover.study STEP JOB` (__main__.py). On this machine call.py hands
that command to server.py, which forks it. The steps are source, store, solve (runner.py), score (score/) and
table. They pass nothing to each other but files in the work folder (work/).
"""
