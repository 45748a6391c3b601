"""The default: the optimum where a listed input gives it cheaply, and otherwise `dual`, aiming at 0.95.

Both stop at a cap on work, which `Run.floor` turns on. The clock plays no part, so a seed fixes the answer.
"""

from kcover.algorithms.dual.rounds import dual
from kcover.algorithms.exact.listed_input import try_for_optimum
from kcover.algorithms.run import Answer, Run


def auto(run: Run) -> Answer:
    return try_for_optimum(run) or dual(run)
