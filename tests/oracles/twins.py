"""Slow, obvious versions of the samplers, and their exact distributions on tiny graphs."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np

from kcover.data.store.build import counted_labels, graph_from_arcs
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler
from kcover.runtime.random import EDGES

MASK, GOLDEN = 2**64 - 1, 0x9E3779B97F4A7C15


def make_graph(n, arcs, directed=True, probabilities=None):
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    probabilities = None if probabilities is None else np.array(probabilities, float)
    return graph_from_arcs(counted_labels(n, 0), tails, heads, directed=directed, probabilities=probabilities)


def random_graph(n, arcs, seed, directed=True):
    rng = np.random.default_rng(seed)
    ends = (n * rng.random((arcs, 2)) ** 2).astype(int)  # skewed, so that there are hubs
    return make_graph(n, ends, directed, rng.random(arcs) ** 4)


def as_networkx(graph):
    network = nx.DiGraph()
    network.add_nodes_from(range(graph.n))
    network.add_edges_from((int(u), v) for v in range(graph.n) for u in graph.incoming[v])
    return network


def drawn(oracle, count, stop=None, purpose="test", seed=0, threads=1, batch=None):
    """The first draws of a stream, each as (nodes, met)."""
    with Sampler(oracle, seed, threads, batch) as sampler:
        return [
            (block.nodes[block.offsets[i] : block.offsets[i + 1]].tolist(), int(block.met[i]))
            for block in sampler.draws(purpose, stop or Stop(oracle)).take(count)
            for i in range(len(block))
        ]


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


class Random:
    def __init__(self, key, number):
        self.state = mix((int(key) + number * GOLDEN) & MASK)

    def bits(self):
        self.state = (self.state + GOLDEN) & MASK
        return mix(self.state)

    def uniform(self):
        return (self.bits() >> 11) / 2**53

    def below(self, size):
        return int(self.uniform() * size)

    def exponential(self):
        bits = self.bits()
        layer = bits % 256
        x = (bits >> 11) / 2**53 * EDGES[layer]
        if x < EDGES[layer + 1]:
            return x
        if layer == 0:
            return EDGES[1] + self.exponential()
        low, high = math.exp(-EDGES[layer]), math.exp(-EDGES[layer + 1])
        return x if low + self.uniform() * (high - low) < math.exp(-x) else self.exponential()

    def dead_arcs(self, p):
        x = self.exponential()
        return math.floor(x / -math.log1p(-p))

    def choose(self, chooser):
        item = self.below(chooser.size)
        if len(chooser.stay) and self.uniform() >= chooser.stay[item]:
            return int(chooser.other[item])
        return item


def live_tails(rng, oracle, arcs):
    """`arcs` is a node's in-arcs, as (tail, probability)."""
    if oracle.model == "lt":
        u = rng.uniform()
        sums = itertools.accumulate(p for _, p in arcs)
        return [tail for (tail, _), total in zip(arcs, sums, strict=True) if u < total][:1]
    if oracle.weights in ("file", "trivalency"):
        arcs = sorted((arc for arc in arcs if arc[1] > 0), key=lambda arc: -arc[1])
    live, at = [], 0
    if oracle.weights != "file":
        x = rng.exponential()
        for at, (tail, p) in enumerate(arcs, 1):
            x = x + math.log1p(-p) if p < 1 else -1
            if x < 0:
                live.append(tail)
                x = rng.exponential() if at < len(arcs) else None
        return live
    while at < len(arcs):
        ceiling = arcs[at][1]
        if ceiling >= 0.2:
            ceiling = 1
        else:
            at += rng.dead_arcs(ceiling)
        if at < len(arcs) and rng.uniform() * ceiling < arcs[at][1]:
            live.append(arcs[at][0])
        at += 1
    return live


def in_arcs(oracle):
    rows, p = oracle.graph.incoming, oracle.probabilities()
    return [
        list(zip(rows[v].tolist(), p[rows.offsets[v] : rows.offsets[v + 1]].tolist(), strict=True))
        for v in range(oracle.n)
    ]


def reverse_reachable(rng, oracle, arcs):
    reached = [rng.choose(oracle.roots)]
    for v in reached:
        reached += [u for u in live_tails(rng, oracle, arcs[v]) if u not in reached]
    return reached


def ball(network, v, hops):
    return set(nx.single_source_shortest_path_length(network.reverse(copy=False), v, hops))


def on_shortest_paths(distance, s, t, endpoints=True):
    if t not in distance[s]:
        return set()
    nodes = {v for v, d in distance[s].items() if d + distance[v].get(t, math.inf) == distance[s][t]}
    return nodes if endpoints else nodes - {s, t}


def influence_distribution(oracle):
    """The chance of each reverse reachable set, from every choice of live arcs."""
    choices = []
    for arcs in in_arcs(oracle):
        if oracle.model == "lt":
            choices.append([([u], p) for u, p in arcs] + [([], max(0, 1 - sum(p for _, p in arcs)))])
        else:
            coins = itertools.product(*([([u], p), ([], 1 - p)] for u, p in arcs))
            choices.append([([u for us, _ in c for u in us], math.prod(p for _, p in c)) for c in coins])
    weights = np.ones(oracle.n) if oracle.node_weights is None else oracle.node_weights
    chances = Counter()
    for world in itertools.product(*choices):
        for root in range(oracle.n):
            reached = [root]
            for v in reached:
                reached += [u for u in world[v][0] if u not in reached]
            chances[frozenset(reached)] += math.prod(p for _, p in world) * weights[root] / weights.sum()
    return chances
