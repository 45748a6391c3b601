"""Each solver as a function from a seed to one measured process, on inputs converted for it."""

import hashlib
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Crashed, Trial, Unfinished, measure, solve
from kcover import Cover, Dominating, Influence
from kcover.errors import RunError
from kcover.study.own.programs import ProblemFiles

Contender = Callable[[int], Trial]
RETRIES = 2  # of a crash, which may depend on the seed


def arrays_of(problem: Any) -> dict[str, Any]:
    """Entry i of the input is node `entries[i]` in hyperedge `rows[i]`, or the arc from one to the other."""
    rows = problem.hypergraph.hyperedges if isinstance(problem, Cover) else problem.graph.incoming
    numbers = np.repeat(np.arange(len(rows), dtype=np.int32), rows.sizes())
    arrays = {"n": problem.n, "entries": rows.nodes, "rows": numbers}
    return arrays | ({"probabilities": problem.probabilities()} if isinstance(problem, Influence) else {})


def ours(store: Path, flags: str, timeout: float) -> Contender:
    def run(seed: int) -> Trial:
        trial = solve(store, f"{flags} --seed {seed} --no-estimate", timeout)
        if not trial.values["certified"]:
            raise RunError(f"kcover solve {flags} was not certified: {trial.values['reason']}")
        return trial

    return run


def library(name: str, problem: Any, k: int, work: Path, timeout: float) -> Contender:
    path = work / f"{name}.npz"
    np.savez(path, **arrays_of(problem))

    def run(seed: int) -> Trial:
        trial = measure([sys.executable, "-m", "benchmarks.libraries", name, path, k, seed], timeout)
        trial.values = json.loads(trial.output.splitlines()[-1])
        trial.values["nodes"] = problem.labels.of(trial.values["nodes"])
        return trial

    return run


class Subsim:
    """The program of github.com/qtguo/subsim, on one graph. It reads only its own binary format."""

    def __init__(self, binary: Path, problem: Influence, work: Path) -> None:
        self.problem, self.mixed = problem, problem.weights != "wc"
        digest = hashlib.sha256()
        for values in arrays_of(problem).values():
            digest.update(np.ascontiguousarray(values).data)
        folder = work / f"subsim-{problem.weights}-{digest.hexdigest()[:16]}"
        self.command = [binary.resolve(), f"-dir={folder}", "-gname=arcs.txt"]
        if not (folder / "arcs.txt.probdist").exists():  # the last file that it writes
            # For wc it takes bare arcs, sets the same probabilities itself, and uses its fastest sampler.
            no_task: Any = None  # the arcs are the same for every run
            arcs = ProblemFiles(problem if self.mixed else Dominating(problem.graph), folder).path(
                "arcs", no_task
            )
            measure([*self.command, "-func=format", f"-pdist={'weights' if self.mixed else 'wc'}"], 3600)
            arcs.unlink()

    def contender(self, hist: bool, k: int, epsilon: float, timeout: float) -> Contender:
        """HIST's fast sampler gives all in-arcs the probability of the first. That is wrong for mixed ones,
        and crashes at a node with none, so those graphs get its plain sampler.
        """
        plain = hist and (self.mixed or not self.problem.graph.incoming.sizes().all())
        flags = f"-func=im -seedsize={k} -eps={epsilon} -hist={hist:d} -vanilla={plain:d}"
        last_start = 0.0

        def attempt(crashes: int) -> Trial:
            nonlocal last_start
            time.sleep(max(0.0, last_start + 1.2 - time.time()))  # it seeds itself with the clock's second
            last_start = time.time()
            with tempfile.TemporaryDirectory() as folder:
                trial = measure([*self.command, *flags.split(), f"-outpath={folder}"], timeout)
                nodes = [
                    int(word) for path in Path(folder).glob("seed/*") for word in path.read_text().split()
                ]
            seconds = re.search(r"\|Time \(sec\): (\S+)", trial.output)
            if not nodes or not seconds:
                raise Unfinished("ran out of rounds with no answer")
            trial.values = {
                "nodes": self.problem.labels.of(nodes),
                "seconds": float(seconds[1]),
                "crashes": crashes,
            }
            return trial

        def run(_seed: int) -> Trial:
            for crashes in range(RETRIES):
                with suppress(Crashed):
                    return attempt(crashes)
            return attempt(RETRIES)

        return run
