"""The paper's full sketch (FS): greedy on the very draws of `dta-paper`, kept whole."""

from collections.abc import Iterator

from kcover.algorithms.paper.dta_paper import dta_paper
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.oracles.base import Block
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import greedy


def fs(run: Run) -> Answer:
    """`details["counted"]` says that the sketch size is that of all the draws, even after a limit."""
    try:
        dta_paper(run)
    finally:  # it only names the draws: its time, sketch and answer are not ours
        run.details = {"rounds": run.details.get("rounds", []), "counted": False}
        run.best = Answer(())
        run.restart()

    try:
        return _stored(run)
    except LimitReached as limit:
        reason = str(limit)
    if not run.details["counted"]:  # the sketch has been freed by now; a time limit ends this at once
        run.check_limits()
        run.sampler.samples = 0
        run.hold(sum(block.entries for block in _replay(run)))
    raise LimitReached(reason)


def _replay(run: Run) -> Iterator[Block]:
    for played in run.details["rounds"]:
        with run.draws(played["purpose"]) as draws:
            yield from draws.take(played["draws"])
    run.details["counted"] = True


def _stored(run: Run) -> Answer:
    sketch = FullSketch(run.oracle.n, run.watch)
    for block in _replay(run):
        sketch.add(block)
        run.hold(sketch.entries)
    found = greedy(sketch.rows(), run.constraint, priority=run.oracle.priority(), watch=sketch.watch)
    return Answer(found.nodes.tolist(), reason="it is a yardstick for dta-paper, with no check of its own")
