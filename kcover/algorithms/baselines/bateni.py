"""The coverage sketch of Bateni, Esfandiari and Mirrokni (2017, 2018), tuned as in their experiments."""

import math

import numpy as np

from kcover.algorithms.baselines.hedge import practical_count
from kcover.algorithms.baselines.held_draws import block_of, selected
from kcover.algorithms.run import Answer, Run
from kcover.oracles.base import Block
from kcover.oracles.random import stream_key
from kcover.runtime import machine
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import greedy

RARE = 0.1  # up to this rho, independent draws seldom repeat a hyperedge, and spare listing them all
LISTING_BYTES = 16  # allowed for each entry of a list


def bateni(run: Run, *, rho: float | None, sigma: int | None) -> Answer:
    """Keep each hyperedge with chance `rho`, and at most `sigma` of its nodes; then run greedy."""
    n, k, m = run.oracle.n, run.constraint.k, run.oracle.listed
    assert m is not None  # the registry admits only problems that can be listed
    if rho is None:
        rho = min(1.0, practical_count(n, k, run.epsilon) / max(m, 1))
    if sigma is None:
        sigma = math.ceil(n * math.log(1 / run.epsilon) / (run.epsilon * k))
    run.details |= {"rho": float(rho), "sigma": int(sigma)}

    rng = np.random.default_rng(int(stream_key(run.seed, "bateni")))
    available = (run.memory_limit or machine.total_memory()) - machine.held_memory()
    listing = run.oracle.explicit(available // LISTING_BYTES, run.check_limits) if rho > RARE else None
    if listing is None:
        blocks, weights = run.draws("bateni").take(math.ceil(rho * m)), None
    else:
        kept = rng.random(m) < rho
        blocks, weights = selected(run, listing[0], kept), None if listing[1] is None else listing[1][kept]
        run.sampler.samples += int(kept.sum())

    sketch = FullSketch(n, run.watch)
    for block in blocks:
        sketch.add(_capped(block, min(int(sigma), n), rng))
        run.hold(sketch.entries)
    priority = run.oracle.priority()
    found = greedy(sketch.rows(), run.constraint, weights=weights, priority=priority, watch=sketch.watch)
    return Answer(found.nodes.tolist(), reason="the sketch is a heuristic when rho and sigma set its size")


def _capped(block: Block, sigma: int, rng: np.random.Generator) -> Block:
    """Each hyperedge cut to a random `sigma` of its nodes."""
    sizes = np.diff(block.offsets)
    if sizes.max(initial=0) <= sigma:
        return block
    keep = np.repeat(sizes <= sigma, sizes)
    for row in np.flatnonzero(sizes > sigma):
        keep[block.offsets[row] - block.offsets[0] + rng.choice(sizes[row], sigma, replace=False)] = True
    return block_of(np.minimum(sizes, sigma), block.nodes[block.offsets[0] : block.offsets[-1]][keep])
