"""A `Result` as text, as a table and as a picture."""

import pickle
import sys
from dataclasses import replace

import pytest

import kcover
from tests.oracles.twins import random_graph


@pytest.fixture(scope="module")
def spread():
    return kcover.solve(kcover.Influence(random_graph(400, 2500, seed=1)), 40)


def test_the_text_has_the_input_every_node_and_the_estimate_before_the_guarantee(spread):
    lines = {line[:12].strip(): line[12:] for line in repr(spread).splitlines()}
    assert list(lines)[:6] == ["Input", "Problem", "Nodes", "Coverage", "Guarantee", "Optimum"]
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
    assert "yes: 1.000 with certainty" in repr(kcover.solve(problem, 1, ratio=1))
    assert "with probability" in repr(kcover.solve(problem, 1, ratio=0.9, options={"direct": False}))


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


@pytest.mark.parametrize(("library", "method"), [("pandas", "to_frame"), ("matplotlib", "plot")])
def test_a_missing_library_names_the_extra(spread, library, method, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"needs {library}.*\[plot\]"):
        getattr(spread, method)()
