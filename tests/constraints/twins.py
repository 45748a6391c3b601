"""Conditions as a user states them, and every answer that meets them, by brute force."""

from collections import Counter
from itertools import combinations

import numpy as np

N = 9


def random_conditions(seed):
    """Quotas and candidates on N nodes. About half of them cannot be met."""
    rng = np.random.default_rng(seed)
    groups = {v: "abc"[v if v < 3 else rng.integers(3)] for v in range(N) if v < 3 or rng.random() < 0.9}
    order = rng.permutation(N).tolist()
    conditions = {
        "k": int(rng.integers(1, 6)),
        "groups": groups,
        "at_least": {name: int(rng.integers(3)) for name in "abc" if rng.random() < 0.4},
        "at_most": {name: int(rng.integers(4)) for name in "abc" if rng.random() < 0.6},
        "include": order[: rng.integers(2)],
        "exclude": order[1 : 1 + rng.integers(2)],
    }
    return conditions | ({"candidates": order[:-2]} if rng.random() < 0.3 else {})


def answers(conditions):
    def allowed(nodes):
        held = Counter(conditions["groups"].get(node) for node in nodes)
        return (
            set(conditions["include"]) <= nodes <= set(conditions.get("candidates", range(N)))
            and nodes.isdisjoint(conditions["exclude"])
            and all(held[name] >= count for name, count in conditions["at_least"].items())
            and all(held[name] <= count for name, count in conditions["at_most"].items())
        )

    return list(filter(allowed, map(frozenset, combinations(range(N), conditions["k"]))))


def feasible(count):
    found = ((conditions, answers(conditions)) for conditions in map(random_conditions, range(4 * count)))
    return [case for case in found if case[1]][:count]


def random_sets(seed, count=40):
    """Skewed, so that the best nodes of one group are better than all of another."""
    rng = np.random.default_rng(seed)
    sets = [set((N * rng.random(rng.integers(1, 4)) ** 2).astype(int).tolist()) for _ in range(count)]
    return [*map(sorted, sets), *([v] for v in range(N))]


def share(sets, nodes):
    return sum(not set(nodes).isdisjoint(each) for each in sets) / len(sets)
