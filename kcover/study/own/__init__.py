"""A user's own solvers and problems in a study (docs/own-solver.md)."""
