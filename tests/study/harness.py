"""A user's sweep in a scratch folder, with two ways to run it."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import yaml

from kcover.study.__main__ import main
from kcover.study.plan import Plan
from kcover.study.processes import CallResult, Child
from kcover.study.table import read_runs
from tests.conftest import ROOT

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
MEASURED = ["seconds", "peak_memory_bytes", "threads", "read_seconds", "read_peak_memory_bytes", "machine"]
MEASURED += ["score_seconds", "added_memory_bytes"]
GRID = {"graph": "graph.txt", "problem": "influence", "k": [2, 3], "seed": [0, 1], "score_error": 0.1}


def write_graph(path, seed=0, nodes=200, edges=600):
    pairs = (nodes * np.random.default_rng(seed).random((edges, 2)) ** 2).astype(int)
    path.write_text("".join(f"{u} {v}\n" for u, v in sorted({(min(p), max(p)) for p in pairs.tolist()})))


def wait_for(condition, process, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert process.poll() is None, "the call ended first"
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


class Sweep:
    def __init__(self, folder, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.work, self.settings = folder, folder / "work", {}
        self.config = {"study": str(folder / "sweep.yaml"), "work": str(self.work), "out": str(folder)}
        write_graph(folder / "graph.txt")
        self.set(**GRID | settings)

    def set(self, **settings):
        """Edit the study's file. None removes a key."""
        self.settings = {key: value for key, value in (self.settings | settings).items() if value is not None}
        Path(self.config["study"]).write_text(yaml.safe_dump(self.settings))

    def command(self, *arguments):
        return [
            "snakemake",
            *arguments,
            "--config",
            *(f"{key}={value}" for key, value in self.config.items()),
        ]

    def start(self, *arguments, project=ROOT, cores=2, **options):
        """Snakemake itself, as the leader of a new process group."""
        return subprocess.Popen(
            self.command(*arguments, "--cores", str(cores)),
            cwd=project,
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **options,
        )

    def call(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    def pending(self):
        """The jobs that Snakemake would find without their markers, in an order that it might take."""
        plan = Plan(self.config)
        plan.refresh()
        fetched = [name for name, job in plan.graph_jobs.items() if "path" not in job.dataset.entry]
        jobs = {
            "source": fetched,
            "store": plan.graph_jobs,
            "solve": plan.solve_jobs,
            "score": plan.score_jobs,
        }
        steps = [(step, name) for step, names in (jobs | {"table": ["study"]}).items() for name in names]
        return [step for step in steps if not Path(plan.marker(*step)).exists()]

    def arguments(self, step, job, *more):
        return [step, job, "--config", json.dumps(self.config), *more]

    def step(self, step, job, *more):
        return main(self.arguments(step, job, "--threads", "1", *more))

    def finish(self):
        """The same jobs as a call, but in this process, which saves starting them. Returns the new runs."""
        before = self.records()
        for step, job in self.pending():
            assert self.step(step, job) == 0
        return [path for path, content in self.records().items() if before.get(path) != content]

    def finish_apart(self):
        """The same, with each job in a fork, so that none inherits what another imported."""
        before = self.records()
        for step, job in self.pending():
            child = Child(lambda s=step, j=job: CallResult(self.step(s, j)))
            while not (outcome := child.result(0.1)):
                pass
            child.end(spared=[each.pid for each in psutil.Process().children()])
            assert outcome.value == 0
        return [path for path, content in self.records().items() if before.get(path) != content]

    def answers(self):
        return [json.loads(nodes) for nodes in self.table().nodes]

    def lines(self, name):
        return (self.folder / name).read_text().splitlines()

    def records(self):
        return {path: path.read_bytes() for path in self.work.glob("runs/*/*.json")}

    def table(self):
        return read_runs(Plan(self.config).runs_csv)

    def numbers(self):
        return self.table().drop(columns=MEASURED).to_csv()
