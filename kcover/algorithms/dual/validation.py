"""Lower limits on what given nodes cover, from a count, from cascades or from draws. Nothing is stored."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.search import Found
from kcover.algorithms.run import Run
from kcover.bounds.betting import betting_lower, plan_bets
from kcover.bounds.confidence import exact_lower
from kcover.oracles.base import Stop
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.random import stream_key

LOOKS = [2 ** (step / 2 - 2) for step in range(9)]  # sizes of a validation by draws, in pools: 1/4 to 4
COUNTED, FORWARD, DRAWN = 0.0, 0.25, 0.75  # the lower limit's noise by each method, over the upper one's
PILOT = 128  # cascades
DRAW_WORK = 12  # a draw takes about as long as this many nodes of a cascade


@dataclass(frozen=True)
class Look:
    lower: float
    estimate: float
    rival: float  # the estimate for the pool's best nodes, which differ only if nodes are being graded,
    earlier: float | None  # and for those of the round before
    in_vain: bool  # later looks will hardly reach the limit that is wanted


class Validator:
    def __init__(self, run: Run, name: str, direct: bool) -> None:
        self.run, self.name, self.direct = run, name, direct
        self._pilots: dict[tuple[int, ...], tuple[float, float]] = {}

    def method(self, nodes: Sequence[int], mu: float, size: float, measure: bool = True) -> float:
        """The cheapest way to validate nodes that cover about `mu`, beside a pool of `size` draws."""
        oracle = self.run.oracle
        if self.direct and oracle.total and oracle.listed is not None and oracle.listed <= 16 * size:
            return COUNTED
        if not isinstance(oracle, Influence) or not 0 < mu < 1 or size == math.inf:
            return DRAWN
        spare = DRAW_WORK * size - oracle.graph.arcs / 4

        def pays(variation: float) -> bool:
            cascades = plan_bets(variation, self._precision(mu, size), self.run.delta)[1] + 2 * PILOT
            return cascades * mu * oracle.n <= spare

        return (
            FORWARD
            if pays(10 / (mu * oracle.n + 100)) and (not measure or pays(self._pilot(nodes)[1]))
            else DRAWN
        )

    def looks(
        self, purpose: str, nodes: Sequence[int], pool: Pool, found: Found, delta: float, wanted: float | None
    ) -> Iterator[Look]:
        """Ever better limits, which all hold together but for a chance of `delta`."""
        sets, mu = [nodes, found.nodes, pool.earlier or found.nodes], found.covered / pool.draws
        method, purpose = self.method(nodes, mu, pool.draws), f"{self.name} {purpose}"
        if method == COUNTED:
            return self._counted(sets)
        if method == FORWARD:
            return self._forward(purpose, sets, self._precision(mu, pool.draws), delta, wanted)
        return self._drawn(purpose, sets, pool.draws, delta, wanted)

    def _precision(self, mu: float, size: float) -> float:
        return min(0.1, FORWARD * math.sqrt(-2 * math.log(self.run.delta) * (1 - mu) / (mu * size)))

    def _counted(self, sets: list[Sequence[int]]) -> Iterator[Look]:
        oracle = self.run.oracle
        counts = {nodes: oracle.exact(np.array(nodes, np.int32)) or 0.0 for nodes in set(map(tuple, sets))}
        own, rival, earlier = (min(1.0, counts[tuple(nodes)] / (oracle.total or 1)) for nodes in sets)
        yield Look(own, own, rival, earlier, in_vain=True)

    def _drawn(
        self, purpose: str, sets: list[Sequence[int]], pool: int, delta: float, wanted: float | None
    ) -> Iterator[Look]:
        """Clopper-Pearson at sizes fixed beforehand. The other sets are measured at the first only."""
        run, sizes, hits = self.run, [math.ceil(look * pool) for look in LOOKS], np.zeros(3, np.int64)
        for block in run.draws(purpose, Stop(run.oracle, sets, keep=False)).take(sizes[0]):
            hits += [np.count_nonzero(block.met & bit) for bit in (1, 2, 4)]
        own, rival, earlier = (hits / sizes[0]).tolist()
        later, delta = run.hit_counter(f"{purpose}, later", sets[0]), delta / len(sizes)
        for size in sizes:
            met = int(hits[0]) + later(size - sizes[0])
            hopeful = min(size, met + math.sqrt(1 + met * (1 - met / size))) * sizes[-1] / size
            in_vain = wanted is not None and exact_lower(hopeful, sizes[-1], delta) < wanted
            yield Look(exact_lower(met, size, delta), own, rival, earlier, in_vain)
            if wanted is None and size >= pool:
                return

    def _cascades(self, purpose: str, nodes: Sequence[int], start: int, end: int) -> np.ndarray:
        oracle = self.run.oracle
        assert isinstance(oracle, Influence)
        reach = partial(oracle.cascades.reach, nodes, stream_key(self.run.seed, purpose))
        return self.run.sampler.measure(reach, start, end)

    def _pilot(self, nodes: Sequence[int]) -> tuple[float, float]:
        """The mean of a few cascades, and their variation: the variance over the squared mean."""
        if (key := tuple(nodes)) not in self._pilots:
            if not self._pilots and isinstance(self.run.oracle, Influence):
                self.run.reserve(32 * self.run.oracle.graph.arcs)  # the arcs may be copied
            shares = self._cascades(f"{self.name} pilot", nodes, 0, PILOT)
            mean = float(shares.mean())
            self._pilots[key] = mean, float(shares.var()) / mean**2 if mean else 1.0
        return self._pilots[key]

    def _forward(
        self, purpose: str, sets: list[Sequence[int]], precision: float, delta: float, wanted: float | None
    ) -> Iterator[Look]:
        """A bet whose stake the pilot fixes. It holds at every number of cascades."""
        (_, variation), (rival, _), (earlier, _) = map(self._pilot, sets)
        is_own = sets[0] == sets[1]
        stake, needed = plan_bets(variation, precision, delta)
        shares, most = np.zeros(0), needed * (1 if wanted is None else 4)
        while len(shares) < most:
            end = max(2 * PILOT, math.ceil(1.3 * len(shares)))
            shares = np.append(shares, self._cascades(purpose, sets[0], len(shares), end))
            mean = float(shares.mean())
            hopeful = mean * (1 + 2.5 * math.sqrt(variation / end) - 0.6 * precision)
            in_vain = wanted is not None and hopeful < wanted
            yield Look(betting_lower(shares, stake, delta), mean, mean if is_own else rival, earlier, in_vain)
