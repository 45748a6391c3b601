from kcover.paper.findings import as_text  # noqa: F401
