"""BCA's upper-bound functions f. Each is at least opt, and at most the requirement bound."""

import math
from functools import partial

import numpy as np

from kcover.algorithms.run import Run
from kcover.errors import InputError
from kcover.oracles.base import Block
from kcover.sketch.reduced import NEVER, ReducedSketch

NO_DRAWS = Block(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8))


class SketchBound:
    """`requirement` and `top-k`, which the reduced sketch keeps up to date by itself."""

    extra_entries = 0  # held beside the sketch

    def __init__(self, sketch: ReducedSketch, top_k: bool) -> None:
        self.sketch, self.top_k = sketch, top_k

    def reaches(self, z: int) -> bool:
        return self.sketch.bound(self.top_k, z) >= z

    def absorb(self, block: Block, z: int, wide_limit: int = NEVER) -> int:
        """Take draws from `block` while f is below z, and return how many. Choices may be made on the way."""
        return self.sketch.absorb_and_choose(block, self.top_k, z, wide_limit)

    def keep_choosing(self, z: int) -> None:
        """Make further choices at once, while f is surely at z."""
        if self.sketch.constraint.uniform:
            self.sketch.absorb_and_choose(NO_DRAWS, self.top_k, z)


class SampleBound(SketchBound):
    """`df-2d`, `df`, `lp` and `ilp`, which are costly and need every draw whole.

    opt grows by at most one with each draw, so after an evaluation the next z - f draws need none.
    """

    def __init__(self, sketch: ReducedSketch, name: str, run: Run) -> None:
        from kcover.algorithms.upper_bounds import lp_bounds
        from kcover.sketch.full import FullSketch

        super().__init__(sketch, top_k=False)
        self.evaluate = partial(getattr(lp_bounds, name.replace("-", "_")), run=run)
        self.sample = FullSketch(sketch.oracle.n)
        self.ceiling = 0.0  # the last value, plus one for each draw since
        self.uses_solution = name.startswith("df")
        self.evaluated_at = (0, 0)

    def reaches(self, z: int) -> bool:
        if not super().reaches(z):
            return False
        state = (self.sample.draws, len(self.sketch.solution) * self.uses_solution)
        if self.ceiling >= z and state != self.evaluated_at:
            solution = np.array(self.sketch.solution, np.int32)
            self.ceiling = self.evaluate(self.sample.rows(), self.sketch.constraint, solution) + 1e-6
            self.evaluated_at = state
        return self.ceiling >= z

    def absorb(self, block: Block, z: int, wide_limit: int = NEVER) -> int:
        if super().reaches(z):
            count = min(len(block), math.ceil(z - self.ceiling))
            used = self.sketch.absorb(block.part(0, count), wide_limit=wide_limit)
        else:
            used = self.sketch.absorb(block, self.top_k, z, wide_limit)
        self.sample.add(block.part(0, used))
        self.extra_entries = self.sample.entries
        self.ceiling += used
        return used

    def keep_choosing(self, z: int) -> None:
        """Only an evaluation can tell."""


def needs_whole_draws(name: str) -> bool:
    return name not in ("requirement", "top-k")


def make_bound(name: str, sketch: ReducedSketch, run: Run) -> SketchBound:
    if name != "top-k" and "groups" in sketch.constraint.conditions:
        raise InputError(f"the {name} bound takes no quotas by group: use top-k, which is the default")
    return SampleBound(sketch, name, run) if needs_whole_draws(name) else SketchBound(sketch, name == "top-k")
