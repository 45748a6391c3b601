from kcover.paper.reporting import bears_on_paper  # noqa: F401
