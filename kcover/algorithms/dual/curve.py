"""`every_k`: one list of nodes, each beginning of which is certified against the best set of its own size.

Each size has its own bets, on its own share of delta. They all rest on the same pools (docs/certificates.md).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.dual import focus
from kcover.algorithms.dual.bets import Bets
from kcover.algorithms.dual.forecast import Forecast, measure
from kcover.algorithms.dual.planner import Planner
from kcover.algorithms.dual.pool import Focus, Pool, draw_pool
from kcover.algorithms.dual.search import greedy_table
from kcover.algorithms.dual.sizes import Band, all_hyperedges, bands, beginnings, without_rounding
from kcover.algorithms.dual.table import Table
from kcover.algorithms.run import Answer, Run
from kcover.bounds.paired import miss_weight, paired_lower

FIRST_LOOK = 1.1  # of the forecast size of a last pool: these pools are not extended


def every_k(run: Run, name: str, direct: bool) -> Answer:
    constraint, n, k = run.constraint, run.oracle.n, run.constraint.k
    planner, space, stored = Planner(run, run.target, FIRST_LOOK), focus.pool_space(run), Focus.everything(n)
    listed, rounds = run.oracle.listed if direct else None, run.details.setdefault("rounds", [])
    shares = 1 / np.arange(1, k + 1)  # of delta: small sets meet the fewest draws, and so need it most
    shares, stakes, uppers = shares / shares.sum(), np.full(k, 0.5), np.ones(k)
    tested: list[int] = []
    while True:
        j = planner.rounds
        if listed is not None and (listed <= planner.needed or run.ratio == 1):
            if whole := all_hyperedges(run, space):
                return _on_all_hyperedges(run, whole, planner.allowance)
            listed = None

        ledger, size = (
            run.ledger.part(f"round {j}", planner.round.share * run.ledger.left),
            planner.round.size,
        )
        bets = [
            Bets(ledger.part("size", share * ledger.delta), size, stake, [1])
            for share, stake in zip(shares, stakes, strict=True)
        ]
        given = constraint.include.tolist()
        pool = draw_pool(run, f"{name} pool {j}", size, stored, space, given + tested, planner.clock())
        rounds.append({"draws": pool.draws, "cut": len(stored.cut), "hits": pool.hits})

        order, table = _greedy_order(run, pool, stored.cut)
        for for_the_bets in (True, False) if tested and planner.round.last else (False,):
            start, weighed_by = (tested, stakes) if for_the_bets else (order, None)
            priced = list(
                bands(table, start, range(1, k + 1), min(planner.allowance, planner.round.loss), weighed_by)
            )
            prefixes = _settled(table, priced, tested, bets, uppers)
            run.offer(_answer(run, tested or order, prefixes))
            planner.check_time()
            if run.best.certified or run.best.crossed:
                return run.best

        forecasts = [_forecast(band, order, tested, planner.chosen_by) for band in priced]
        planner.part_of_delta = float(shares[0])
        if following := planner.foresee(forecasts):
            allowance = max(planner.allowance, following.loss)
            cut = focus.hubs(run, replace(constraint, k=1), pool, order[:1], following.size, allowance)
            stored = focus.thinned(constraint, pool, (), priced[-1].relaxation.threshold, cut)
            following = planner.foresee(forecasts, focus.most_draws(pool, stored, space))
        if following is None:
            return replace(run.best, reason=_obstacle(run, priced, forecasts))
        if focus.is_small(pool, following.size, space) or len(stored.cut) != len(pool.focus.cut):
            stored = Focus.everything(n, stored.cut)
        tested = order if set(stored.cut) <= set(order[:1]) else _greedy_order(run, pool, stored.cut)[0]
        for band, forecast in zip(priced, forecasts, strict=True):
            delta = following.share * run.ledger.left * shares[band.middle - 1]
            stakes[band.sizes - 1] = forecast.stake(pool.draws, following.size, delta)
        planner.begin(following, pool.draws)
        del pool, table, priced  # before the next is drawn


def _greedy_order(run: Run, pool: Pool, cut: np.ndarray) -> tuple[list[int], Table]:
    """Open nodes only. A hub comes first, so that every beginning meets the draws that were cut."""
    start, table = greedy_table(run, run.constraint, pool, cut)
    return start.nodes[len(run.constraint.include) :].tolist(), table


def _settled(
    table: Table, priced: Sequence[Band], tested: list[int], bets: Sequence[Bets], uppers: np.ndarray
) -> list[Answer]:
    """The bounds of each beginning. `uppers` are the least of all rounds, and are lowered in place.

    A band weighs the draws as its smallest set does. Larger ones miss fewer, so the bound serves them too.
    """
    draws, hits, prefixes = table.pool.draws, beginnings(table, tested), []
    for band in priced:
        terms = band.table.sized(int(band.sizes[-1])).priced(band.relaxation.prices, tested[: band.sizes[0]])
        stakes = {stake for size in band.sizes for stake, _ in bets[size - 1].stakes}
        plain, weighted = (
            terms.bounds(),
            {stake: terms.bounds(miss_weight(stake)) for stake in stakes if tested},
        )
        for size in band.sizes:
            own = bets[size - 1]
            answer, uppers[size - 1] = Answer(()), min(uppers[size - 1], own.upper(plain[size], draws))
            if tested:
                paired = max(paired_lower(hits[size], weighted[bet[0]][size], *bet) for bet in own.stakes)
                answer = replace(answer, lower=own.lower(hits[size], draws), paired=float(paired))
            prefixes.append(answer)
    uppers[:] = np.minimum.accumulate(uppers[::-1])[::-1]  # fewer nodes cover no more
    return [replace(each, upper=upper) for each, upper in zip(prefixes, uppers.tolist(), strict=True)]


def _forecast(band: Band, order: list[int], tested: list[int], chosen_by: int) -> Forecast:
    size, table, relaxation = band.middle, band.table, band.relaxation
    bound = table.pool.met + relaxation.upper
    return measure(table, order[:size], bound, relaxation, tested[:size], chosen_by)


def _answer(run: Run, order: list[int], prefixes: list[Answer]) -> Answer:
    given, whole = run.constraint.include.tolist(), prefixes[-1]
    return run.judged(replace(whole, nodes=given + order, prefixes=[Answer(())] * len(given) + prefixes))


def _on_all_hyperedges(run: Run, pool: Pool, allowance: float) -> Answer:
    order, table = _greedy_order(run, pool, pool.focus.cut)
    run.offer(Answer(run.constraint.include.tolist() + order))
    covered, bounds = beginnings(table, order), np.full(len(order) + 1, np.inf)
    for band in bands(table, order, range(1, len(order) + 1), allowance * (run.ratio != 1)):
        bounds = np.minimum(bounds, band.table.priced(band.relaxation.prices, ()).bounds())
    lowers, uppers = np.minimum(1.0, covered / (pool.draws or 1)), without_rounding(pool, bounds, covered)
    answer = _answer(
        run, order, [Answer((), *pair) for pair in zip(lowers[1:].tolist(), uppers[1:].tolist(), strict=True)]
    )
    if answer.certified:
        return answer
    size = 1 + min(range(len(order)), key=lambda at: lowers[at + 1] / (uppers[at + 1] or 1))
    return replace(answer, reason=_short_of_the_bound(run, size, answer.ratio or 0.0))


def _obstacle(run: Run, priced: Sequence[Band], forecasts: Sequence[Forecast]) -> str:
    ceiling, size = min((each.ceiling, band.middle) for each, band in zip(forecasts, priced, strict=True))
    if ceiling < run.target:
        return _short_of_the_bound(run, size, ceiling)
    return "the ratio asked for needs a pool beyond the cap"


def _short_of_the_bound(run: Run, size: int, share: float) -> str:
    size += len(run.constraint.include)
    return f"the first {size:,} nodes cover only {rounding.ratio(share)} of the dual bound for k = {size:,}"
