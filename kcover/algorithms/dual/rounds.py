"""`dual`: certificates far above 1 - 1/e, from a paired bet and the LP dual of a pool of draws.

Each pool tests the nodes that the pool before it chose, and then chooses its own. Pools grow until one is
large enough to choose well, and the next is meant to certify its nodes. docs/certificates.md has the proof,
whose steps are those of `_certify`. All else decides, from earlier rounds, what to draw and store next.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from kcover.algorithms.dual.every_k import EveryK
from kcover.algorithms.dual.one_set import OneSet
from kcover.algorithms.dual.schedule import Goal, Schedule
from kcover.algorithms.dual.settings import DEFAULTS, Settings
from kcover.algorithms.run import Answer, Run


def dual(run: Run, *, direct: bool = True, settings: Settings = DEFAULTS) -> Answer:
    """Grow pools until the ratio reaches the target. With `direct`, what can be counted is not sampled."""
    schedule = Schedule(run, "every k" if run.every_k else "dual", settings, run.target)
    goal = EveryK(schedule.pools) if run.every_k else OneSet(schedule.pools, direct)
    return _certify(run, goal, schedule, direct)


def grade(run: Run, nodes: Sequence[int], settings: Settings = DEFAULTS) -> Answer:
    """The same certificate for nodes from anywhere. With no `run.ratio`, it is made as tight as is cheap."""
    schedule = Schedule(run, "certify", settings, run.ratio, graded=nodes)
    return _certify(run, OneSet(schedule.pools, True, list(nodes)), schedule, direct=True)


def _certify(run: Run, goal: Goal, schedule: Schedule, direct: bool) -> Answer:
    pools = schedule.pools
    if direct and (whole := pools.all_hyperedges(schedule.largest_pool)):
        return goal.on_all_hyperedges(*whole)
    for pool in pools:
        # 1. Earlier rounds have fixed the tested nodes, the pool's first size and the round's share of delta.
        goal.begin(run.ledger.part(pool.purpose, schedule.delta_share * run.ledger.left), pools.size)
        shortlist = pools.shortlist(pool)

        # 2 to 4. Any prices bound what an allowed set covers of the pool, and so the bets' losses.
        ratio = 0.0
        while len(pool.tested):
            answer = goal.test(pool, shortlist, schedule.aim, thorough=schedule.tests_thoroughly(pool))
            if answer.crossed or (answer.certified and schedule.may_end):
                return answer
            ratio = answer.ratio or 0.0
            if not (more := schedule.extension(pool, ratio)):
                break
            pools.grow(pool, more)
            shortlist = pools.shortlist(pool)
        if len(pool.tested):
            pools.check_time()

        going_on = schedule.prepare_next(goal, pool, shortlist, ratio)
        del pool, shortlist  # before the next is drawn
        # Where sampling has missed the user's ratio, the hyperedges are listed however many they are.
        missed = not going_on and run.ratio is not None and run.floor is None and not run.best.certified
        if direct and (whole := pools.all_hyperedges(math.inf if missed else schedule.largest_pool)):
            return goal.on_all_hyperedges(*whole)
        if not going_on:
            break
    return run.best if run.best.certified else replace(run.best, reason=schedule.reason)
