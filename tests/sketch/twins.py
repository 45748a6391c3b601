"""Slow, obvious versions of greedy and of the optimum."""

from itertools import combinations

import numpy as np


def weight_met(sets, nodes, weights=None):
    nodes = set(nodes)
    return sum(
        1 if weights is None else weights[i] for i, row in enumerate(sets) if not nodes.isdisjoint(row)
    )


def prices(constraint):
    """The cost of each open node, and what may be spent."""
    nodes = constraint.open.nonzero()[0].tolist()
    if constraint.budget is None:
        return dict.fromkeys(nodes, 1), constraint.k
    return {node: constraint.costs[node] or 1e-100 for node in nodes}, constraint.budget


def best_coverage(sets, constraint, weights=None):
    cost, budget = prices(constraint)
    choices = (choice for size in range(constraint.k + 1) for choice in combinations(cost, size))
    return max(
        weight_met(sets, [*constraint.include, *choice], weights)
        for choice in choices
        if sum(cost[node] for node in choice) <= budget
    )


def knapsack(gain, cost, room):
    value, room = 0, room + 1e-90
    for node in sorted(gain, key=lambda node: -gain[node] / cost[node]):
        share = min(1, room / cost[node])
        value, room = value + share * gain[node], room - share * cost[node]
    return value


def plain_greedy(sets, constraint, weights=None, priority=None):
    """Nodes, gains and the best-step bound."""
    cost, budget = prices(constraint)
    include = constraint.include.tolist()

    def value(nodes):
        return weight_met(sets, nodes, weights)

    def best(score):
        return max(score, key=lambda node: (score[node], 0 if priority is None else priority[node], -node))

    nodes, room, bounds = list(include), budget, []
    while True:
        covered = value(nodes)
        gain = {node: value([*nodes, node]) - covered for node in cost if node not in nodes}
        bounds.append(covered + knapsack(gain, cost, budget))
        fitting = [
            node for node in gain if cost[node] <= room + 1e-9 and (gain[node] or constraint.budget is None)
        ]
        if not fitting:
            break
        nodes.append(best({node: gain[node] / cost[node] for node in fitting}))
        room -= cost[nodes[-1]]
    if constraint.budget is not None and cost:
        single = [*include, best({node: value([*include, node]) for node in cost})]
        if value(single) > value(nodes):
            nodes = plain_greedy(sets, constraint.taking(np.array(single[-1:])), weights, priority)[0]
    return nodes, [value(nodes[: i + 1]) - value(nodes[:i]) for i in range(len(nodes))], min(bounds)
