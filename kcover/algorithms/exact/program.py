"""An instance as a mixed-integer program, scaled so that HiGHS's tolerances cannot spoil a proof.

x says which nodes are chosen, and z which rows are missed. Each row asks for sum of x + z >= 1, and has no z
if it is too heavy to miss. One of cost and missed weight is the objective, and the other has a cap.
"""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import sparse

from kcover.algorithms.exact.instance import Instance, matrix
from kcover.constraints.base import Constraint

SPAN = 2.0**24  # the objective's and the cap's coefficients sum to no more than this
ERROR = 1e-4  # allowed on either, once scaled: 100 times HiGHS's feasibility tolerance
DOUBT = 1e-6  # of the largest coefficient: HiGHS takes a variable this near to 0 or 1 for whole
NEGLIGIBLE = 1e-6  # a smaller coefficient is left out, and counted against the bound in full
ROW_WISE, MINIMISE = 2, 1  # as `passModel` numbers them


class Goal(Enum):
    """What is to be least."""

    COST = auto()
    MISSED = auto()


@dataclass(frozen=True, eq=False)
class Scaled:
    """A linear function, as HiGHS sees it: that is `scale` times (its value - `constant`), within `error`."""

    coefficients: np.ndarray
    constant: float
    scale: float
    error: float
    whole: bool

    @classmethod
    def of(cls, values: np.ndarray, constant: float) -> "Scaled":
        total = float(np.abs(values).sum())
        whole = total <= SPAN and bool((values == np.rint(values)).all())
        scale = 1.0 if whole else SPAN / total
        tiny = np.abs(values * scale) < NEGLIGIBLE
        error = ERROR + float(np.abs(values[tiny]).sum()) * scale
        return cls(values * scale * ~tiny, constant, scale, error, whole)

    @property
    def doubt(self) -> float:
        """By how much HiGHS's bound on the function may be too high, before scaling."""
        return DOUBT * float(np.abs(self.coefficients).max(initial=0)) / self.scale

    def doubted(self) -> "Scaled":
        return replace(self, error=self.error + max(0.0, self.doubt * self.scale - ERROR))

    def cap(self, amount: float) -> float:
        """What HiGHS must allow, so that it allows every value up to `amount`."""
        return (amount - self.constant) * self.scale + self.error

    def at_least(self, bound: float) -> float:
        return self.constant + (bound - self.error) / self.scale


@dataclass(eq=False)
class Program:
    """The sets that fit `room`, miss at most `spare`, and keep any `rules` on the instance's nodes."""

    instance: Instance
    goal: Goal
    room: float
    spare: float
    rules: Constraint | None
    cuts: list[tuple[np.ndarray, float, float]] = field(default_factory=list)  # nodes, and how many of them

    def __post_init__(self) -> None:
        instance, rows, weights = self.instance, self.instance.rows.rows, self.instance.rows.weights
        optional = weights <= self.spare - instance.lost
        single = optional & (rows.sizes() == 1)  # its z is 1 - x
        alone = np.bincount(rows.nodes[rows.offsets[:-1][single]], weights[single], instance.n)
        slack = sparse.eye_array(len(rows), format="csc")[:, np.flatnonzero(optional & ~single)]
        self.covering = sparse.hstack([matrix(rows, instance.n), slack], "csr")[np.flatnonzero(~single)]
        cost = Scaled.of(np.append(instance.costs, np.zeros(slack.shape[1])), instance.paid)
        missed = Scaled.of(np.append(-alone, weights[optional & ~single]), instance.lost + alone.sum())
        self.objective, self.capped = (cost, missed) if self.goal is Goal.COST else (missed, cost)
        self.cap = self.spare if self.goal is Goal.COST else self.room

    def model(self) -> tuple[Any, ...]:
        """The arguments of HiGHS's `passModel`."""
        n, (m, width) = self.instance.n, self.covering.shape
        capped, most = self.capped, np.ones(width)
        cap = capped.cap(self.cap)
        blocks = [
            (self.covering, np.ones(m), np.full(m, np.inf)),
            (
                sparse.csr_array(capped.coefficients[None]),
                [-np.inf],
                [math.floor(cap) if capped.whole else cap],
            ),
        ]
        if self.rules is not None:
            blocks.append(self.rules.linear_rows())
            most[:n] = self.rules.open
        for nodes, least, at_most in self.cuts:
            blocks.append((sparse.csr_array(np.bincount(nodes, minlength=n)[None]), [least], [at_most]))
        parts, lower, upper = zip(*blocks, strict=True)
        for part in parts:
            part.resize((part.shape[0], width))
        whole = sparse.vstack(parts, "csr", np.float64)
        return (
            *(width, whole.shape[0], whole.nnz, ROW_WISE, MINIMISE, 0.0, self.objective.coefficients),
            *(np.zeros(width), most, np.concatenate(lower), np.concatenate(upper)),
            *(whole.indptr.astype(np.int32), whole.indices.astype(np.int32), whole.data),
            (np.arange(width) < n).astype(np.int32),
        )

    def nodes(self, variables: Any) -> np.ndarray:
        return np.flatnonzero(np.asarray(variables[: self.instance.n]) > 0.5)

    def want_other_rows(self, nodes: np.ndarray) -> None:
        """Rule out the sets that cover no row that `nodes` miss."""
        rows = self.instance.rows
        self.cuts.append((np.flatnonzero(rows.loads(rows.hits(nodes) == 0)), 1, np.inf))

    def want_fewer(self, nodes: np.ndarray) -> None:
        """Rule out the sets that hold all of `nodes`."""
        self.cuts.append((nodes, -np.inf, len(nodes) - 1))
