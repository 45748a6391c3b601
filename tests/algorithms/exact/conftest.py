import pytest

from kcover.algorithms.exact import dual_bounds, listed_input, search
from kcover.listed.prices import relax


@pytest.fixture(params=["as it is", "by branching", "by the solvers"])
def route(request, monkeypatch):
    """Small problems seldom get as far as a proof step, unless the heuristics before it are taken away."""
    if request.param == "as it is":
        return
    monkeypatch.setattr(listed_input, "improve", lambda sample, constraint, nodes: nodes)
    monkeypatch.setattr(search.ExactSearch, "_try", lambda *arguments: None)
    monkeypatch.setattr(search.ExactSearch, "_improve", lambda *arguments: None)
    if request.param == "by the solvers":
        monkeypatch.setattr(
            dual_bounds, "relax", lambda *given, **more: relax(*given, **more | {"rounds": 0})
        )
        monkeypatch.setattr(search.ExactSearch, "narrow", search.ExactSearch._fix)
        monkeypatch.setattr(search.ExactSearch, "_shrink", lambda self: False)
