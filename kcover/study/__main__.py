"""One job of a study, as the rules in workflow/ call it. A job that succeeds writes its mark (plan.py)."""

import argparse
import json
import signal
import sys
import traceback
import warnings
from collections import Counter
from contextlib import nullcontext, redirect_stdout, suppress
from pathlib import Path

from kcover.errors import InputError, RunError
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.study.define.study_file import claim_results
from kcover.study.plan import Plan
from kcover.study.run.cores import reserved
from kcover.study.run.processes import adopt_orphans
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
    claim_results(plan.study.path, plan.study.results)
    write_text(plan.runs_csv, as_csv(rows := plan.rows()))
    counts = Counter({row["run_id"]: row["status"] for row in rows}.values())
    print(f"{plan.runs_csv}: {', '.join(f'{n} {status}' for status, n in counts.items())}", file=sys.stderr)
    failed = {(row["algorithm"], row["reason"]): row.get("log") for row in rows if row["status"] == "failed"}
    for (algorithm, reason), log in failed.items():
        if log:  # a missing graph is named at the sweep's end
            print(f"failed: {algorithm}: {reason} ({log})", file=sys.stderr)


def _do(plan: Plan, step: str, name: str, threads: int, attempt: int | None) -> str:
    """Returns any text for the job's mark. Only solving and scoring import the solver, which is slow."""
    if step == "table":
        _write_table(plan)
        return ""
    jobs = plan.solve_jobs if step == "solve" else plan.score_jobs if step == "score" else plan.graph_jobs
    if name not in jobs:
        raise RunError("the study changed after this job was planned: call again")
    if step in ("source", "store"):
        return _get_graph(plan, step, name)
    if (graph := jobs[name].dataset.name) in plan.missing:
        return ""
    if not plan.workspace.facts(graph):
        raise RunError(f"the store of {graph} is damaged or out of date: call again to rebuild it")
    if step == "solve":
        from kcover.study.run.runner import Runner

        Runner(plan.workspace, plan.solve_jobs[name], threads, attempt, plan.mark(step, name)).run_all()
    else:
        from kcover.study.score.scoring import score

        score(plan.workspace, plan.score_jobs[name], threads)
    return ""


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.study", description=__doc__)
    parser.add_argument("step", choices=["source", "store", "solve", "score", "table"])
    parser.add_argument("job", nargs="?", default="study")
    parser.add_argument("--config", type=json.loads, default={}, help="Snakemake's config, as JSON")
    parser.add_argument("--scheduled", action="store_true", help="a cluster allots the cores and memory")
    parser.add_argument("--threads", type=int, default=0, help="0 for a job that needs no core to itself")
    parser.add_argument("--attempt", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    args = parser.parse_args(arguments)
    threads, attempt = min(args.threads, machine.cores()), args.attempt if args.scheduled else None
    try:
        with args.log.open("a", encoding="utf-8") as log, redirect_stdout(log):
            plan = Plan(args.config)
            with reserved(plan.study.work / "locks", threads) if threads and not attempt else nullcontext():
                text = _do(plan, args.step, args.job, max(1, threads), attempt)
            write_text(plan.mark(args.step, args.job), text)
        return 0
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        expected = isinstance(error, InputError | RunError | OSError)
        message = f"error: {error}\n" if expected else traceback.format_exc()
        sys.stderr.write(message)
        with suppress(OSError), args.log.open("a", encoding="utf-8") as log:
            log.write(message)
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
