"""`python -m kcover.report` starts the command, which also knows the paper and so lives in cli/."""

import runpy

runpy.run_module("kcover.cli.reports", run_name="__main__")
