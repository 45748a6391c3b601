"""Instances small enough that every possible hyperedge can be listed with its chance.

The listing is plain Python and NetworkX. It shares no code with the oracles that it checks.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations, pairwise, permutations, product
from typing import Any

import networkx as nx
import numpy as np

import kcover
from kcover.oracles.base import Oracle
from kcover.oracles.influence import Influence

Outcomes = Iterable[tuple[Iterable[int], float]]  # hyperedges, which may repeat, with their weights

# tail, head, probability. No node's in-weights pass 1, so they serve LT as well.
ARCS = [
    (0, 1, 0.6), (0, 2, 0.3), (1, 2, 0.5), (2, 3, 0.4), (3, 0, 0.2),
    (4, 3, 0.5), (4, 5, 0.7), (5, 6, 0.4), (6, 4, 0.3), (7, 6, 0.5),
]  # fmt: skip
ROUGH_ERROR = 0.6  # at this error, a run of hits with no miss is common
# Node 0 reaches each of ten nodes half the time. It also follows a path, longer than the control variate
# looks. By some chance that leads on to a hub, which reaches so many leaves.
NODES, PATH = 4000, 9
HUBS = {"long-tail": (0.02, 60), "rare-giant": (1 / 4000, NODES - 11 - PATH)}


@dataclass(eq=False)
class KnownInstance:
    problem: Oracle
    chances: dict[frozenset[int], float]
    rule: dict[str, Any]  # the keywords of `solve` that say which sets are allowed
    _known: dict[frozenset[int], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.of_size, self.least = cache(self._of_size), cache(self._least)

    def coverage(self, nodes: Iterable[int]) -> float:
        if (key := frozenset(nodes)) not in self._known:
            self._known[key] = math.fsum(chance for edge, chance in self.chances.items() if edge & key)
        return self._known[key]

    def allows(self, nodes: Iterable[int]) -> bool:
        chosen, rule = set(nodes), self.rule
        if not chosen.issuperset(rule.get("include", ())) or chosen.intersection(rule.get("exclude", ())):
            return False
        if not chosen.issubset(rule.get("candidates", chosen)):
            return False
        if "budget" in rule:
            return sum(rule["costs"][node] for node in chosen) <= rule["budget"]
        groups = rule.get("groups", {})
        seats = (sum(groups[node] == group for node in chosen) for group in set(groups.values()))
        return len(chosen) == rule["k"] and all(rule["at_least"] <= n <= rule["at_most"] for n in seats)

    def _sets(self, k: int | None = None) -> Iterator[tuple[int, ...]]:
        """Those of size `k`, or all from the smallest."""
        nodes = list(self.problem.labels)
        sizes = [k] if k else range(1, len(nodes) + 1)
        return (chosen for size in sizes for chosen in combinations(nodes, size))

    @cached_property
    def answers(self) -> list[tuple[int, ...]]:
        """Every allowed set, the best first."""
        return sorted(filter(self.allows, self._sets(self.rule.get("k"))), key=self.coverage, reverse=True)

    @property
    def optimum(self) -> float:
        return self.coverage(self.answers[0])

    def _of_size(self, k: int) -> "KnownInstance":
        return KnownInstance(self.problem, self.chances, self.rule | {"k": k}, self._known)

    def _least(self, fraction: float, by_cost: bool) -> float:
        """The size, or the cost, of the least set that covers `fraction`, whatever else the rule says."""
        covers = (chosen for chosen in self._sets() if self.coverage(chosen) >= fraction - 1e-12)
        costs = (sum(self.rule["costs"][node] for node in chosen) for chosen in covers)
        return min(costs) if by_cost else len(next(covers))

    def stream(self, seed: int) -> Iterator[frozenset[int]]:
        """Endless independent draws."""
        rng, edges, chances = np.random.default_rng(seed), list(self.chances), list(self.chances.values())
        while True:
            yield from (edges[i] for i in rng.choice(len(edges), 1024, p=chances).tolist())


@cache
def instances() -> dict[str, KnownInstance]:
    overlapping = [({0, 1}, 9), ({0, 2}, 7), ({1, 3}, 8), ({2, 4}, 6), ({3, 4, 5}, 5), ({5}, 7), ({6}, 9)]
    overlapping += [({6, 7}, 3), ({7}, 6), (set(), 20)]
    trap = [({0, 2}, 20), ({0}, 1), ({1}, 19), (set(), 20)]  # under its quota, greedy covers about half
    # Nodes 0, 1 and 2 cover all. Each of 3, 4 and 5 in turn gains a little more, and they cover 74%.
    layers = {(3,): 11, (4,): 7, (5,): 5, (): 8}
    decoys = [({best, *decoy}, count) for best in range(3) for decoy, count in layers.items()]
    costs = dict(enumerate([4, 3, 2.5, 2, 1.5, 2, 3, 0.5]))
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    grid.add_edges_from([(11, 12), (13, 14)])  # a dead end, and a pair that no path reaches
    node_weights = {node: 1 + node % 4 for node in grid}
    return {
        "greedy-worst-case": _listed(decoys, k=3),
        "near-ties": _listed([({node}, 50 + (node < 2)) for node in range(12)], k=2),
        "dominant-node": _listed([({0}, 30), ({0, 1}, 10), ({1, 2}, 3), ({3}, 2), (set(), 15)], k=1),
        "almost-all-empty": _listed([({0}, 3), ({1, 2}, 2), ({2}, 2), ({3}, 1), (set(), 392)], k=2),
        "giant": _listed(
            [(set(range(4, 40)), 30), ({0, 1, 2}, 6), *(({v, v + 1}, 12 - v) for v in range(6)), (set(), 20)],
            k=3,
        ),
        "budget": _listed(overlapping, budget=6, costs=costs),
        "include-exclude": _listed(overlapping, k=3, include=[5], exclude=[1]),
        "candidates": _listed(overlapping, k=2, candidates=[2, 3, 4, 5, 7]),
        "quotas": _listed(overlapping, k=4, groups=dict(enumerate("aabbbacc")), at_least=1, at_most=2),
        "quota-trap": _listed(trap, k=2, groups=dict(enumerate("aab")), at_least=0, at_most=1),
        "weights": _weighted([(edge, 1.7**i) for i, (edge, _) in enumerate(overlapping[::-1])], k=2),
        "influence-ic": influence("ic"),
        "influence-lt": influence("lt"),
        "deadline-ic": influence("ic", steps=1),
        "deadline-lt": influence("lt", steps=2),
        "people-ic": influence("ic", node_weights=dict(enumerate([1, 4, 0, 2, 1, 3, 1, 5])), scale=0.3, k=3),
        "people-lt": influence("lt", steps=3, node_weights=dict(enumerate([2, 1, 1, 0, 3, 1, 4, 2]))),
        "dominating": _instance(
            kcover.Dominating(kcover.read(grid), 1, node_weights),
            [({node, *grid[node]}, node_weights[node]) for node in grid],
            k=2,
        ),
        "landmarks": _instance(kcover.Landmarks(kcover.read(grid)), _shortest_paths(grid), k=2),
    }


def random_instance(seed: int) -> KnownInstance:
    """A listed input on 10 nodes. The seed also chooses its rule: k, a budget, quotas or a share to reach."""
    rng = np.random.default_rng(seed)
    edges = [{v, *rng.choice(10, rng.integers(1, 3)).tolist()} for v in [*range(10)] * 3]
    costs, share = dict(enumerate(rng.integers(2, 9, 10).tolist())), float(rng.choice([0.8, 1]))
    rules: list[dict[str, Any]] = [
        {"k": 4},
        {"budget": 14, "costs": costs},
        {"k": 4, "groups": dict(enumerate("aaabbbbccc")), "at_least": 1, "at_most": 2},
        {"reach": share},
        {"reach": share, "costs": costs},
    ]
    return _weighted([(edge, rng.uniform(1, 2)) for edge in edges], **rules[seed % len(rules)])


def influence(
    model: str, steps: int | None = None, node_weights: Any = None, scale: float = 1.0, k: int = 2
) -> KnownInstance:
    graph = kcover.read(np.array(ARCS) * (1, 1, scale), directed=True)
    problem = kcover.Influence(graph, "file", model, node_weights, steps=steps)
    return KnownInstance(problem, reverse_reachable_sets(problem), {"k": k})


@cache
def known_spread(name: str) -> tuple[Any, float]:
    """An influence problem, and what its node 0 covers."""
    if name == "often-hit":
        chance = 2 * 0.999 / (1 + ROUGH_ERROR) - 1  # so that a value of 1 is just too high
        return Influence(kcover.read([(0, 1, chance)], directed=True)), (1 + chance) / 2
    if name not in HUBS:
        return instances()[name].problem, instances()[name].coverage([0])
    (chance, leaves), hub = HUBS[name], 10 + PATH
    arcs = [(0, v, 0.5) for v in range(1, 11)] + [(0, 11, 1.0), (hub - 1, hub, chance)]
    arcs += [(u, v, 1.0) for u, v in pairwise(range(11, hub))]
    arcs += [(hub, v, float(v <= hub + leaves)) for v in range(hub + 1, NODES)]
    return Influence(kcover.read(np.array(arcs), directed=True)), (5 + PATH + chance * (1 + leaves)) / NODES


def reverse_reachable_sets(problem: Influence) -> dict[frozenset[int], float]:
    """The chance of each, from every way in which the arcs can be live."""
    graph, weights = problem.graph.to_networkx(problem.probabilities()), problem.node_weights
    node_weights = dict(zip(graph, [1] * len(graph) if weights is None else weights, strict=True))
    # At most one arc of a group is live. Under IC each arc is a group, and under LT those into a node are.
    arcs = graph.edges(data="weight")
    by_head = [graph.in_edges(v, "weight") for v in graph]
    groups = [[arc] for arc in arcs] if problem.model == "ic" else by_head
    choices = [[*group, (None, None, 1 - sum(p for *_, p in group))] for group in groups]
    outcomes = []
    for picks in product(*choices):
        backwards, chance = nx.create_empty_copy(graph), math.prod(p for *_, p in picks)
        backwards.add_edges_from((v, u) for u, v, _ in picks if u is not None)
        for root, sources in nx.all_pairs_shortest_path_length(backwards, problem.steps):
            outcomes.append((sources, chance * node_weights[root]))
    return _instance(problem, outcomes).chances


def _instance(problem: Oracle, outcomes: Outcomes, **rule: Any) -> KnownInstance:
    weights: dict[frozenset[int], float] = defaultdict(float)
    for edge, weight in outcomes:
        weights[frozenset(edge)] += weight
    total = math.fsum(weights.values())
    return KnownInstance(problem, {edge: weight / total for edge, weight in weights.items()}, rule)


def _listed(counts: list[tuple[set[int], int]], **rule: Any) -> KnownInstance:
    return _instance(kcover.Cover([edge for edge, count in counts for _ in range(count)]), counts, **rule)


def _weighted(weights: list[tuple[set[int], float]], **rule: Any) -> KnownInstance:
    edges, values = zip(*weights, strict=True)
    return _instance(kcover.Cover(list(edges), values), weights, **rule)


def _shortest_paths(graph: nx.Graph) -> Outcomes:
    for source, target in permutations(graph, 2):
        paths = nx.all_shortest_paths(graph, source, target) if nx.has_path(graph, source, target) else ()
        yield {node for path in paths for node in path}, 1
