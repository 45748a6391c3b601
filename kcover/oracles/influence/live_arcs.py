"""Which arcs into a node are live, for each model and kind of probability.

No coin is tossed for a dead arc: the sampler skips geometrically to the next live one. Under trivalency
an arc's probability is a hash of its position, and each node's in-arcs are copied into three groups, one
for each probability.
"""

import math
from typing import NamedTuple

import numpy as np

from kcover.runtime.jit import inline, prefetch, tight_kernel
from kcover.runtime.random import U64, draw_state, exponential, uniform

IC_WC, IC_CONSTANT, IC_TRIVALENCY, IC_LISTED, LT_WC, LT_CONSTANT, LT_LISTED = range(7)
TRIVALENCY = np.array([0.1, 0.01, 0.001])
HAZARDS = -np.log1p(-TRIVALENCY)
GAPS = 1 / HAZARDS
WC_GAPS = np.array([0.0, 0.0, *(-1 / math.log1p(-1 / degree) for degree in range(2, 1024))])


class Arcs(NamedTuple):
    """In-arcs, with their probabilities in the form that `mode` needs."""

    mode: int
    groups: int  # for each node, in `offsets`
    offsets: np.ndarray
    tails: np.ndarray
    listed: np.ndarray  # IC_LISTED: falling in each row; LT_LISTED: running sums; IC_CONSTANT: just one
    value: float  # LT_CONSTANT: the probability; IC_CONSTANT: `gap_scale` of it


def gap_scale(p: float) -> float:
    """The factor that turns an exponential into the number of dead arcs before a live one."""
    return 0.0 if p == 1 else 1e300 if p < 1e-300 else -1 / math.log1p(-p)


@inline
def _group(salt: np.uint64, arc: int) -> np.uint64:
    return ((draw_state(salt, arc) >> U64(32)) * U64(3)) >> U64(32)


@tight_kernel
def fill_trivalency(salt: np.uint64, out: np.ndarray) -> None:
    for arc in range(len(out)):
        out[arc] = TRIVALENCY[_group(salt, arc)]


@tight_kernel
def group_by_trivalency(
    salt: np.uint64, rows: np.ndarray, tails: np.ndarray, offsets: np.ndarray, grouped: np.ndarray
) -> None:
    """Fill `grouped`, and `offsets[1:]`, which must be zero, for the nodes of `rows`."""
    for v in range(len(rows) - 1):
        ends = offsets[3 * v + 1 : 3 * v + 4]
        for arc in range(rows[v], rows[v + 1]):
            ends[_group(salt, arc)] += 1
        ends[0], ends[1], ends[2] = rows[v], rows[v] + ends[0], rows[v] + ends[0] + ends[1]
        for arc in range(rows[v], rows[v + 1]):
            group = _group(salt, arc)
            grouped[U64(ends[group])] = tails[U64(arc)]
            ends[group] += 1


@tight_kernel
def running_sums(offsets: np.ndarray, values: np.ndarray) -> None:
    """Replace each row by its running sums."""
    for v in range(len(offsets) - 1):
        for arc in range(offsets[v] + 1, offsets[v + 1]):
            values[arc] += values[arc - 1]


@inline
def prefetch_row(arcs: Arcs, v: int) -> None:
    prefetch(arcs.offsets, arcs.groups * np.int64(v))
    prefetch(arcs.offsets, arcs.groups * (np.int64(v) + 1))


@inline
def next_live(state: np.uint64, arcs: Arcs, v: int, resume: int) -> tuple[np.uint64, int, bool, int]:
    """One step through the arcs into v, which begins with `resume` = 0.

    Returns the state, an arc's position, whether that arc is live, and where to resume: 0 once v is done.
    The common modes hardly branch on chance, so that the steps of different nodes overlap in the CPU.
    """
    mode, (first, end) = arcs.mode, in_arcs(arcs, v)
    arc = max(first, resume)
    if mode >= LT_WC:
        state, u = uniform(state)
        arc = _threshold_arc(u, arcs, first, end)
        return state, arc, arc < end, 0
    if mode == IC_LISTED:
        state, arc = _listed_arc(state, arcs.listed, arc, end)
    else:
        state, x = exponential(state)
        if mode == IC_TRIVALENCY:
            arc = _trivalency_arc(x, arcs, v, arc)
        elif mode == IC_CONSTANT:
            arc += int(_least(x * arcs.value, 2.0**40))
        elif end - first < len(WC_GAPS):
            arc += int(x * WC_GAPS[U64(end - first)])
        else:
            arc += int(-x / math.log1p(-1 / (end - first)))
    return state, arc, arc < end, (arc + 1) * (arc + 1 < end)


@inline
def _trivalency_arc(x: float, arcs: Arcs, v: int, arc: int) -> int:
    """The arcs from `arc` on lie end to end, each as long as its hazard, and x lands on one."""
    row = U64(3) * U64(v)
    second, third = max(arc, arcs.offsets[row + U64(1)]), max(arc, arcs.offsets[row + U64(2)])
    skip = x * GAPS[0]
    if skip >= second - arc:
        x -= (second - arc) * HAZARDS[0]
        in_second = _least(x, (third - second) * HAZARDS[1])
        arc, skip = second, in_second * GAPS[1] + (x - in_second) * GAPS[2]
    return arc + int(skip)


@inline
def _least(a: float, b: float) -> float:
    return a if a < b else b  # one instruction, where `min` also tests for NaN


@inline
def _listed_arc(state: np.uint64, listed: np.ndarray, arc: int, end: int) -> tuple[np.uint64, int]:
    """Skip at the largest probability left, and keep the arc found in proportion to its own."""
    while arc < end and listed[arc] > 0:
        ceiling = 1.0
        if listed[arc] < 0.2:  # above this, a coin for each arc is cheaper
            ceiling = listed[arc]
            state, x = exponential(state)
            skip = -x / math.log1p(-ceiling)
            if skip >= end - arc:
                break
            arc += int(skip)
        state, u = uniform(state)
        if u * ceiling < listed[arc]:
            return state, arc
        arc += 1
    return state, end


@inline
def _threshold_arc(u: float, arcs: Arcs, arc: int, end: int) -> int:
    """The one live arc under LT, or `end`, for a uniform u."""
    if arcs.mode == LT_WC:
        return arc + int(u * (end - arc))
    if arcs.mode == LT_CONSTANT:
        return arc + int(u / arcs.value) if u < arcs.value * (end - arc) else end
    while arc < end:
        middle = (arc + end) >> 1
        arc, end = (middle + 1, end) if arcs.listed[middle] <= u else (arc, middle)
    return arc


@inline
def in_arcs(arcs: Arcs, v: int) -> tuple[int, int]:
    """Where the arcs into v begin and end."""
    row = U64(arcs.groups) * U64(v)
    return arcs.offsets[row], arcs.offsets[row + U64(arcs.groups)]


@inline
def _gap(arcs: Arcs, degree: int) -> float:
    """The `gap_scale` of the arcs into a node, under IC_CONSTANT or IC_WC."""
    if arcs.mode == IC_CONSTANT:
        return arcs.value
    return WC_GAPS[U64(degree)] if degree < len(WC_GAPS) else -1 / math.log1p(-1 / degree)


@inline
def first_live(arcs: Arcs, v: int, arc: int, chance: float) -> int:
    """The first arc into v, from `arc` on, by which one is live with more than this `chance`."""
    first, end = in_arcs(arcs, v)
    if arcs.mode >= LT_WC:
        arc = _threshold_arc(chance, arcs, first, end)
    elif arcs.mode == IC_LISTED:
        none_live = 1 - arcs.listed[arc]
        while none_live >= 1 - chance and arc + 1 < end:
            arc += 1
            none_live *= 1 - arcs.listed[arc]
    else:
        x = -math.log(max(1 - chance, 1e-300))
        if arcs.mode == IC_TRIVALENCY:
            arc = _trivalency_arc(x, arcs, v, arc)
        else:
            arc += int(_least(x * _gap(arcs, end - first), 2.0**40))
    return min(arc, end - 1)  # only rounding could pass the end


@tight_kernel
def fill_none_live(arcs: Arcs, out: np.ndarray) -> None:
    """For each node that has in-arcs, the chance that none of them is live."""
    for v in range(len(out)):
        first, end = in_arcs(arcs, v)
        if first == end:
            continue
        if arcs.mode >= LT_WC:
            out[v] = 1 - _threshold_sum(arcs, first, end, end - 1)
        elif arcs.mode == IC_LISTED:
            out[v] = 1
            for arc in range(first, end):
                out[v] *= 1 - arcs.listed[arc]
        elif arcs.mode == IC_TRIVALENCY:
            hazard = 0.0
            for group in range(3):
                hazard += (arcs.offsets[3 * v + group + 1] - arcs.offsets[3 * v + group]) * HAZARDS[group]
            out[v] = math.exp(-hazard)
        else:
            out[v] = math.exp((first - end) / _gap(arcs, end - first))


@inline
def probability(arcs: Arcs, v: int, arc: int) -> float:
    """Of this arc into v."""
    first, end = in_arcs(arcs, v)
    if arcs.mode == IC_WC or arcs.mode == LT_WC:
        return 1 / (end - first)
    if arcs.mode == IC_TRIVALENCY:
        return TRIVALENCY[int(arc >= arcs.offsets[3 * v + 1]) + int(arc >= arcs.offsets[3 * v + 2])]
    if arcs.mode < LT_WC:
        return arcs.listed[U64(arc if arcs.mode == IC_LISTED else 0)]
    before = _threshold_sum(arcs, first, end, arc - 1) if arc > first else 0.0
    return _threshold_sum(arcs, first, end, arc) - before


@inline
def _threshold_sum(arcs: Arcs, first: int, end: int, arc: int) -> float:
    """Under LT, the chance that the live one of these arcs is no later than `arc`."""
    if arcs.mode == LT_WC:
        return (arc + 1 - first) / (end - first)
    return min(1.0, arcs.value * (arc + 1 - first) if arcs.mode == LT_CONSTANT else arcs.listed[arc])
