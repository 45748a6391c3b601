"""Slow, obvious versions of what the kernels compute, and small random instances."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from kcover.constraints.base import Constraint
from kcover.constraints.budget import Budget
from kcover.data.graph import Rows


def as_rows(edges):
    return Rows(np.cumsum([0, *map(len, edges)]), np.array([v for edge in edges for v in edge], np.int32))


def coverage(edges, nodes, weights=None):
    weights = [1] * len(edges) if weights is None else weights
    return sum(weight for edge, weight in zip(edges, weights, strict=True) if set(edge) & set(nodes))


def prices_of(constraint):
    if constraint.budget is None:
        return np.ones(len(constraint.open)), constraint.k
    return constraint.costs, constraint.budget


def answers(constraint):
    costs, room = prices_of(constraint)
    for size in range(constraint.k + 1):
        for chosen in combinations(np.flatnonzero(constraint.open), size):
            if costs[list(chosen)].sum() <= room:
                yield [*constraint.include, *chosen]


def optimum(edges, constraint, weights=None):
    return max(coverage(edges, nodes, weights) for nodes in answers(constraint))


def gains(edges, constraint, solution):
    bare = [edge for edge in edges if not set(edge) & set(solution)]
    return {v: sum(v in edge for edge in bare) for v in np.flatnonzero(constraint.open)}


def requirement(edges, constraint, solution):
    costs, room = prices_of(constraint)
    best = max((gain / costs[v] for v, gain in gains(edges, constraint, solution).items()), default=0)
    return coverage(edges, solution) + room * best


def top_k(edges, constraint, solution):
    (costs, room), total = prices_of(constraint), coverage(edges, solution)
    for v, gain in sorted(gains(edges, constraint, solution).items(), key=lambda it: -it[1] / costs[it[0]]):
        part = min(1, room / costs[v])
        total, room = total + part * gain, room - part * costs[v]
    return total


def two_dimensional(edges, constraint, solution, x):
    costs, room = prices_of(constraint)
    rest = [edge for edge in edges if not set(edge) & set(constraint.include)]
    price = [1 - x * bool(set(edge) & set(solution)) for edge in rest]
    loads = {
        v: sum(p for e, p in zip(rest, price, strict=True) if v in e) for v in np.flatnonzero(constraint.open)
    }
    return len(edges) - sum(price) + room * max(load / costs[v] for v, load in loads.items())


def relaxation(edges, constraint):
    """The LP, written out whole."""
    from scipy.optimize import linprog

    (costs, room), n, m = prices_of(constraint), len(constraint.open), len(edges)
    matrix = np.zeros((m + 1, n + m))
    for row, edge in enumerate(edges):
        matrix[row, list(edge)], matrix[row, n + row] = -1, 1
    matrix[m, :n] = costs * constraint.open
    bounds = [(0, int(constraint.open[v] or v in constraint.include)) for v in range(n)] + [(0, 1)] * m
    return -linprog([0] * n + [-1] * m, A_ub=matrix, b_ub=[0] * m + [room], bounds=bounds).fun


@st.composite
def problems(draw):
    """Hyperedges, a constraint of any kind, and an allowed set."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(4, 9))
    sizes = rng.integers(0, draw(st.integers(2, 5)), draw(st.integers(1, 40)))
    edges = [rng.choice(n, size, replace=False).tolist() for size in sizes]
    include = np.arange(draw(st.integers(0, 1)), dtype=np.int32)
    free = np.arange(n) >= len(include) + draw(st.integers(0, 1))
    if draw(st.booleans()):
        constraint = Constraint(draw(st.integers(1, min(3, int(free.sum())))), free, include)
    else:
        costs = rng.uniform(0.3, 3, n)
        budget = costs[-1] + rng.uniform(0, 3)
        free &= costs <= budget
        constraint = Budget(
            int((np.sort(costs[free]).cumsum() <= budget).sum()), free, include, budget, costs
        )
    allowed = list(answers(constraint))
    return edges, constraint, np.array(allowed[rng.integers(len(allowed))], np.int32)
