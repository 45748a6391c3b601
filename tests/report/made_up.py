"""Made-up rows of runs.csv. They exercise the reports and measure nothing."""

import json
from itertools import product

from kcover.report.runs import load
from kcover.runtime.atomic import write_text
from kcover.study.table import as_csv

SETTINGS = {
    "dominating": {"hops": 2},
    "influence": {"model": "ic", "weights": "trivalency"},
    "landmarks": {"endpoints": "False"},
}
ORIGINAL = {"graph": "DBLP", "paper_graph": "DBLP"}
SUBSTITUTE = {"graph": "com-DBLP", "paper_graph": "DBLP", "substitute": True}
SYNTHETIC = {"graph": "generated", "paper_graph": "DBLP", "synthetic": True}


def run(experiment="sweep", problem="influence", algorithm="dta-paper", **columns):
    row = {"experiment": experiment, "graph": "g", "synthetic": False, "substitute": False}
    row |= {"graph_nodes": 655_000, "graph_arcs": 4_000_000, "graph_checksum": "c0ffee"}
    row |= {"problem": problem, **SETTINGS[problem], "algorithm": algorithm, "k": 100, "epsilon": 0.1}
    row |= {"seed": 0, "status": "ok", "nodes": "[1,2]", "certified": True, "samples": 500}
    row |= {
        "coverage_lower": 0.18,
        "optimum_upper": 0.3,
        "ratio": 0.6,
        "coverage": 0.2,
        "coverage_error": 0.01,
    }
    row |= {"sketch_entries": 1000, "seconds": 1.0, "peak_memory_bytes": 10**8, "details": "{}"}
    row |= {"reused": False, "timed_elsewhere": False, "code_version": "abc", "machine": "m"} | columns
    return row | {"run_id": json.dumps(row)}


def grid(experiment, **axes):
    """A run for each combination of the axes that are lists."""
    axes = {name: values if isinstance(values, list) else [values] for name, values in axes.items()}
    return [run(experiment, **dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


def paired(rows, **beaten):
    """With the scoring's paired comparisons: for each algorithm, the names of those that it is ahead of."""
    numbers = {name: number for number, name in enumerate(beaten)}
    ahead = {name: " ".join(str(numbers[other]) for other in others) for name, others in beaten.items()}
    return [
        row
        | {"contender": numbers[row["algorithm"]], "ahead_of": ahead[row["algorithm"]], "ranking_delta": 0.01}
        for row in rows
    ]


def sized(**details):
    """The columns of a run that projected or counted its sketch."""
    return {"details": json.dumps(details), "nodes": "[]", "coverage": None}


def write(rows, folder):
    write_text(folder / "runs.csv", as_csv(rows))
    return folder / "runs.csv"


def loaded(rows, folder):
    return load(write(rows, folder))
