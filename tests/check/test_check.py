import pytest

from kcover import check
from kcover.errors import InputError
from kcover.study.table import read_runs
from tests.conftest import ROOT
from tests.report.made_up import grid, run, write


@pytest.fixture
def checked(tmp_path, monkeypatch, capsys):
    """Runs the check with `rows` in place of what Snakemake would bring; gives its status and its words."""
    study = tmp_path / "demo-like.yaml"
    study.write_text("{graph: synthetic-tiny, problem: influence, k: 1}")

    settings = {"study": str(study), "out": str(tmp_path), "work": str(tmp_path)}

    def call(rows, update=False, unread=None):
        def made(settings, table, flags):
            write(rows, table.parent)
            inputs = {row["run_id"]: row.get("inputs", "") for row in rows}
            return check.results(read_runs(table), inputs), unread or {}

        monkeypatch.setattr(check, "_run", made)
        monkeypatch.setattr(check, "launch", lambda *_: None)
        status = check.check_study(settings, update, [], [])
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
    (column,) = change
    status, words = checked(rows)
    assert status == 1 and {"nodes": "the chosen nodes"}.get(column, column) in words
    assert "seed=1" in words and "seed=0" not in words
    assert checked(rows, update=True)[0] == checked(rows)[0] == 0


def test_times_code_and_estimates_within_their_error_may_move(checked):
    checked([run()], update=True)
    status, words = checked([run(seconds=50, peak_memory_bytes=1, code_version="new", coverage=0.203)])
    assert status == 0 and "nothing moved" in words


def test_an_exact_coverage_may_not_move(checked):
    checked([run(coverage_error=0)], update=True)
    assert checked([run(coverage_error=0, coverage=0.200001)])[0] == 1


def test_a_run_that_was_at_a_limit_is_exempt_and_one_that_finished_must_finish(checked):
    checked([run(), run(k=5, status="limit")], update=True)
    status, words = checked([run(), run(k=5, samples=4)])
    assert status == 0 and words.count("exempt  ") == 1
    checked([run(), run(k=5)], update=True)
    status, words = checked([run(), run(k=5, status="limit")])
    assert status == 1 and "it finished, and now hits a limit" in words


def test_a_move_is_given_in_the_problems_unit(checked):
    def rows(nodes, count):
        counted = {"nodes": nodes, "count": count, "total": 1000, "coverage": count / 1000}
        return [run(**counted), run(problem="landmarks", unit="ordered pairs", **counted)]

    checked(rows("[1,2]", 667.31), update=True)
    words = checked(rows("[1,3]", 668.84))[1]
    assert "spread 667.3, is 668.8" in words and "ordered pairs covered 667.3, is 668.8" in words
    assert "hash" not in words


def test_a_revised_answer_and_a_refused_graph_are_named_with_what_to_do(checked):
    checked([run(), run(graph="h")], update=True)
    rows = [run(nodes="[3]", revisions="algorithm=2"), run(graph="h", status="failed", weights=None)]
    status, words = checked(rows, unread={"h": "say whether it is `directed`"})
    assert status == 1 and "This release revised" in words and "refreeze with --update" in words
    assert "refused  the graph h" in words and "`directed`" in words and "missing" not in words


@pytest.mark.parametrize("edit", [{"count": 767.3}, {"nodes": "[1,3]"}, {"k": 7}])
@pytest.mark.parametrize("copy", [0, 1])
def test_any_row_of_the_stored_table_must_agree_with_the_reference(checked, tmp_path, edit, copy):
    row = run(count=667.3, total=1000, coverage=0.6673)
    rows = [row, row | {"experiment": "again"}]
    checked(rows, update=True)
    write(rows, tmp_path / "results" / "demo-like")
    assert checked(rows)[0] == 0
    write(
        [each | edit if i == copy else each for i, each in enumerate(rows)],
        tmp_path / "results" / "demo-like",
    )
    status, words = checked(rows)
    assert status == 1 and "stored results are out of step" in words


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ("limit", "limit"),
        ("limit", "ok"),
    ],
)
def test_a_check_that_compared_nothing_has_not_passed(checked, then, now):
    checked([run(status=then)], update=True)
    status, words = checked([run(status=now)])
    assert status == 1 and "nothing was compared" in words and "Passed" not in words


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"graph_checksum": "other"}, "the graph g changed"),
        ({"inputs": "other"}, "a file of costs"),
        ({"revisions": "algorithm=files:2"}, "the files of the algorithm own changed"),
    ],
)
def test_a_limit_does_not_hide_that_a_runs_inputs_were_replaced(checked, change, cause):
    stopped = run(algorithm="own", status="limit", revisions="algorithm=files:1")
    checked([run(), stopped], update=True)
    status, words = checked([run(), stopped | change])
    assert status == 1 and cause in words


def test_an_edit_that_finished_runs_vouch_for_leaves_a_limit_exempt(checked):
    def rows(files):
        return grid("sweep", algorithm="own", revisions=f"algorithm=files:{files}", k=[1, 2])

    checked([rows(1)[0], rows(1)[1] | {"status": "limit"}], update=True)
    assert checked([rows(2)[0], rows(2)[1] | {"status": "limit"}])[0] == 0


def test_our_own_scoring_and_certificate_may_be_revised(checked):
    rare = {"k": 1, "coverage": 1e-6, "coverage_error": None}
    checked([run(share_of_optimum=0.9), run(**rare), run(k=2, status="limit")], update=True)
    assert checked([run(share_of_optimum=0.95), run(**rare), run(k=2)])[0] == 1
    rows = [
        run(share_of_optimum=0.95, coverage=0.206),
        run(**rare | {"coverage": 2e-6}),
        run(k=2, status="limit"),
    ]
    revised = [row | {"revisions": "scoring=3 certifying=2"} for row in rows]
    assert checked(revised)[0] == 0
    for change in ({"nodes": "[1,3]"}, {"coverage": 0.232}):
        assert checked([revised[0] | change, *revised[1:]])[0] == 1


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({}, True),
        ({"revisions": ""}, False),
        ({"algorithm": "dta"}, False),
        ({"graph_checksum": "other"}, False),
        ({"certified": False}, False),
        ({"optimum_upper": 0.17, "coverage_lower": 0.16, "coverage": 0.165}, False),
        ({"coverage": 0.15}, False),
    ],
)
def test_a_revised_dual_is_held_to_its_certificate_and_the_check_says_so(checked, change, passes):
    frozen = run(algorithm=change.get("algorithm", "dual"))
    checked([frozen], update=True)
    status, words = checked([frozen | {"nodes": "[3,4]", "samples": 9, "revisions": "algorithm=3"} | change])
    assert (status == 0) == passes == ("refreeze with --update to compare them" in words)
    assert "nothing moved" not in words


def test_new_columns_name_a_run_only_where_they_are_used(checked, tmp_path):
    checked([run(), run(steps=2), run(candidates="a.txt")], update=True)
    name = (
        "graph=g problem=influence model=ic weights=trivalency algorithm=dta-paper k=100 epsilon=0.1 seed=0"
    )
    frozen = check.read_reference(tmp_path / "results" / "demo-like" / "reference.json")[0]
    assert set(frozen) == {name, f"{name} steps=2", f"{name} candidates=a.txt"}


def test_missing_new_and_failed_runs_fail(checked):
    checked(grid("sweep", k=[1, 2]), update=True)
    status, words = checked([run(k=2, status="failed"), run(k=3)])
    assert status == 1 and [line.split()[0] for line in words.splitlines()[1:4]] == [
        "missing",
        "failed",
        "new",
    ]


def test_a_failed_run_is_never_frozen(checked):
    assert checked([run(status="failed")], update=True)[0] == 1
    with pytest.raises(InputError, match="freeze it with --update"):
        checked([run()])


@pytest.mark.parametrize(
    "content", ['{"format": 1, "ru', '{"format": 99, "runs": {}}', "[]", '{"format": 1, "runs": {"a": {}}}']
)
def test_a_damaged_reference_is_refused(tmp_path, content):
    (tmp_path / "reference.json").write_text(content)
    with pytest.raises(InputError, match="not a reference"):
        check.read_reference(tmp_path / "reference.json")


def test_mistakes_get_one_line(monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match="did you mean 'demo'"):
        check.check_study({"study": "dmeo"}, False, [], [])


def test_files_that_an_older_reference_did_not_list_are_no_change(checked):
    checked([run(), run(k=1, revisions="algorithm=files:a", status="limit")], update=True)
    assert checked([run(), run(k=1, revisions="algorithm=files:a+b", status="limit")])[0] == 0
