"""Two programs whose nodes are better than those of our default, each on input in its own format."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Trial, Unfinished, launch
from kcover.errors import InputError


def pacim(binary: Path, problem: Any, k: int, threads: int, timeout: float) -> Trial:
    """github.com/ucrparlay/Influence-Maximization, with 256 sketches. Its time leaves out a warm-up round."""
    rows = _undirected(problem, "PaC-IM")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph_sym.bin")  # it takes the graph as undirected only under such a name
        size = 8 * (3 + len(rows.offsets)) + 4 * len(rows.nodes)
        parts = np.array([problem.n, len(rows.nodes), size], np.uint64), rows.offsets, rows.nodes
        path.write_bytes(b"".join(part.tobytes() for part in parts))
        command = [binary.resolve(), path, "-k", k, "-R", 256, "-UIC", problem.weights, "-t", 1]
        trial = _run(command, {"PARLAY_NUM_THREADS": str(threads)}, timeout)
    return _answered(trial, problem, r"^seeds:(.*)", r"average total time: (\S+)")


def centra(binary: Path, problem: Any, k: int, threads: int, timeout: float) -> Trial:
    """github.com/leonardopellegrina/CentRA, at epsilon 0.1 and its own default delta of 0.1.

    It maximises group betweenness, a near objective. Its seed is fixed.
    """
    rows = _undirected(problem, "CentRA")
    edges = np.column_stack([np.repeat(np.arange(problem.n), rows.sizes()), rows.nodes])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        np.savetxt(path, edges[edges[:, 0] < edges[:, 1]], "%d")
        command = [binary.resolve(), "-p", "-e", 0.1, "-t", 100, k, 0.1, path]
        trial = _run(command, {"OMP_NUM_THREADS": str(threads)}, timeout)
    return _answered(trial, problem, r"selected_nodes:(.*)", r"time for second pass (\S+)")


def _undirected(problem: Any, name: str) -> Any:
    if problem.graph.directed:
        raise InputError(f"{name} is raced on an undirected graph")
    return problem.graph.incoming


def _run(command: list[object], variables: dict[str, str], timeout: float) -> Trial:
    """The exit status is not looked at, as CentRA may crash after it has answered."""
    with tempfile.TemporaryFile("w+") as out:
        words, environment = [str(word) for word in command], os.environ | variables
        done = launch(words, timeout, stdout=out, stderr=subprocess.DEVNULL, env=environment)
        out.seek(0)
        if done.seconds >= timeout:
            raise Unfinished(f"stopped after {timeout:g} s")
        return Trial(done.seconds, done.peak, out.read())


def _answered(trial: Trial, problem: Any, nodes: str, seconds: str) -> Trial:
    """Each pattern's last match counts. The time is printed only by a run that has finished."""
    groups, times = (re.findall(pattern, trial.output, re.MULTILINE) for pattern in (nodes, seconds))
    if not groups or not times:
        raise Unfinished("ended with no answer")
    chosen = problem.labels.of(map(int, re.findall(r"\d+", groups[-1])))
    trial.values = {"nodes": chosen, "seconds": float(times[-1])}
    return trial
