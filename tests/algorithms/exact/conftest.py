import pytest

from kcover.algorithms.exact import listed_input, search


@pytest.fixture(params=["as it is", "by branching", "by the solvers"])
def route(request, monkeypatch):
    """Small problems seldom get as far as a proof step, unless the heuristics before it are taken away."""
    if request.param == "as it is":
        return
    monkeypatch.setattr(listed_input, "improve", lambda sample, constraint, nodes: nodes)
    monkeypatch.setattr(listed_input, "ROUNDINGS", 0)
    monkeypatch.setattr(listed_input, "ROUNDS", 0)
    monkeypatch.setattr(search.ExactSearch, "_try", lambda *arguments: None)
    monkeypatch.setattr(search.ExactSearch, "_improve", lambda *arguments, **keywords: None)
    if request.param == "by the solvers":
        monkeypatch.setattr(search.ExactSearch, "narrow", lambda self: None)
        monkeypatch.setattr(search.ExactSearch, "_shrink", lambda self: False)
