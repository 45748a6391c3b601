import pytest

from kcover.algorithms.exact import listed_input, search


@pytest.fixture(params=["as it is", "by HiGHS"])
def route(request, monkeypatch):
    """Small problems seldom get as far as HiGHS, unless the steps before it are taken away."""
    if request.param == "by HiGHS":
        monkeypatch.setattr(listed_input, "improve", lambda sample, constraint, nodes: nodes)
        monkeypatch.setattr(listed_input, "ROUNDINGS", 0)
        monkeypatch.setattr(listed_input, "ROUNDS", 0)
        monkeypatch.setattr(search.Search, "narrow", lambda self: None)
