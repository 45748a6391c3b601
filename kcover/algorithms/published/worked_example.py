from kcover.algorithms.worked_example import worked_example  # noqa: F401
