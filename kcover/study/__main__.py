"""One job of a study, as the rules in workflow/ call it. A job that succeeds writes its marker (plan.py)."""

import argparse
import json
import platform
import signal
import sys
import traceback
import warnings
from collections import Counter
from contextlib import nullcontext, suppress

from kcover.errors import InputError, RunError
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.runtime.locks import held
from kcover.study.plan import Plan
from kcover.study.processes import adopt_orphans
from kcover.study.table import as_csv


def _get_graph(plan: Plan, step: str, job: str) -> str:
    """Fetch or read a graph. A failure is returned as text where other graphs or a check go on."""
    dataset, config = plan.graph_jobs[job].dataset, plan.study.config
    try:
        if step == "source":
            plan.workspace.stores.fetch(dataset, config.get("mirror"))
        elif failure := plan.failure("source", job):
            return failure
        else:
            plan.workspace.stores.build(dataset)
    except (InputError, RunError, OSError) as error:
        if len(plan.graph_jobs) == 1 and config.get("trust") != "check":
            raise
        print(f"error: {error}")
        return str(error)
    return ""


def _write_table(plan: Plan) -> None:
    """Write the study's runs.csv, and say how its runs ended."""
    if len(plan.missing) == len(plan.graph_jobs):
        plan.fail_if_graphs_are_missing()
    if plan.study.origin:
        write_text(plan.study.results / ".study", f"{plan.study.origin}\n")
    write_text(plan.runs_csv, as_csv(rows := plan.rows()))
    counts = Counter({row["run_id"]: row["status"] for row in rows}.values())
    print(f"{plan.runs_csv}: {', '.join(f'{n} {status}' for status, n in counts.items())}", file=sys.stderr)
    failed = {(row["algorithm"], row["reason"]): row.get("log") for row in rows if row["status"] == "failed"}
    for (algorithm, reason), log in failed.items():
        if log:  # a missing graph is named at the sweep's end
            print(f"failed: {algorithm}: {reason} ({log})", file=sys.stderr)


def _do(plan: Plan, step: str, name: str, threads: int, attempt: int) -> str:
    """Returns any text for the job's marker. Only solving and scoring import the solver, which is slow."""
    if step == "table":
        _write_table(plan)
        return ""
    job = (plan.graph_jobs | plan.solve_jobs | plan.score_jobs).get(name)
    if job is None:
        raise RunError("the study changed after this job was planned: run the command again")
    if step in ("source", "store"):
        return _get_graph(plan, step, name)
    if job.dataset.name in plan.missing:
        return ""
    if not plan.workspace.facts(job.dataset.name):
        raise RunError(f"the store of {job.dataset.name} is damaged or out of date: run the command again")
    if step == "solve":
        from kcover.study.runner import Runner

        Runner(plan.workspace, plan.solve_jobs[name], threads, attempt, plan.marker(step, name)).run_all()
    else:
        from kcover.study.score.scoring import score

        score(plan.workspace, plan.score_jobs[name], threads)
    return ""


def main(arguments: list[str]) -> int:
    """Standard output is the job's log."""
    parser = argparse.ArgumentParser(prog="python -m kcover.study", description=__doc__)
    parser.add_argument("step", choices=["source", "store", "solve", "score", "table"])
    parser.add_argument("job", nargs="?", default="study")
    parser.add_argument("--config", type=json.loads, default={}, help="Snakemake's config, as JSON")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--attempt", type=int, default=0, help="on a cluster, where a retry gets more memory")
    parser.add_argument("--local", action="store_true", help="no scheduler has set its cores aside")
    args = parser.parse_args(arguments)
    try:
        plan, threads = Plan(args.config), min(args.threads, machine.cores())
        # Jobs that each take every core would spoil each other's timings, so they take turns.
        lock = plan.study.work / "locks" / f"{platform.node()}.lock"
        runs_alone = args.local and threads == machine.cores()
        with held(lock, "another kcover process that is using every core") if runs_alone else nullcontext():
            text = _do(plan, args.step, args.job, threads, args.attempt)
        write_text(plan.marker(args.step, args.job), text)
        return 0
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        expected = isinstance(error, InputError | RunError | OSError)
        for stream in (sys.stderr, sys.stdout):
            with suppress(OSError):  # a full disk
                print(f"error: {error}" if expected else traceback.format_exc(), file=stream, flush=True)
        return 2 if isinstance(error, InputError) else 1


def _unwind(*_: object) -> None:
    """Stop and leave no scratch file. A second signal must not cut that short."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _unwind)
    adopt_orphans()
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    sys.exit(main(sys.argv[1:]))
