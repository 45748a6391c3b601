"""Rules that shrink an instance. Of the sets within `max_cost` and `max_missed`, a best one is kept."""

from dataclasses import replace

import numpy as np

from kcover.algorithms.exact.dual_bounds import Bound
from kcover.algorithms.exact.instance import NO_NODES, Instance
from kcover.data.graph import Rows
from kcover.listed.weighted_rows import WeightedRows
from kcover.runtime.jit import inline, tight_kernel
from kcover.sketch.full import PIECE

CORE = 10  # nodes for each chosen one
WORTHWHILE = 0.97  # the rules are applied again if they left less than this share of the entries
GROUPS, GROUP_ENTRIES = 32, 500  # about the most groups of components, and the least size of one
EFFORT = 64  # comparisons for each entry, after which no more contained sets are sought


def fixed(instance: Instance, bound: Bound, cutoff: float) -> Instance:
    """Decide each node that, chosen the other way, would take the bound past `cutoff`."""
    decided = bound.lower + np.abs(bound.reduced) * (1 - 1e-9) > cutoff
    return instance.on(np.flatnonzero(~decided), np.flatnonzero(decided & (bound.reduced < 0)))


def promising_part(instance: Instance, bound: Bound, start: np.ndarray) -> Instance:
    """The nodes of `start` and those of least reduced cost. It may lose the best set: no bound uses it."""
    ranked = np.argsort(bound.reduced / instance.costs - bound.shares, kind="stable")
    return instance.on(np.union1d(start, ranked[: CORE * (len(start) + 10)]))


def reduced(instance: Instance, max_cost: float, max_missed: float, exchangeable: bool) -> Instance:
    """Apply the rules until they do little. `exchangeable` nodes differ only in their costs and rows."""
    while instance.paid <= max_cost and instance.lost <= max_missed:
        before, instance = instance.entries, _merged(instance)
        rows, columns, costs = instance.rows.rows, instance.columns, instance.costs
        needed = instance.rows.weights > max_missed - instance.lost  # a row that is too heavy to miss
        take = costs == 0
        take[rows.nodes[rows.offsets[:-1][needed & (rows.sizes() == 1)]]] = True
        left = ~take & (instance.paid + costs <= max_cost)
        implied = np.zeros(len(rows), np.bool_)  # rows that hold all the nodes of a needed one
        _compare(instance, rows, columns, np.flatnonzero(needed), np.zeros(0), implied)
        if exchangeable:
            dominated = ~left | (columns.sizes() == 0)  # nodes whose rows another has too, at no more cost
            _compare(instance, columns, rows, np.flatnonzero(~dominated), costs, dominated)
            left = ~dominated
        instance = instance.on(np.flatnonzero(left), np.flatnonzero(take), implied)
        if instance.entries >= WORTHWHILE * before:
            break
    return instance


def components(instance: Instance) -> list[Instance]:
    """Instances that share no node, the smallest first. Small components are grouped."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    rows = instance.rows.rows
    firsts = np.repeat(rows.nodes[rows.offsets[:-1]], rows.sizes())  # each node is linked to its rows' first
    links = sparse.coo_array((np.ones(len(firsts), np.bool_), (firsts, rows.nodes)), (instance.n, instance.n))
    labels = connected_components(links, directed=False)[1]
    sizes = np.bincount(labels, instance.columns.sizes())
    order, groups = np.argsort(sizes, kind="stable"), np.empty(len(sizes))
    groups[order] = sizes[order].cumsum() // max(GROUP_ENTRIES, instance.entries / GROUPS)
    parts = (instance.on(np.flatnonzero(groups[labels] == group)) for group in np.unique(groups))
    return [replace(part, taken=NO_NODES, paid=0.0, lost=0.0) for part in parts]


def _merged(instance: Instance) -> Instance:
    """Equal rows become one, and the nodes of each row ascend."""
    sample, rng = instance.rows, np.random.default_rng(0)
    sample.watch(28 * instance.entries)
    rows = WeightedRows.of(len(sample.rows), instance.columns).columns
    hashes = sample.sums(rng.integers(2**36, size=instance.n).astype(np.float64))
    _, firsts, groups = np.unique(hashes, return_index=True, return_inverse=True)
    # Each row is compared with the first that has its hash. If the two differ, it stands for itself.
    own, sizes = np.arange(len(rows)), rows.sizes()
    equal = np.where(sizes[firsts[groups]] == sizes, firsts[groups], own)
    places = np.arange(instance.entries) + np.repeat(rows.offsets[equal] - rows.offsets[own], sizes)
    equal = np.where(np.logical_or.reduceat(rows.nodes[places] != rows.nodes, rows.offsets[own]), own, equal)
    kept = equal == own
    rows = Rows(np.append(0, sizes[kept].cumsum()), rows.nodes[np.repeat(kept, sizes)])
    weights = np.bincount(equal, sample.weights, len(kept))[kept]
    return replace(instance, rows=WeightedRows.of(instance.n, rows, weights, sample.watch))


def _compare(
    instance: Instance, sets: Rows, holders: Rows, tried: np.ndarray, costs: np.ndarray, out: np.ndarray
) -> None:
    """Where one of `tried` lies inside another set, mark the larger as `out`; with `costs`, the smaller."""
    tried = tried[np.argsort(sets.sizes()[tried], kind="stable")]
    for _ in range(1 + EFFORT * instance.entries // PIECE):
        instance.rows.watch(0)
        tried = tried[_mark(sets.offsets, sets.nodes, holders.offsets, holders.nodes, tried, costs, out) :]
        if not len(tried):
            break


@inline
def _shared_start(small: np.ndarray, large: np.ndarray) -> int:
    """How many of the first items of `small` are in `large`. Both ascend."""
    low = 0
    for place in range(len(small)):
        if low == len(large) or large[low] != small[place]:
            low += np.searchsorted(large[low:], small[place])
            if low == len(large) or large[low] != small[place]:
                return place
        low += 1
    return len(small)


@tight_kernel
def _mark(
    offsets: np.ndarray,
    items: np.ndarray,
    starts: np.ndarray,
    holders: np.ndarray,
    tried: np.ndarray,
    costs: np.ndarray,
    out: np.ndarray,
) -> int:
    """Returns how many it got through. Only the holders of a set's rarest item can contain the set."""
    effort = 0
    for place in range(len(tried)):
        small = tried[place]
        if effort > PIECE:
            return place
        if out[small]:
            continue
        own = items[offsets[small] : offsets[small + 1]]
        rarest = own[0]
        for item in own:
            if starts[item + 1] - starts[item] < starts[rarest + 1] - starts[rarest]:
                rarest = item
        for large in holders[starts[rarest] : starts[rarest + 1]]:
            effort += 1
            if large == small or out[large] or offsets[large + 1] - offsets[large] < len(own):
                continue
            if len(costs) and costs[large] > costs[small]:
                continue
            shared = _shared_start(own, items[offsets[large] : offsets[large + 1]])
            effort += 4 + shared
            if shared == len(own):
                out[small if len(costs) else large] = True
                if len(costs):
                    break
    return len(tried)
