import json
import shutil
import subprocess

import pytest

from kcover.errors import InputError
from kcover.report import numbers
from kcover.report.contents import Contents
from kcover.report.outputs import Outputs
from tests.report.made_up import loaded, run

SPEEDUP = {"value": "seconds", "where": {"algorithm": "imm"}, "over": {"algorithm": "ours"}}


def study():
    """imm takes 4, 10 and 100 times as long as ours at k = 10, 50 and 100, by the means of two seeds."""
    rows = []
    for k, slower in [(10, 4), (50, 10), (100, 100)]:
        for seed, seconds in enumerate([1.0, 3.0]):
            shared = {"k": k, "seed": seed, "total": 10_000, "coverage": k / 200 + seed / 100}
            rows += [run(algorithm="ours", seconds=seconds, epsilon=None, **shared)]
            rows += [run(algorithm="imm", seconds=2.0 * slower, sketch_entries=125_000 * k, **shared)]
    return rows


@pytest.fixture
def number(tmp_path):
    def evaluated(entry, rows=None):
        rows = rows or study()
        return Outputs(loaded(rows, tmp_path), {"numbers": {"name": entry}}, {}).numbers["name"]

    return evaluated


def test_a_number_is_the_mean_over_seeds_with_the_scoring_error(number):
    found = number({"value": "count", "where": {"algorithm": "ours", "k": 50}})
    assert (found.value, found.text, found.fault) == (2550, "2,550", "")
    assert found.error == pytest.approx(25.5)


@pytest.mark.parametrize(
    ("summary", "value"), [("median", 10), ("mean", 38), ("min", 4), ("max", 100), ("cases", 3)]
)
def test_the_divisor_is_taken_case_by_case(number, summary, value):
    found = number(SPEEDUP | {"summary": summary})
    assert (found.value, found.error) == (value, None)


def test_the_divisor_may_be_another_value_of_a_parameter(number):
    found = number({"value": "sketch", "where": {"algorithm": "imm", "k": 100}, "over": {"k": 10}})
    assert (found.value, found.error) == (10, 0)


def test_filters_add_up_and_may_be_ranges(number):
    where = [{"algorithm": "imm", "seconds": {"at_least": 15}}, {"algorithm": "imm", "k": 100}]
    assert number(SPEEDUP | {"where": where}).value == 55


def test_an_expectation_judges_the_value_before_rounding(number):
    assert number(SPEEDUP | {"expect": {"at_least": 10, "at_most": 10}}).fault == ""
    assert "expected to be at least 10.01" in number(SPEEDUP | {"expect": {"at_least": 10.01}}).fault
    assert "expected to be at most 9" in number(SPEEDUP | {"expect": {"at_most": 9}}).fault


def test_a_run_at_a_limit_leaves_no_value_unless_it_is_left_out(number):
    rows = study()
    rows[1] |= {"status": "limit"}
    found = number(SPEEDUP, rows)
    assert found.value is None
    assert "stopped at a limit" in found.fault and "k 10" in found.fault
    assert number(SPEEDUP | {"where": {"algorithm": "imm", "status": "ok"}}, rows).value == 10


def test_an_option_selects_only_the_runs_that_have_it(number):
    rows = [run(algorithm="hedge", seconds=12.0), run(seconds=2.0), run(variant="setup=code", seconds=3.0)]
    entry = {"value": "time", "where": {"algorithm": "hedge"}}
    assert number(entry | {"over": {"algorithm": "dta-paper", "setup": "code"}}, rows).value == 4
    assert number(entry | {"over": {"algorithm": "dta-paper", "setup": None}}, rows).value == 6
    assert "give it one setup" in number(entry | {"over": {"algorithm": "dta-paper"}}, rows).fault


def test_a_projection_stands_in_for_a_stopped_run_with_its_interval(number):
    projection = run(variant="project=true", details=json.dumps({"projected_entries": [1e6, 5e5, 2e6]}))
    found = number({"value": "sketch"}, [run(status="limit"), projection])
    assert (found.value, found.error) == (8, 8)
    assert number({"value": "sketch"}, [run(), projection]).value == 0.008


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        ({"value": "ratio", "decimals": 1}, "0.6"),
        ({"value": "draws", "digits": 2}, "120,000"),
        ({"value": "memory"}, "100"),
        ({"value": "peak_memory_bytes"}, "100,000,000"),
        ({"value": "seconds", "scale": 1000}, "12.3"),
        ({"value": "graph_nodes"}, "655,000"),
        ({"value": "reported.loss"}, "0.500"),
    ],
)
def test_units_and_rounding(number, entry, text):
    details = json.dumps({"reported": {"loss": 0.5}})
    assert number(entry, [run(ratio=0.69, samples=123_456, seconds=0.01234, details=details)]).text == text


@pytest.mark.parametrize(
    ("name", "entry", "words"),
    [
        ("top10", {}, "only the letters"),
        ("our_time", {}, "only the letters"),
        ("endGame", {}, "start with `end`"),
        ("ratio", {}, "already has .ratio: .* ourRatio"),
        ("alpha", {}, "already has"),
        ("x", 3, "expected keys"),
        ("x", {"vaule": "time"}, "did you mean 'value'"),
        ("x", {"value": "secs"}, "unknown value 'secs'"),
        ("x", {"where": {"algoritm": "imm"}}, "did you mean 'algorithm'"),
        ("x", {"where": {"k": 7}}, "unknown k '7'"),
        ("x", {"where": {"k": {"at_least": 500}}}, "no run has"),
        ("x", {"where": "imm"}, "expected a mapping"),
        ("x", {"over": {"algorithm": "our"}}, "did you mean 'ours'"),
        ("x", {"expect": {"atleast": 1}}, "did you mean 'at_least'"),
        ("x", {"expect": {"at_least": "much"}}, "expect, at_least"),
    ],
)
def test_a_wrong_entry_is_refused_before_anything_runs(name, entry, words):
    with pytest.raises(InputError, match=f"numbers, {name}: .*{words}"):
        Contents(study(), {"numbers": {name: entry}}, {})


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_macros_compile_and_one_without_a_value_stops_latex(tmp_path):
    found = {"big": numbers.Number(1234.5, 0, "1,234"), "lost": numbers.Number(None, None, "??", "why")}
    for name, text in numbers.files({f"our{name}": number for name, number in found.items()}).items():
        (tmp_path / name).write_text(text)
    assert json.loads((tmp_path / "numbers.json").read_text()) == {"ourbig": 1234.5, "ourlost": None}

    def compiled(text):
        source = rf"\documentclass{{article}}\input{{numbers}}\begin{{document}}{text}\end{{document}}"
        (tmp_path / "page.tex").write_text(source)
        return subprocess.run(["pdflatex", "-halt-on-error", "page"], cwd=tmp_path, capture_output=True)

    assert compiled(r"\ourbig{} and $\ourbig$").returncode == 0
    assert b"ourlost has no value" in compiled(r"\ourlost").stdout


def test_a_filter_on_status_reaches_the_divisor(number):
    rows = [*study(), run(algorithm="ours", epsilon=None, k=10, seed=2, status="failed")]
    assert number(SPEEDUP | {"where": {"algorithm": "imm", "k": 10, "status": "ok"}}, rows).value == 4
