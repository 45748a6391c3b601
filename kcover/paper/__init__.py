"""The verdict on arXiv 1901.07928: a client of the harness, which a study asks for with `report: paper`."""
