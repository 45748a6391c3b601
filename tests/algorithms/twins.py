"""The reduced sketch and BCA on Python sets."""

import itertools
from collections import Counter


class Sketch:
    def __init__(self, n, constraint, priority):
        self.n, self.constraint, self.priority = n, constraint, priority
        self.solution, self.stored = constraint.include.tolist(), []
        self.hits = self.dead = self.peak = 0
        self.capacity = self.room = constraint.k if constraint.budget is None else constraint.budget

    def cost(self, v):
        return 1 if self.constraint.costs is None else self.constraint.costs[v]

    def coverages(self):
        return Counter(v for hyperedge in self.stored for v in hyperedge)

    def held(self):
        return self.dead + sum(map(len, self.stored))

    def add(self, hyperedge):
        if set(hyperedge) & set(self.solution):
            self.hits += 1
        else:
            self.stored.append({v for v in hyperedge if self.constraint.open[v]})
        self.peak = max(self.peak, self.held())

    def bound(self, top_k):
        items = sorted(
            ((count / self.cost(v), self.cost(v)) for v, count in self.coverages().items()), reverse=True
        )
        if not top_k:
            return self.hits + self.capacity * max((density for density, _ in items), default=0)
        value, room = self.hits, self.capacity
        for density, cost in items:
            value, room = value + density * min(cost, room), room - min(cost, room)
        return value

    def best(self):
        counts = self.coverages()
        nodes = [v for v in range(self.n) if self.constraint.open[v] and v not in self.solution]
        nodes = [
            v for v in nodes if self.cost(v) <= self.room and (counts[v] or self.constraint.budget is None)
        ]
        return max(nodes, key=lambda v: (counts[v] / self.cost(v), self.priority[v], -v), default=None)

    def choose(self, v):
        self.solution.append(v)
        self.room -= self.cost(v)
        self.hits += sum(v in hyperedge for hyperedge in self.stored)
        self.dead += sum(len(hyperedge) for hyperedge in self.stored if v in hyperedge)
        self.stored = [hyperedge for hyperedge in self.stored if v not in hyperedge]
        if 3 * self.dead > self.held():
            self.dead = 0


def bca(sketch, hyperedges, z, top_k):
    """Returns T."""
    draws = 0
    while sketch.room > 0:
        while sketch.bound(top_k) < z - 1e-6:
            sketch.add(hyperedges[draws])
            draws += 1
        if (v := sketch.best()) is None:
            break
        sketch.choose(v)
    return draws


def covered(hyperedges, nodes):
    return sum(not set(nodes).isdisjoint(hyperedge) for hyperedge in hyperedges)


def optimum(hyperedges, constraint):
    candidates = [v for v, is_open in enumerate(constraint.open) if is_open]
    sets = (s for size in range(constraint.k + 1) for s in itertools.combinations(candidates, size))
    allowed = (
        s for s in sets if constraint.budget is None or constraint.costs[list(s)].sum() <= constraint.budget
    )
    return max(covered(hyperedges, [*constraint.include, *s]) for s in allowed)
