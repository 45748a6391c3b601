"""A `Result` as text, as a table and as a picture."""

import pickle
import sys
from dataclasses import replace

import pytest

import kcover
from kcover import rounding
from tests.oracles.twins import random_graph


@pytest.fixture(scope="module")
def spread():
    return kcover.solve(kcover.Influence(random_graph(400, 2500, seed=1)), 40, epsilon=0.1)


def test_the_text_leads_with_the_ratio_that_was_earned(spread):
    lines = {line[:12].strip(): line[12:] for line in repr(spread).splitlines()}
    assert list(lines)[:6] == ["Ratio", "Certified", "Nodes", "Coverage", "Guarantee", "Optimum"]
    assert lines["Ratio"] == f"{rounding.ratio(spread.ratio)} of the optimum or better"
    assert lines["Certified"] == "yes, with probability 1 - 0.0025"
    assert lines["Input"].startswith("400 nodes") and "IC model" in lines["Problem"]
    assert lines["Nodes"] == f"{', '.join(map(str, spread.nodes))} (40 in all)"
    assert lines["Coverage"].startswith("about") and "give or take" in lines["Coverage"]
    assert repr(pickle.loads(pickle.dumps(spread))) == repr(spread)


def test_limits_are_printed_outwards(spread):
    limits = {"coverage_lower": 0.99996, "optimum_upper": 0.500001, "ratio": 0.99999, "delta": 0.0101}
    text = repr(replace(spread, **limits, total=100_000))
    for part in ("at least 99.99% (99,996 nodes)", "at most 50.01% (50,001 nodes)", "0.999 of", "1 - 0.011"):
        assert part in text
    assert "(0.0009999 nodes)" in repr(replace(spread, **limits, total=0.001))


def test_only_a_counted_certificate_is_certain():
    problem = kcover.Cover([[1], [1], [2]])
    assert "no allowed set covers more\nCertified   yes, with certainty" in repr(
        kcover.solve(problem, 1, ratio=1)
    )
    assert "with probability" in repr(kcover.solve(problem, 1, ratio=0.9, options={"direct": False}))


def test_a_counted_coverage_has_no_lower_bound_beneath_it():
    text = repr(kcover.solve(kcover.Dominating(random_graph(60, 90, seed=1), 1), 2, epsilon=0.3))
    assert "exactly" in text and "at least" not in text


def test_the_table_ends_at_the_estimate(spread):
    frame = spread.to_frame()
    assert list(frame) == ["node", "gain", "cumulative", "coverage"] and frame.index[-1] == 40
    assert frame.node.tolist() == spread.nodes and frame.coverage[40] == pytest.approx(spread.coverage)
    assert frame.gain.cumsum().tolist() == pytest.approx(frame.cumulative.tolist())
    assert frame.cumulative.tolist() == pytest.approx([row.cumulative for row in spread.gains()], rel=0.1)


def test_the_plot_is_the_table_and_names_stay_text(tmp_path):
    result = kcover.solve(kcover.Cover([[r"$\bad$"], [r"$\bad$"], ["b"], ["c"]]), 2)
    axes = result.plot(tmp_path / "curve.png")
    assert axes.lines[0].get_ydata().tolist() == [0, 2, 3] == [0, *result.to_frame().cumulative]
    assert [path.name for path in tmp_path.iterdir()] == ["curve.png"]


def test_under_a_budget_the_plot_is_against_cost():
    result = kcover.solve(kcover.Cover([["a"]] * 5 + [["b"]] * 3 + [["c"]]), budget=7, costs=[4, 2.5, 0])
    axes, frame = result.plot(), result.to_frame()
    assert axes.lines[0].get_xdata().tolist() == [0, *frame.cost.cumsum()] and "Cost" in axes.get_xlabel()
    assert dict(zip(frame.node, frame.cost, strict=True)) == {"a": 4, "b": 2.5, "c": 0}


def test_a_missing_library_names_the_extra(spread, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*\[plot\]"):
        spread.plot()
