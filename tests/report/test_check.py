import pytest

from kcover.errors import InputError
from kcover.report import check, reference
from tests.conftest import ROOT
from tests.report.made_up import grid, run, write


@pytest.fixture
def checked(tmp_path, monkeypatch, capsys):
    """Runs the check with `rows` in place of what Snakemake would bring; gives its status and its words."""
    monkeypatch.chdir(ROOT)

    def call(rows, update=False):
        monkeypatch.setattr(check, "_run", lambda settings: write(rows, tmp_path / "results" / "demo"))
        status = check.check_study("demo", update, [f"out={tmp_path}", f"work={tmp_path}"])
        return status, capsys.readouterr().out

    return call


@pytest.mark.parametrize(
    "change",
    [
        {"nodes": "[2,1]"},
        {"nodes": '["1","2"]'},
        {"samples": 501},
        {"sketch_entries": 999},
        {"certified": False},
        {"graph_checksum": "other"},
        {"optimum_upper": 0.3001},
        {"ratio": None},
        {"coverage": 0.205},
    ],
)
def test_what_moves_is_named_and_fails_until_it_is_refrozen(checked, change):
    rows = [run(), run(seed=1)]
    checked(rows, update=True)
    rows[1] |= change
    status, words = checked(rows)
    assert status == 1 and f"{next(iter(change))} was" in words
    assert "seed=1" in words and "seed=0" not in words
    assert checked(rows, update=True)[0] == checked(rows)[0] == 0


def test_times_code_and_estimates_within_their_error_may_move(checked):
    checked([run()], update=True)
    status, words = checked([run(seconds=50, peak_memory_bytes=1, code_version="new", coverage=0.203)])
    assert status == 0 and "50.0 s, against 1.0 s" in words


def test_an_exact_coverage_may_not_move(checked):
    checked([run(coverage_error=0)], update=True)
    assert checked([run(coverage_error=0, coverage=0.200001)])[0] == 1


def test_runs_at_a_limit_are_exempt_and_named(checked):
    checked([run(), run(k=5, status="limit")], update=True)
    status, words = checked([run(status="limit", samples=3), run(k=5, samples=4)])
    assert status == 0 and words.count("exempt  ") == 2


def test_missing_new_and_failed_runs_fail(checked):
    checked(grid("sweep", k=[1, 2]), update=True)
    status, words = checked([run(k=2, status="failed"), run(k=3)])
    assert status == 1 and [line.split()[0] for line in words.splitlines()[:3]] == [
        "missing",
        "failed",
        "new",
    ]


def test_a_failed_run_is_never_frozen(checked):
    assert checked([run(status="failed")], update=True)[0] == 1
    with pytest.raises(InputError, match="freeze it with --update"):
        checked([run()])


def test_the_verdicts_are_printed(checked):
    rows = grid("figure2", algorithm=["dta-paper", "imm"], paper_graph="DBLP", substitute=True)
    words = checked(rows, update=True)[1]
    assert "Does not hold: For influence on DBLP, DTA needs 122 times less space than IMM" in words


@pytest.mark.parametrize("content", ['{"format": 1, "ru', '{"format": 99, "runs": {}}', "[]"])
def test_a_damaged_reference_is_refused(tmp_path, content):
    (tmp_path / "reference.json").write_text(content)
    with pytest.raises(InputError, match="not a reference"):
        reference.read(tmp_path / "reference.json")


def test_mistakes_get_one_line(monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match="did you mean 'demo'"):
        check.check_study("dmeo", False)
    with pytest.raises(InputError, match="KEY=VALUE"):
        check.check_study("demo", False, ["mirror"])
