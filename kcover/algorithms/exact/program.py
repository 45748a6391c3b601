"""An instance as a program in whole numbers, which allows every set that is worth looking for.

x says which nodes are chosen, and z which rows are missed. Each row asks for one of its x or its z, and has
no z if it is too heavy to miss. One of cost and missed weight is the objective, and the other has a cap.
"""

import math
from itertools import pairwise

import numpy as np

from kcover.algorithms.exact.incumbent import ROUNDING, Incumbent, LeastCost
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.solvers import Linear, SolverInput
from kcover.algorithms.exact.units import EXACT_SUM


class Program:
    """The sets of `instance` that are within the caps of `best`, and keep its quotas."""

    def __init__(self, instance: Instance, best: Incumbent, seed: int = 0) -> None:
        rows, weights, (max_cost, max_missed) = instance.rows.rows, instance.rows.weights, best.caps
        instance.rows.watch(80 * instance.entries)
        entries, optional = rows.nodes.tolist(), np.flatnonzero(weights <= max_missed - instance.lost)
        clauses = [entries[start:end] for start, end in pairwise(rows.offsets.tolist())]
        for variable, row in enumerate(optional.tolist(), instance.n):
            clauses[row].append(variable)
        ties = np.random.default_rng(seed).random(instance.n) if seed else 0  # so that each turn differs
        rarest_first = np.argsort(instance.columns.sizes() + ties, kind="stable")  # RC2 is faster so
        cost = _capped_sum(rarest_first, instance.costs[rarest_first], instance.paid, max_cost)
        misses = instance.n + np.arange(len(optional))  # the variables z
        missed = _capped_sum(misses, weights[optional], instance.lost, max_missed)
        objective, capped = (cost, missed) if isinstance(best, LeastCost) else (missed, cost)
        self.instance, self.model = (
            instance,
            SolverInput(instance.n + len(optional), clauses, [capped], objective),
        )
        if best.quotas is not None:
            for nodes, least, most in best.quotas.taking(instance.taken).among(instance.names).count_limits():
                self._count(nodes, least, most)

    def nodes(self, chosen: list[int]) -> np.ndarray:
        return np.array([variable for variable in chosen if variable < self.instance.n], np.int64)

    def unscaled(self, objective: float) -> float:
        return self.model.objective.constant + objective / self.model.objective.scale

    def require_other_rows(self, nodes: np.ndarray) -> None:
        """Rule out the sets that cover no row that `nodes` miss."""
        rows = self.instance.rows
        self.model.clauses.append(np.flatnonzero(rows.loads(rows.hits(nodes) == 0)).tolist())

    def forbid_supersets(self, nodes: np.ndarray) -> None:
        """Rule out the sets that hold all of `nodes`."""
        self._count(nodes.tolist(), -1, len(nodes) - 1)

    def _count(self, nodes: list[int], least: int, most: int) -> None:
        self.model.constraints.append(Linear(nodes, [1] * len(nodes), least, min(most, len(nodes))))


def _capped_sum(variables: np.ndarray, amounts: np.ndarray, constant: float, cap: float) -> Linear:
    """Amounts that are not whole are scaled up and rounded down, so no set is lost."""
    total, scale = float(amounts.sum()), 1.0
    if total + constant >= EXACT_SUM or (np.append(amounts, constant) % 1).any():
        scale = math.ldexp(EXACT_SUM / 2, -max(math.frexp(total)[1], -900))
        cap *= 1 + ROUNDING
    coefficients = np.floor(amounts * scale).astype(np.int64).tolist()
    most = math.floor(min((cap - constant) * scale, sum(coefficients)))
    return Linear(variables.tolist(), coefficients, 0, most, constant, scale)
