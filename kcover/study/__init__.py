"""A study, from its YAML file to runs.csv.

`kcover sweep` starts Snakemake (launch.py) on workflow/, which asks a Plan (plan.py) for the jobs that are
left. Each job is the command `python -m kcover.study STEP JOB` (__main__.py). On this machine call.py hands
that command to server.py, which forks it. The steps pass nothing to each other but files in work/:

    source, store   fetch a graph, and read it into a store
    solve           make some runs of one case, a problem on a graph, and write a record of each (runner.py)
    score           measure all the answers to one case (score/)
    table           join each run's parameters, record and scores into its row (Plan.rows)
"""
