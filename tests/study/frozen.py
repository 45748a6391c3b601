"""The answers that each revision stands for. `python -m tests.study.frozen` adds those of a new revision.

It only ever adds. A result that moved under a frozen revision is refused, and so is one whose line was
deleted or edited since the last commit. To change an instance below, give it a new name.
"""

import json
import math
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np

import kcover
from kcover.algorithms import registry
from kcover.errors import InputError
from kcover.evaluation.estimator import Accuracy, Estimator
from kcover.oracles.draws import Sampler
from kcover.study.score.scoring import PURPOSE, SEED
from kcover.study.work import revisions
from kcover.verification.trials import study_bounds

FILE = Path(__file__).with_name("frozen-answers.json")
RELEASED = FILE.with_name("answers-73ab9c5.json")  # made by that release, and never written again
NODES = 60
FIELDS = ("nodes", "samples", "sketch_entries", "certified", "coverage_lower", "optimum_upper")
COSTS = {node: 1 + node % 3 for node in range(NODES)}
VARIANTS = {  # beside each algorithm's defaults
    "dta": [{"options": {"direct": False}}, {"budget": 6}, {"bound": "df-2d"}, {"bound": "df"}],
    "dta-paper": [{"budget": 6}, {"bound": "top-k"}, {"options": {"setup": "code"}}],
    "fs": [{"options": {"setup": "code"}}],
    "bca": [{"budget": 6}],
    "dual": [{"options": {"direct": False}}, {"budget": 6}],
    "imm": [{"options": {"repair": True}}],
    "degree": [{"budget": 6}],
    "random": [{"budget": 6}],
}


def _numbers(count, state):
    """Skewed nodes, from whole-number arithmetic that no library or CPU can change."""
    for _ in range(count):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield NODES * (state >> 44) ** 2 >> 40


class Runs(kcover.CustomOracle):
    def sample(self, rng):
        first = rng.bit_generator.random_raw() % NODES
        return range(first // 2, first + 1, 7)


@cache
def problems():
    ends = np.array(list(_numbers(240, 1))).reshape(-1, 2)
    edges = np.unique(np.vstack([ends, [(node, (node + 1) % NODES) for node in range(NODES)]]), axis=0)
    edges = edges[edges[:, 0] != edges[:, 1]].tolist()
    arcs, graph = (kcover.read(edges, directed=directed) for directed in (True, False))
    listed = kcover.read([(u, v, (1 + (u + v) % 4) / 16) for u, v in edges], directed=True)
    sets = [[node, *_numbers(node % 4, node)] for node in range(NODES)]
    sets += [list(_numbers(3, state)) for state in range(100, 300)]
    return {
        "influence wc": kcover.Influence(graph),
        "influence lt": kcover.Influence(arcs, model="lt"),
        "influence trivalency": kcover.Influence(arcs, "trivalency"),
        "influence constant, weighted": kcover.Influence(graph, 0.1, node_weights=COSTS),
        "influence file": kcover.Influence(listed),
        "dominating 1 hop": kcover.Dominating(graph, hops=1),
        "dominating 2 hops, weighted": kcover.Dominating(arcs, node_weights=COSTS),
        "landmarks directed": kcover.Landmarks(arcs),
        "landmarks no end points": kcover.Landmarks(graph, endpoints=False),
        "cover plain": kcover.Cover([sorted(set(each)) for each in sets]),
        "custom runs": Runs(range(NODES)),
    }


def _solve(problem, algorithm, variant):
    size = {"costs": COSTS} if "budget" in variant else {"k": 3}
    target = {"ratio": 0.8} if algorithm == "dual" else {"epsilon": 0.3}
    result = kcover.solve(problem, algorithm=algorithm, seed=7, threads=1, **size, **target, **variant)
    return [getattr(result, field) for field in FIELDS]


def _score(problem):
    estimator = Estimator(Sampler(problem, SEED, 1), [[0], [1, 30, 59]], Accuracy(0.1, 0.01), PURPOSE)
    scores = estimator.scores([0, 1], shared=True)
    return [value for score in scores.values() for value in (score.coverage, score.coverage_error)]


def _certify(problem):
    return list(study_bounds(problem, [[1, 30]], delta=0.1, error=0.2, seed=0)[0])


def trials():
    """What is frozen, by a name that ends with the revisions that it depends on."""
    found = {}
    for case, problem in problems().items():
        drawn = f"problem {revisions.of_problems()[problem.name]}"
        found[f"scoring on {case} @ scoring {revisions.SCORING}, {drawn}"] = partial(_score, problem)
        if case in ("influence wc", "cover plain"):
            found[f"shares on {case} @ certifying {revisions.certifying()}, {drawn}"] = partial(
                _certify, problem
            )
        for algorithm, entry in registry.ALGORITHMS.items():
            if problem.name == "custom" and entry.needs == "a graph":  # this one has none
                continue
            for variant in [{}, *VARIANTS.get(algorithm, [])]:
                try:
                    registry.check_combination(algorithm, problem.name, **variant)
                except InputError:
                    continue
                name = f"{algorithm} {variant} on {case} @ algorithm {entry.revision}, {drawn}"
                found[name] = partial(_solve, problem, algorithm, variant)
    return found


def same(old, new):
    """Counts must be equal, and limits equal but for rounding."""
    return all(
        math.isclose(a, b, rel_tol=1e-6) if isinstance(a, float) and isinstance(b, float) else a == b
        for a, b in zip(old, new, strict=True)
    )


def read():
    return json.loads(FILE.read_text()) | json.loads(RELEASED.read_text())


def additions(answers, known):
    """The answers of new revisions. Exits if one that is known has moved."""
    if moved := [name for name in answers if name in known and not same(known[name], answers[name])]:
        sys.exit("\n".join([*moved, "These moved. Raise the revision of what changed them, and call again."]))
    return {name: answer for name, answer in answers.items() if name not in known}


def main():
    shown = subprocess.run(["git", "show", f"HEAD:./{FILE.name}"], cwd=FILE.parent, capture_output=True)
    committed = json.loads(shown.stdout or "{}")
    new = additions({name: trial() for name, trial in trials().items()}, read() | committed)
    kept = json.loads(FILE.read_text()) | committed | new
    lines = (f"{json.dumps(name)}: {json.dumps(kept[name])}" for name in sorted(kept))
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Added {len(new)} answers to {FILE.name}.")


if __name__ == "__main__":
    main()
