"""Measure the coverage of a case's answers, on fresh draws that they all share."""

import time

from kcover.evaluation import evaluate_many
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Sampler
from kcover.runtime.jit import compile_seconds
from kcover.runtime.locks import file_lock
from kcover.study.jobs import Scoring
from kcover.study.plan import answer_key
from kcover.study.records import write_record
from kcover.study.revisions import code_version, made_by
from kcover.study.stores import open_problem
from kcover.study.workspace import Stored

_AT_ONCE = 256  # answers scored between two writes
_SIZE_STEP, _SIZE_DRAWS, _SIZE_ENTRIES = 40, 2000, 50_000_000


def score(graph: Stored, job: Scoring, error: float, threads: int) -> None:
    """Add the answers that have no score yet to the case's record of scores."""
    path = graph.scores(job.case, error)[0]
    path.parent.mkdir(parents=True, exist_ok=True)
    records = (graph.record(run) for batch in job.batches for run in batch.runs)
    answers = {key: record["result"]["nodes"] for record in records if record and (key := answer_key(record))}
    with file_lock(path.with_suffix(".lock")):
        path, scores = graph.scores(job.case, error)
        scores = scores or {"sets": {}, "seconds": 0.0, "code_version": code_version()}
        # Small sets are met least often and need the most draws, so they are kept together.
        waiting = sorted(answers.keys() - scores["sets"].keys(), key=lambda key: (len(answers[key]), key))
        if not waiting:
            return
        if made_by(scores) != code_version():
            scores["code_version"] = None  # several
        problem = open_problem(graph, job.case)
        if "mean_draw_size" not in scores:
            scores["mean_draw_size"] = _mean_draw_size(problem, threads)
        for first in range(0, len(waiting), _AT_ONCE):
            keys = waiting[first : first + _AT_ONCE]
            start = time.perf_counter() - compile_seconds()
            found = evaluate_many(problem, [answers[key] for key in keys], error=error, threads=threads)
            scores["seconds"] += time.perf_counter() - compile_seconds() - start
            for key, each in zip(keys, found, strict=True):
                scores["sets"][key] = {"coverage": each.coverage, "coverage_error": each.error}
            write_record(path, scores)


def _mean_draw_size(problem: Oracle, threads: int) -> float:
    """The mean number of nodes in a whole draw, over a sample that is smaller where draws are huge."""
    with Sampler(problem, 0, threads) as sampler:
        draws, entries = sampler.draws("draw size", Stop(problem)), 0
        while draws.position < _SIZE_DRAWS and entries < _SIZE_ENTRIES:
            entries += sum(block.entries for block in draws.take(_SIZE_STEP))
    return entries / draws.position
