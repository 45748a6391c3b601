"""One job of a study, as the rules in workflow/ call it."""

import argparse
import json
import signal
import sys
import traceback
import warnings
from contextlib import nullcontext, redirect_stdout, suppress
from pathlib import Path

from kcover.errors import InputError, RunError
from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.study.run.cores import reserved
from kcover.study.run.processes import adopt_orphans
from kcover.study.table import gather
from kcover.study.worklist import Worklist

# The steps import the solver where they need it: the table needs none, and loading it takes a second.


def _get_graph(plan: Worklist, step: str, name: str) -> str:
    """Fetch or read a graph. A failure is returned as text where other graphs or a check go on."""
    study, dataset = plan.study, plan.graphs[name].dataset
    try:
        if step == "source":
            plan.workspace.stores.fetch(dataset, study.config.get("mirror"))
        elif failure := plan.failure("source", name):
            return failure
        else:
            plan.workspace.stores.build(dataset)
    except (InputError, RunError, OSError) as error:
        if len(plan.graphs) == 1 and study.config.get("trust") != "check":
            raise
        print(f"error: {error}")
        return str(error)
    return ""


def _work(plan: Worklist, step: str, name: str, threads: int, attempt: int | None) -> str | None:
    """Do a job, and return any text for its mark."""
    study = plan.study
    job = (plan.batches if step == "solve" else plan.scorings if step == "score" else plan.graphs).get(name)
    if job is None:
        raise RunError("the study changed after this job was planned: call again")
    if step in ("source", "store"):
        return _get_graph(plan, step, name)
    if job.dataset.name in plan.missing:
        return None
    graph = plan.workspace.stored(job.dataset)
    if graph is None:
        raise RunError(f"the store of {job.dataset.name} is damaged or out of date: call again to rebuild it")
    if step == "solve":
        from kcover.study.run.runner import Runner

        Runner(graph, plan.batches[name], threads, attempt, plan.mark(step, name)).run_all()
    else:
        from kcover.study.score.scoring import score

        score(graph, plan.scorings[name], study, threads)
    return None


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.study", description=__doc__)
    parser.add_argument("step", choices=["source", "store", "solve", "score", "table"])
    parser.add_argument("job", nargs="?", default="study")
    parser.add_argument("--config", type=json.loads, default={}, help="Snakemake's config, as JSON")
    parser.add_argument("--scheduled", action="store_true", help="a cluster allots the cores and memory")
    parser.add_argument("--threads", type=int, default=0)
    parser.add_argument("--attempt", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    args = parser.parse_args(arguments)
    threads = min(args.threads, machine.cores())
    try:
        with args.log.open("a", encoding="utf-8") as log, redirect_stdout(log):
            plan = Worklist(args.config)
            if args.step == "table":
                gather(plan)
                return 0
            alone = threads and not args.scheduled
            with reserved(plan.study.work / "locks", threads) if alone else nullcontext():
                attempt = args.attempt if args.scheduled else None
                text = _work(plan, args.step, args.job, max(1, threads), attempt)
            write_text(plan.mark(args.step, args.job), text or "")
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
