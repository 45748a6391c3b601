"""`dual`: certificates far above 1 - 1/e, from a paired bet and the LP dual of a pool of draws.

Each pool tests the nodes that the pool before it chose. `_certify` takes the steps of the proof in
docs/certificates.md, under the same numbers. All else only decides what to draw and store next, from earlier
rounds, and so cannot make a certificate wrong.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.curve import every_k
from kcover.algorithms.dual.next_round import NextRound
from kcover.algorithms.dual.pool import draw_pool
from kcover.algorithms.dual.search import search
from kcover.algorithms.dual.table import Table
from kcover.algorithms.exact.listed_input import solve_directly
from kcover.algorithms.run import Answer, Run
from kcover.listed.ordering import in_order_of_gain
from kcover.listed.weighted_rows import WeightedRows

COUNTED = 16  # coverage is counted where the hyperedges are no more than this many pools


def dual(run: Run, *, direct: bool = True) -> Answer:
    """Grow the pool until the ratio reaches the target. With `direct`, what can be counted is not sampled."""
    if run.every_k:
        return every_k(run, stream_name(run, "every k"), direct)
    return _certify(run, None, direct)


def grade(run: Run, nodes: Sequence[int]) -> Answer:
    """The same certificate for nodes from anywhere. With no `run.ratio`, it is made as tight as is cheap."""
    return _certify(run, list(nodes), direct=True)


def _certify(run: Run, graded: list[int] | None, direct: bool) -> Answer:
    name, constraint = stream_name(run, "dual" if graded is None else "certify"), run.constraint
    coming, best = NextRound(run, name, graded, direct), _Best(run, graded, direct)
    planner = coming.planner
    for j in count(1):
        if whole := coming.listed_input():
            return solve_directly(run, *whole, graded)

        # 1. Fix the nodes to test, the stakes and the round's share of delta. Only then draw the pool.
        ledger, size = (
            run.ledger.part(f"round {j}", planner.round.share * run.ledger.left),
            planner.round.size,
        )
        bets, tested, in_time = Bets(ledger, size, coming.stake), coming.tested, planner.clock()
        pool = draw_pool(run, f"{name} pool {j}", size, coming.focus, coming.space, tested, in_time)
        coming.record(pool)

        # 2 to 4. Any prices bound what an allowed set meets of the pool, and so settle the bets.
        while len(tested) and (planner.round.last or planner.out_of_time):
            table = Table.of(pool, constraint, (), 0)
            prices = table.relax(
                tested, planner.tolerance, bets.enough(pool, planner.target), bets.miss_weight
            )
            shown = bets.settle(pool, table.priced(prices.prices, tested))
            best.add(table, shown)
            planner.check_time()
            if best.is_done(planner.target):
                return best.answer
            del table, prices
            if not (more := coming.extension(pool, shown.paired or 0.0, bets)):
                break
            purpose, space = f"{name} pool {j} from {pool.draws}", coming.space - pool.stored
            pool = pool.joined(draw_pool(run, purpose, more, pool.focus, space, tested, in_time))
            coming.record(pool, again=True)

        # The pool's own nodes will be tested by the next.
        found = search(run, constraint, pool, pool.focus.cut, planner.tolerance)
        priced = found.table.priced(found.relaxation.prices, tested)
        best.add(found.table, bets.settle(pool, priced))
        best.add(found.table, Answer(graded or found.nodes))
        if best.is_done(planner.target):
            return best.answer
        planner.check_time()
        if not coming.plan_next(found, priced.count(), bets):
            break
        del pool, found, priced  # before the next is drawn

    if whole := coming.listed_input(giving_up=True):
        return solve_directly(run, *whole, graded)
    return best.answer if best.answer.certified else replace(best.answer, reason=coming.obstacle)


def stream_name(run: Run, call: str) -> str:
    """Nodes that are graded, included or excluded may come from another call's draws, so it gets others."""
    return f"{call} {hashlib.blake2b(run.constraint.named_nodes(), digest_size=8).hexdigest()}"


class _Best:
    """All bounds hold together, so the answer has the highest ratio, and the lowest upper bound."""

    def __init__(self, run: Run, graded: list[int] | None, direct: bool) -> None:
        self.run, self.graded, self.direct = run, graded, direct
        self.answer = Answer((), None, 1.0)

    def add(self, table: Table, new: Answer) -> None:
        """`new` has nodes of the table or none, and any of the bounds."""
        old = self.answer
        upper = min(old.upper or 0.0, 1.0 if new.upper is None else new.upper)
        old, new = replace(old, upper=upper), replace(new, upper=upper, lower=self._lower(table, new))
        if set(new.nodes) == set(old.nodes) and new.lower is not None:
            lower, paired = max(new.lower, old.lower or 0.0), max(new.paired or 0.0, old.paired or 0.0)
            old = new = replace(new, lower=lower, paired=paired)
        if len(new.nodes) and not old.crossed and (new.crossed or _rank(new) >= _rank(old)):
            old = replace(new, nodes=self.graded or self._in_order(table, new.nodes))
        self.answer = self.run.judged(old)
        if len(old.nodes):
            self.run.offer(self.answer)

    def is_done(self, target: float | None) -> bool:
        return self.answer.crossed or (self.answer.certified and target is not None)

    def _lower(self, table: Table, answer: Answer) -> float | None:
        oracle, listed = self.run.oracle, self.run.oracle.listed
        if (
            self.direct
            and len(answer.nodes)
            and oracle.total
            and listed
            and listed <= COUNTED * table.pool.draws
        ):
            counted = oracle.exact(np.array(answer.nodes, np.int32))
            return answer.lower if counted is None else min(1.0, counted / oracle.total)
        return answer.lower

    def _in_order(self, table: Table, nodes: Sequence[int]) -> list[int]:
        """Draws that were cut are not stored, so the hubs come first, and examples stand for the giants."""
        cut, giants, rows = table.pool.focus.cut, table.pool.focus.giants, table.rows
        own = table.nodes[table.places(nodes)]
        parts = [rows.on(table.places(own))]
        if giants:
            parts.append(giants.examples.on(own).scaled(table.pool.draws))
        sample = WeightedRows.stacked([(part, 0, len(part.rows)) for part in parts])
        ordered = in_order_of_gain(sample, np.flatnonzero(np.isin(own, cut)), np.arange(len(own)))
        return list(dict.fromkeys([*self.run.constraint.include.tolist(), *own[ordered].tolist(), *nodes]))


def _rank(answer: Answer) -> float:
    """Untested nodes outrank tested ones only while nothing has been shown."""
    return answer.ratio or (0.0 if answer.lower is not None else -1.0)
