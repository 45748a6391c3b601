"""Good nodes for a pool, and prices that bound what any allowed set could meet of it."""

import math
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.dual.pool import Pool
from kcover.algorithms.dual.table import Table
from kcover.algorithms.exact.covers import without_needless
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.listed.prices import Relaxation
from kcover.listed.swaps import improve
from kcover.sketch.greedy import Selection, greedy

HOPEFUL = 0.7  # a node whose whole load is below this share of greedy's least gain is not searched
NOISE = 0.25  # prices are sought to within this share of a count's standard deviation, and no finer


@dataclass(frozen=True, eq=False)
class Found:
    table: Table
    nodes: list[int]
    covered: float  # draws of the pool that they meet,
    fractional: float  # and that a fractional solution covers
    relaxation: Relaxation  # of the table


def greedy_table(run: Run, constraint: Constraint, pool: Pool, cut: np.ndarray) -> tuple[Selection, Table]:
    """Greedy's nodes, which begin with the included and the `cut` ones, and a table of all their rivals."""
    rows, with_cut = pool.rows, constraint.taking(cut)
    start = greedy(rows.rows, with_cut, weights=rows.weights, priority=run.oracle.priority(), watch=run.watch)
    costs, given = constraint.capacity[0], len(with_cut.include)
    gains = start.gains[given:] / costs[start.nodes[given:]]
    least = HOPEFUL * gains.min() * costs if len(gains) else 0.0
    return start, Table.of(pool, constraint, start.nodes.tolist(), least)


def search(run: Run, constraint: Constraint, pool: Pool, cut: np.ndarray, tolerance: float) -> Found:
    """Greedy, then swaps from its nodes and from the LP's. The nodes include `cut`; the bound need not."""
    start, table = greedy_table(run, constraint, pool, cut)
    with_cut, covered = table.constraint.taking(table.places(cut)), pool.met + start.covered
    tolerance = max(tolerance, NOISE * math.sqrt(1 + start.covered) / (1 + covered))
    relaxation, places = run.sampler.side_by_side(
        lambda: table.relax(start.nodes.tolist(), tolerance, covered * (1 + tolerance)),
        lambda: improve(table.rows, with_cut, table.places(start.nodes)),
    )
    shares = with_cut.fitted(relaxation.shares * with_cut.open)
    largest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    shares[with_cut.include] = 1
    covered, fractional = table.rows.coverage(places), table.rows.fractional_coverage(shares)
    if fractional - covered > tolerance * (pool.met + covered):
        rounded = with_cut.filled(dict.fromkeys([*largest.tolist(), *places.tolist()]))
        other = improve(table.rows, with_cut, with_cut.completed(rounded))
        if (more := table.rows.coverage(other)) > covered:
            places, covered = other, more
    if not constraint.fixed_size:
        places = without_needless(table.rows, places, with_cut.capacity[0], with_cut.include)
    nodes = constraint.completed(table.nodes[places]).tolist()
    return Found(table, nodes, pool.met + covered, pool.met + max(covered, fractional), relaxation)
