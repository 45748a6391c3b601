"""`kcover sweep` and `kcover check`, in a user's own folder."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from kcover.cli import run
from tests.study.harness import ENVIRONMENT, Sweep, wait_for

# Builds an "environment" whose Python notes that it was used.
CONDA = """#!/bin/sh
case "$1 $2" in
"info --json") echo '{{"conda_prefix": "{root}", "platform": "linux-64"}}' ;;
"--version ") echo "conda 99.1.0" ;;
"config --get") echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
"env create")
    while [ "$1" != --prefix ]; do shift; done
    mkdir -p "$2/bin"
    printf '#!/bin/sh\\necho "$@" >>{root}/used\\nexec {python} "$@"\\n' >"$2/bin/python"
    chmod +x "$2/bin/python" ;;
esac
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = Sweep(tmp_path, algorithm=["degree", "random"], k=2, seed=0)
    sweep.config = {"study": "sweep.yaml"}
    return sweep


@pytest.fixture
def kcover(capfd):
    def call(*arguments, status=0):
        capfd.readouterr()
        outcome = run(list(arguments))
        out, err = capfd.readouterr()
        assert outcome == status, out + err
        return out.splitlines(), err.splitlines()

    return call


def test_a_dry_run_lists_the_jobs_and_changes_no_record(project, kcover):
    out, err = kcover("sweep", "sweep.yaml", "--dry-run")
    assert out[0].endswith("] Reading graph.txt into a store") and not err and not project.records()
    project.finish()
    before = project.records()
    assert not any("Solving" in line for line in kcover("sweep", "sweep.yaml", "-n")[0])
    assert any("Solving" in line for line in kcover("sweep", "sweep.yaml", "-n", "--rerun", "random")[0])
    assert project.records() == before


def test_rerun_reaches_the_runs_of_a_graph_that_is_yet_to_be_read(project, kcover):
    project.finish()
    shutil.rmtree(project.work)
    kcover("sweep", "sweep.yaml", "--config", "reuse=true", "--rerun", "random")
    assert list(project.table().reused) == [True, False]


def test_a_sweep_ends_on_what_to_open_and_a_check_reruns_on_request(project, kcover):
    project.finish()
    (project.folder / "numpy.py").write_text("raise SystemExit('not the library')")
    out, err = kcover("sweep", "sweep.yaml", "--cores", "2")
    assert out[-1].endswith("Open results/sweep/report.html")
    assert (project.folder / "results/sweep/report.html").stat().st_size
    assert err and all(line.startswith("[") for line in err)
    assert kcover("sweep", "sweep.yaml") == (["Everything is up to date.", out[-1]], [])
    assert "results/sweep/reference.json" in kcover("check", "--study", "sweep.yaml", "--update")[0][-1]
    before = project.records()
    assert kcover("check", "--study", "sweep.yaml", "--rerun", "random")[0][-1].startswith("Passed")
    again = [json.loads(text) for path, text in project.records().items() if text != before[path]]
    assert [record["parameters"]["algorithm"] for record in again] == ["random"]


def test_a_failed_job_is_told_in_a_few_lines_from_the_conda_environment(project, kcover, monkeypatch):
    tools = project.folder / "bin"
    tools.mkdir()
    (tools / "conda").write_text(CONDA.format(root=project.folder, python=sys.executable))
    (tools / "conda").chmod(0o755)
    (tools / "activate").write_text('export PATH="$1/bin:$PATH"')
    monkeypatch.setenv("PATH", f"{tools}{os.pathsep}{os.environ['PATH']}")
    project.set(graph={"url": "http://127.0.0.1/absent.txt"})
    _, err = kcover("sweep", "sweep.yaml", "--config", "mirror=bin", "--", "--sdm", "conda", status=1)
    assert [line.split()[0] for line in err[1:]] == ["error:", "Failed:", "Its", "kcover:"]
    assert "has no absent.txt" in err[1] and "1 job failed" in err[-1]
    assert "-m kcover.study" in (project.folder / "used").read_text()


def test_a_graph_that_cannot_be_fetched_leaves_the_others_report_and_an_error(project, kcover):
    project.set(
        graph=["graph.txt", {"url": "http://127.0.0.1/absent.txt"}], figures={}, tables={"entrants": None}
    )
    out, err = kcover("sweep", "sweep.yaml", "--config", f"mirror={project.folder}", status=1)
    assert out[-1].endswith("Open results/sweep/report.html") and "no results for absent.txt" in err[-1]
    assert list(project.table().status) == ["ok", "ok", "failed", "failed"]


def test_after_a_merge_a_dry_run_says_what_is_left(project, kcover):
    theirs = Sweep(project.folder / "theirs", algorithm="degree", k=2, seed=0)
    theirs.finish()
    assert kcover("merge", "theirs")[0][0].startswith("Took 1 runs")
    out, _ = kcover("sweep", "sweep.yaml", "--dry-run")
    assert "1 of 2 runs are finished." in out and any(line.endswith(": 1 run of random") for line in out)


def test_ctrl_c_ends_the_jobs_and_says_so(project):
    (log,) = [f"work/logs/sweep/store/{job}.log" for step, job in project.pending() if step == "store"]
    command = [sys.executable, "-m", "kcover", "sweep", "sweep.yaml"]
    with subprocess.Popen(
        command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as call:
        wait_for((project.folder / log).exists, call)
        os.killpg(call.pid, signal.SIGINT)
        said = call.stderr.read()
    assert call.returncode == 130 and "Traceback" not in said
    assert said.splitlines()[-1].startswith("kcover: interrupted")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "absent.yaml"], "cannot read absent.yaml"),
        (["sweep", "dmeo"], "did you mean 'demo'"),
        (["sweep", "sweep.yaml", "--rerun", "degre"], "did you mean 'degree'"),
        (["sweep", "sweep.yaml", "--profile", "slrum"], "no profile 'slrum'"),
        (["sweep", "sweep.yaml", "--config", "work"], "KEY=VALUE"),
        (["sweep", "sweep.yaml", "--", "--no-such"], "--no-such"),
        (["merge", "absent"], "not a work folder"),
        (["merge", ".", "--config", "out=x"], "work=FOLDER"),
        (["check", "sweep.yaml"], "with --study"),
        (["check", "--study", "sweep.yaml"], "freeze it with --update"),
    ],
)
def test_mistakes_get_one_line(project, kcover, arguments, message):
    (line,) = kcover(*arguments, status=2)[1]
    assert message in line
