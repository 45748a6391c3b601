"""The pools of one run: how large the next may be, and what it stores, judged from the last.

No certificate rests on this file. Counts are compared by their square roots, which all have a standard
deviation of about a half.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kcover.algorithms.dual.choosing import LISTED_LOAD, Choice
from kcover.algorithms.dual.pool import ROW_SPACE, Pool, PoolFilter
from kcover.algorithms.dual.settings import Settings
from kcover.algorithms.dual.shortlist import Shortlist, total_loads
from kcover.algorithms.run import LimitReached, Run
from kcover.constraints.capacity import FREE
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.base import Split

FIRST_DRAWS, FIRST_GROWTH = 32, 16
LAST_GROWTH, MAX_GROWTH = 12, 32  # of a pool over the one before it, on the way to a distant size
LOAD_MARGIN = 1.5  # added to the square root of a load: three standard deviations
HUB_SHARE = 0.5  # the draws that hold a hub have at least this share of the entries
GAIN_DISCOUNT = 1.0  # taken off the square root of the best gain, which is biased upwards
LATE_HUB_COST = 2.5  # times `Settings.hub_cost`, for keeping a hub once pools have stopped growing
SIMILAR = 0.95  # a node can replace a hub if its draws hold this share of the hub's entries
PARTS, MAX_PARTS = 3, 6  # of a good set: a draw that meets them all will meet the next good set too
EXAMPLE_ENTRIES = 1 << 22  # of the first pool's whole draws, kept to show what later cuts hide
TESTING_TIME = 0.3  # the share of a pool's drawing time that is reserved for testing it


class Pools:
    """Iteration draws one pool at a time. Before the next, set `size` and `tested`, and call `set_filter`."""

    def __init__(
        self, run: Run, call: str, settings: Settings, allowed_loss: float, plain_first: int = 0
    ) -> None:
        """`allowed_loss` is the share of the optimum that the run may lose in all.

        With `plain_first`, no hyperedge is counted, and the first pool has so many draws.
        """
        self.run, self.settings, self.allowed_loss = run, settings, allowed_loss
        self.name, self.space, self.plain = run.stream_name(call), settings.space_for(run), plain_first > 0
        self.size, self.filter = plain_first or FIRST_DRAWS, PoolFilter(run.constraint.open)
        self.tested: Sequence[int] = ()
        self.work, self.parts, self.out_of_time = 0, PARTS, False
        self._listed = run.oracle.listed
        self._draw_work = float(run.oracle.n)  # of the latest pool; before the first, the most it can be
        self._needed_gain: np.ndarray | float | None = None  # of the latest choice, as a share of the total
        self._examples = WeightedRows.of(run.oracle.n, Rows(np.zeros(1), np.zeros(0)))  # whole draws
        self._rounds = run.details["rounds"] = []

    def __iter__(self) -> Iterator[Pool]:
        """Unless it is plain, the first pool's size depends on its own draws, so it gives no bounds."""
        run = self.run
        pair_arcs = min(self.settings.pair_arcs, self.space // 4)
        split = Split.none(run.oracle) if self.plain else run.oracle.split(pair_arcs)
        for number in range(1, self.settings.max_rounds + 1):
            pool = Pool(run, split, f"{self.name} pool {number}", self.filter, self.tested, self.space)
            dropped = int(np.count_nonzero(run.constraint.open) - np.count_nonzero(self.filter.kept))
            hubs, parts = len(self.filter.hubs), len(self.filter.parts)
            self._rounds.append({"cut": hubs, "parts": parts, "dropped": dropped})
            if number == 1 and not self.plain:
                self._draw_first(pool)
            else:
                self.grow(pool, self.size)
            yield pool

    def _draw_first(self, pool: Pool) -> None:
        """No hub is known yet, so these draws are whole, and each may hold most of the graph."""
        self.grow(pool, self.size, max_work=self.settings.sweep_work)
        while (growth := min(FIRST_GROWTH, self.settings.first_work / pool.work)) > 2:
            self.grow(pool, int(pool.draws * (growth - 1)))
        self._examples = pool.rows().first_rows(EXAMPLE_ENTRIES)

    def grow(self, pool: Pool, count: int, max_work: float = math.inf) -> None:
        """Add `count` draws, but stop after a sweep if another would leave no time to test the pool."""
        run, before = self.run, pool.work
        began = last = run.seconds

        def go_on() -> bool:
            nonlocal last
            sweep, last = run.seconds - last, run.seconds
            needed = sweep * (pool.draws < end - count // 1000) + TESTING_TIME * (last - began)
            self.out_of_time = run.time_limit is not None and run.time_limit - last < needed
            return not self.out_of_time and pool.work < max_work

        end = pool.draws + count
        pool.grow(count, max(1.0, self.settings.sweep_work / self._draw_work), go_on)
        self.work, self._draw_work = self.work + pool.work - before, pool.work / pool.draws
        self._rounds[-1] |= {"draws": pool.draws, "hits": pool.hits, "overflowed": pool.overflowed}

    def check_time(self) -> None:
        """A pool that the time limit has shortened is the last, as its seed would not repeat it."""
        if self.out_of_time:
            raise LimitReached(f"a larger pool would pass the time limit of {self.run.time_limit:g} s")

    def all_hyperedges(self, largest_pool: float) -> tuple[Rows, np.ndarray | None] | None:
        """A listed input and its weights, if it has no more hyperedges. Listing is tried only once."""
        if self._listed is None or self._listed > largest_pool:
            return None
        self._listed = None
        return self.run.oracle.explicit(self.space, self.run.check_limits)

    def shortlist(self, pool: Pool) -> Shortlist:
        """Of the nodes that the last choice suggests; for the first pool, of those with the most load."""
        if self._needed_gain is None:
            count = 256 + 8 * self.run.constraint.k
            return Shortlist.of(pool, math.inf, self.run.constraint.contenders(total_loads(pool), count))
        return Shortlist.of(pool, LISTED_LOAD * pool.total * self._needed_gain)

    # The size of the next pool

    def step_toward(self, pool: Pool, size: float) -> int:
        """`size` itself, or a step toward it if this pool is too small to say what that one should store."""
        if size > 2 * LAST_GROWTH * pool.draws:
            size = min(size / LAST_GROWTH, MAX_GROWTH * pool.draws)
        return max(1, math.ceil(size))

    def draws_in(self, work: float) -> float:
        return work / self._draw_work

    def fitting_size(self, pool: Pool, wanted: float) -> float:
        """`wanted`, or as many draws as should fit the space under the present filter."""
        wanted, needed = min(wanted, self.settings.max_draws), pool.space_needed
        available = self.settings.filled * self.space * pool.draws
        if wanted * needed > available and self.filter is not pool.filter:
            rows = pool.shared
            sizes = rows.sums(self.filter.kept.astype(np.float64)) * ~_cut_by(self.filter, rows)
            needed *= (sizes + ROW_SPACE)[sizes > 1].sum() / max(1, min(needed, self.space))
        return max(1.0, min(wanted, available / max(1, needed)))

    # What the next pool stores

    def set_filter(self, choice: Choice, size: float, smallest: int | None = None) -> None:
        """For a pool of `size` draws. Cuts must suit the first `smallest` nodes of the choice too."""
        pool, good = choice.pool, np.array(choice.nodes[:smallest], np.int32)
        hubs = self.hubs(pool, good, size)
        others = good[~np.isin(good, hubs)]
        cutting = self._cutting(pool, size) and self.parts <= min(MAX_PARTS, len(others))
        parts = [others[first :: self.parts] for first in range(self.parts * cutting)]

        kept, self._needed_gain = self.run.constraint.open, choice.needed_gain / pool.total
        if len(hubs) >= len(pool.filter.hubs):  # else this pool has not seen the draws that will be stored
            optimistic = total_loads(pool) + 2 * LOAD_MARGIN * np.sqrt(pool.loads + 1.0) + LOAD_MARGIN**2
            kept = kept & (optimistic >= self.settings.kept_load * choice.needed_gain)
            kept[choice.nodes] = kept[hubs] = True
        self.filter = PoolFilter(kept, hubs, parts)

    def hubs(self, pool: Pool, good: np.ndarray, size: float) -> np.ndarray:
        """Nodes that are in most large draws, and could take the place of some of the `good` nodes.

        Cut draws count as covered, so the bound is as if the hubs came free, and rises by as many gains.
        """
        run, rows, hubs, costs = self.run, pool.shared, pool.filter.hubs, self.run.constraint.knapsack.costs
        if run.constraint.k == run.constraint.open.sum() and run.constraint.costs is not None:
            costs = np.maximum(run.constraint.costs, FREE)  # those of a cheapest cover
        growing, sizes = size > 2 * pool.draws, rows.rows.sizes()
        large = sizes >= self.settings.hub_size
        while growing and self._cutting(pool, size) and len(hubs) < len(good):
            left = sizes * (rows.hits(hubs) == 0)
            entries = (rows.weights * left).sum() + pool.loads.sum() - (rows.weights * sizes).sum()
            least = HUB_SHARE * entries
            if (rows.weights * left)[large].sum() <= least:
                break
            held = rows.loads(left * large)
            if held[leader := good[held[good].argmax()]] <= least:
                break
            similar = np.flatnonzero((held >= SIMILAR * held[leader]) & (costs <= costs[leader]))
            hubs = np.append(hubs, similar[run.oracle.priority()[similar].argmax()]).astype(np.int32)
        if not len(hubs):
            return hubs

        missed = rows.hits(good) == 0
        drawn = np.maximum(0, np.sqrt(rows.loads(missed) + pool.alone) - GAIN_DISCOUNT) ** 2
        gains = drawn + total_loads(pool) - pool.loads
        gains[good] = 0
        covered = pool.cut + rows.weights[~missed].sum() + pool.alone[good].sum()
        covered += pool.total * pool.split.counted(good)
        hub_cost = self.settings.hub_cost * (1 if growing else LATE_HUB_COST)
        allowed = min(hub_cost, self.allowed_loss / 5) * covered
        return run.constraint.filled(hubs[(gains / costs).max() * costs[hubs].cumsum() <= allowed])

    def _cutting(self, pool: Pool, size: float) -> bool:
        """Whether a pool of `size` is large enough for cuts to save time. Once begun, they go on."""
        begun = len(pool.filter.hubs) or len(pool.filter.parts)
        return bool(begun) or size * self._draw_work >= self.settings.cutting_work

    def revise_cuts(self, choice: Choice) -> bool:
        """Whether this pool cut too much: a hub was dropped, or the nodes miss many draws cut at the parts.

        In the second case, later pools take one more part, and so cut fewer draws.
        """
        pool, examples = choice.pool, self._examples
        if len(self.filter.hubs) < len(pool.filter.hubs):
            return True
        if not pool.filter.parts:
            return False
        cut = examples.weights * _cut_by(pool.filter, examples)
        missed = cut[examples.hits(np.array(choice.nodes, np.int32)) == 0].sum()
        too_many = (missed - 1) * pool.cut > self.allowed_loss / 10 * choice.covered * cut.sum()
        self.parts += too_many
        return bool(too_many)

    def cut_examples(self, pool: Pool) -> WeightedRows:
        """A few whole draws that are a sample of those that `pool` has cut."""
        cut = _cut_by(pool.filter, self._examples)
        return self._examples.scaled(cut * pool.cut / max(1.0, self._examples.weights[cut].sum()))


def _cut_by(filter: PoolFilter, rows: WeightedRows) -> np.ndarray:
    cut = rows.hits(filter.hubs) > 0
    if filter.parts:
        cut |= np.logical_and.reduce([rows.hits(part) > 0 for part in filter.parts])
    return cut
