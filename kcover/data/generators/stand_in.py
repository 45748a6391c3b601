"""Stand-ins for real networks: fitted degrees, communities, and returned arcs. See docs/stand-ins.md.

Each edge is chosen by its end of lower degree, so that none comes twice and the counts are exact.
Each class of degrees is spread evenly round a circle. A node sees a class as a list of candidates, nearest
first. For its near choices it meets the candidates in order of distance over chance, whatever their class,
and takes each with the chance `ceiling`. Its far choices come from the rest of each list, one from each of
several equal stretches.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kcover.errors import InputError, unknown
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64, below, draw_state, stream_key, uniform

PIECE_EDGES = 1 << 22  # each node has its own random stream, so the graphs do not depend on this
CLASS_RATIO = 1.25  # between the largest and the least degree in a class
_GRID = 4000


@dataclass(frozen=True)
class Profile:
    nodes: int  # of the real graph
    largest: tuple[int, ...]  # its largest undirected degrees
    above: dict[float, float]  # a degree, and the share of nodes above it
    near: float  # the share of edges that are made nearby; below 1
    returned: float = 0.0  # the share of lines whose reverse is a line too
    ceiling: float = 1.0  # the most likely that an edge can be, between hubs or between close nodes

    def degrees(self, shares: np.ndarray) -> np.ndarray:
        """The degrees that these shares of the nodes exceed: a smooth curve through the known points."""
        from scipy.interpolate import PchipInterpolator
        from scipy.special import logit

        tops = {(rank + 0.5) / self.nodes: degree for rank, degree in enumerate(self.largest)}
        known, degrees = np.array(sorted((tops | {s: d for d, s in self.above.items()}).items())).T
        curve = PchipInterpolator(logit(known), np.log(degrees))
        return np.exp(curve(logit(shares.clip(known[0], known[-1]))))


# The first two points of Orkut's and Twitter's curves give the mode and the median. Two more are solved for
# the mean and the mean square. Twitter's falls from 150 to 50,000 as the published power law does, and its
# last is assumed. A study names a store by the generator's arguments: a new fit needs a new name.
PROFILES = {
    "DBLP": Profile(
        nodes=317_080,
        largest=(343, 296, 290, 269, 264),
        above={1.5: 0.864, 2.5: 0.678, 4.5: 0.411, 8.5: 0.196, 16.5: 0.0777, 32.5: 0.0242, 64.5: 0.005}
        | {0.5: 0.99},  # not measured: it only carries the curve through degree 1
        near=0.98,
    ),
    "Orkut": Profile(
        nodes=3_072_441,
        largest=(33_313, 29_657, 27_317, 25_795, 25_423),
        above={1: 0.98, 45: 0.5, 160: 0.1002, 3000: 2.198e-4},
        near=0.997,
        ceiling=0.215,
    ),
    "Twitter": Profile(
        nodes=41_652_230,
        largest=(2_997_487, 2_696_902, 2_679_644, 2_450_753, 1_994_926),
        above={1: 0.98, 12: 0.5, 150: 0.05536, 50_000: 3.342e-5, 500_000: 6.582e-6, 1_000_000: 9.6e-7},
        near=0.5,
        ceiling=0.67,
        returned=0.362,
    ),
}


class Circle(NamedTuple):
    """Nodes go by rank, from the largest degree down. A class is a run of ranks, and rank 0 is one alone."""

    starts: np.ndarray  # each class's first rank, and then n
    phases: np.ndarray  # node x of a class of s nodes lies at (x + phase) / s
    rooms: np.ndarray  # [i, j]: how many nodes of class j a node of class i may choose from
    chances: np.ndarray  # [i, j]: that it chooses a given one of them
    near: float  # as in `Profile`
    ceiling: float


class ClassView(NamedTuple):
    """For each class, as one node sees it."""

    nearest: np.ndarray  # the first candidate's place in the class
    offsets: np.ndarray  # from that candidate to the node, in steps between the class's nodes
    met: np.ndarray  # how many candidates it has met
    costs: np.ndarray  # of the next candidate
    prices: np.ndarray  # the cost of a step
    odds: np.ndarray  # that a candidate which it has not met is a far choice


class StandIn:
    """How many edges each rank chooses and how many of them go both ways. Any piece can be made alone."""

    def __init__(self, n: int, lines: int, seed: int, like: str) -> None:
        if like not in PROFILES:
            raise unknown("graph to stand in for", like, PROFILES)
        profile = PROFILES[like]
        edges = lines - round(lines * profile.returned / 2)
        if n < 8 or not n - 1 <= edges <= n * (n - 1) // 8:
            raise InputError(
                f"cannot generate {lines:,} edges on {n:,} nodes like {like}: it takes 8 nodes or more, and "
                "a mean undirected degree from 2 to a quarter of the nodes"
            )
        self.n, self.edges, self._keys = n, lines, (stream_key(seed, "ends"), stream_key(seed, "ways"))
        random, (degrees, starts, means) = np.random.default_rng(seed), fitted_degrees(profile, n, edges)
        sizes = np.diff(starts)
        # Of its own class a node has the half that lies behind it, so that no two nodes choose each other.
        rooms = np.tril(np.tile(sizes, (len(sizes), 1)), -1) + np.diag((sizes - 1) // 2)
        phases, chances = random.random(len(sizes)), _chances(means, sizes, profile.ceiling)
        self.circle = Circle(starts, phases, rooms, chances, profile.near, profile.ceiling)
        self.counts = _counts(degrees, means, self.circle, random, edges)
        self.returned = random.binomial(self.counts, (lines - edges) / edges).astype(np.int32)
        _settle(self.returned, 0, self.counts, lines - edges)
        # A priority, then the node. A one-way arc starts at the smaller tag, usually of the higher degree.
        status = random.standard_exponential(n, np.float32) / degrees
        self.tags = status.view(np.int32).astype(np.int64) << 32 | random.permutation(n)
        cuts = np.searchsorted(np.cumsum(self.counts, dtype=np.int64), range(PIECE_EDGES, edges, PIECE_EDGES))
        self.pieces = list(pairwise(sorted({0, *cuts.tolist(), n})))

    def chosen(self, piece: tuple[int, int]) -> np.ndarray:
        """The ranks that each of a range of ranks chooses, one after another."""
        counts = self.counts[slice(*piece)]
        ends = np.empty(counts.sum(dtype=np.int64), np.int64)
        kinds = np.int64, float, np.int64, float, float, float
        seen = ClassView(*(np.zeros(len(self.circle.phases), kind) for kind in kinds))
        _choose(self._keys[0], piece[0], counts, self.circle, seen, ends)
        return ends

    def lines(self, piece: tuple[int, int]) -> np.ndarray:
        """The arcs that a range of ranks makes, as `tail << 32 | head`."""
        ranks, ends = slice(*piece), self.tags[self.chosen(piece)]
        arcs = np.empty(len(ends) + self.returned[ranks].sum(dtype=np.int64), np.int64)
        _orient(self._keys[1], self.tags[ranks], self.counts[ranks], self.returned[ranks], ends, arcs)
        return arcs


def fitted_degrees(profile: Profile, n: int, edges: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The degree that is wanted for each rank, where each class starts, and each class's mean degree."""
    cuts = np.unique(np.append(np.geomspace(1, n, _GRID), np.linspace(0, n, _GRID)).round()).astype(int)
    runs = np.diff(cuts)
    most = max(profile.ceiling * (n - 1) / 3, 4 * edges / n)  # a small graph has no room for the hubs
    shape, low, high = profile.degrees((cuts[:-1] + runs / 2) / n), 1e-9, 1e9
    for _ in range(60):  # find the scale at which whole degrees have the right sum
        middle = (low * high) ** 0.5
        degrees = (shape * middle).round().clip(1, most)
        low, high = (middle, high) if degrees @ runs < 2 * edges else (low, middle)
    kinds = np.floor(np.log(degrees) / np.log(CLASS_RATIO))
    firsts = np.flatnonzero((np.diff(kinds, prepend=0) != 0) | (cuts[:-1] <= len(profile.largest)))
    starts = np.append(cuts[firsts], n)
    means = np.add.reduceat(degrees * runs, firsts) / np.diff(starts)
    return np.repeat(degrees.astype(np.float32), runs), starts, means


def _chances(degrees: np.ndarray, sizes: np.ndarray, ceiling: float) -> np.ndarray:
    """Odds that are a product of two weights, which are corrected until each class has its degree."""
    others = sizes - np.eye(len(sizes))
    weights = degrees / np.sqrt(degrees @ sizes)
    for _ in range(300):
        odds = np.outer(weights, weights)
        chances = ceiling * odds / (1 + odds)
        weights = np.minimum(weights * np.sqrt(degrees / (chances * others).sum(axis=1)), 1e6)
    return chances


def _counts(
    degrees: np.ndarray, means: np.ndarray, circle: Circle, random: np.random.Generator, edges: int
) -> np.ndarray:
    """The edges that each rank chooses: its degree, less those that it can expect from others."""
    counts = np.empty(circle.starts[-1], np.int32)
    shares = (circle.rooms * circle.chances).sum(axis=1) / means
    for (start, stop), share in zip(pairwise(circle.starts), shares, strict=True):
        wanted = degrees[start:stop] * share + random.random(stop - start)
        counts[start:stop] = random.permutation(wanted)  # a node's place on the circle says nothing of it
    rooms = np.repeat(circle.rooms.sum(axis=1).astype(np.int32), np.diff(circle.starts))
    np.minimum(np.maximum(counts, 1), rooms, out=counts)
    _settle(counts, 1, rooms, edges)
    return counts


def _settle(counts: np.ndarray, least: int, most: np.ndarray, total: int) -> None:
    """Add or take one, at evenly spaced ranks, until the counts have this total."""
    while missing := total - int(counts.sum(dtype=np.int64)):
        able = np.flatnonzero(counts < most if missing > 0 else counts > least)
        size = min(abs(missing), len(able))
        counts[able[np.arange(size) * len(able) // size]] += np.sign(missing)


@inline
def _candidate(circle: Circle, seen: ClassView, own: int, kind: int, number: int) -> int:
    """The rank of a class's candidate. They lie on both sides in turn, but all behind in the node's class."""
    j, steps = U64(kind), -number
    if kind != own:
        steps = (number + 1) >> 1
        steps *= 1 - 2 * ((number & 1) == (seen.offsets[j] < 0))
    size, place = circle.starts[j + U64(1)] - circle.starts[j], seen.nearest[j] + steps
    return circle.starts[j] + place + size * (place < 0) - size * (place >= size)


@inline
def _cost(seen: ClassView, own: int, kind: int, number: int) -> float:
    """Twice the candidate's distance, over its chance of being chosen."""
    offset = abs(seen.offsets[U64(kind)])
    lead = offset if kind == own else 1 - 2 * offset if number & 1 else 2 * offset
    return (number + lead) * seen.prices[U64(kind)]


@inline
def _look_round(circle: Circle, seen: ClassView, own: int, rank: int, jitter: float) -> None:
    starts, place = circle.starts, rank - circle.starts[own]
    angle = (place + circle.phases[own]) / (starts[own + 1] - starts[own])
    for j in range(own):
        at = angle * (starts[j + 1] - starts[j]) - circle.phases[j]
        nearest = np.floor(at + 0.5)
        seen.nearest[j], seen.offsets[j], seen.met[j] = nearest, at - nearest, 0
        seen.costs[j] = 2 * abs(at - nearest) * seen.prices[j]
    seen.nearest[own], seen.offsets[own], seen.met[own] = place - 1, jitter, 0
    seen.costs[own] = jitter * seen.prices[own] if circle.rooms[own, own] else np.inf


@inline
def _choose_near(
    circle: Circle, seen: ClassView, own: int, state: np.uint64, spare: int, ends: np.ndarray
) -> np.uint64:
    """It can afford to pass over `spare` candidates."""
    at = 0
    while at < len(ends):
        best, least = 0, seen.costs[0]
        for j in range(1, own + 1):
            if seen.costs[U64(j)] < least:
                best, least = j, seen.costs[U64(j)]
        number = seen.met[best]
        ends[at] = _candidate(circle, seen, own, best, number)
        state, drawn = uniform(state)
        passed = (drawn >= circle.ceiling) & (spare > 0)
        seen.met[best], at, spare = number + 1, at + 1 - passed, spare - passed
        more = number + 1 < circle.rooms[own, best]
        seen.costs[best] = _cost(seen, own, best, number + 1) if more else np.inf
    return state


@inline
def _choose_far(circle: Circle, seen: ClassView, own: int, state: np.uint64, ends: np.ndarray) -> None:
    """The classes share the choices by systematic sampling. What one cannot take goes to the next."""
    rooms, total, later, at = circle.rooms[own], 0.0, 0, 0
    for j in range(own + 1):
        total += seen.odds[j] * (rooms[j] - seen.met[j])
        later += rooms[j] - seen.met[j]
    scale = len(ends) / total
    state, due = uniform(state)
    for j in range(own + 1):
        left, wanted = rooms[j] - seen.met[j], len(ends) - at
        due += seen.odds[j] * left * scale
        later -= left
        count = min(max(int(due) - at, wanted - later), left, wanted)
        if count > 0:
            first, (width, wider) = seen.met[j], divmod(left, count)
            for stretch in range(count):
                state, number = below(state, width + (stretch < wider))
                ends[U64(at)] = _candidate(circle, seen, own, j, first + number)
                first += width + (stretch < wider)
                at += 1


@tight_kernel
def _choose(
    key: np.uint64, first: int, counts: np.ndarray, circle: Circle, seen: ClassView, ends: np.ndarray
) -> None:
    """Rank `first + i` chooses `counts[i]` ranks."""
    own, room, at = -1, 0, 0
    for rank in range(first, first + len(counts)):
        while rank >= circle.starts[own + 1]:
            own, room = own + 1, 0
            for j in range(own + 1):
                chance, room = circle.chances[own, j], room + circle.rooms[own, j]
                seen.prices[j] = 1 / (chance * max(circle.rooms[own, j], 1))
                seen.odds[j] = chance / (1 - chance * circle.near / circle.ceiling)
        count = counts[rank - first]
        state, jitter = uniform(draw_state(key, rank))
        state, rounding = uniform(state)
        near = int(count * circle.near + rounding)
        _look_round(circle, seen, own, rank, jitter)
        state = _choose_near(circle, seen, own, state, room - count, ends[at : at + near])
        if near < count:
            _choose_far(circle, seen, own, state, ends[at + near : at + count])
        at += count


@tight_kernel
def _orient(
    key: np.uint64,
    tags: np.ndarray,
    counts: np.ndarray,
    returned: np.ndarray,
    ends: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """An arc from the lesser tag of each edge, and one back for a random `returned[i]` of node i's edges."""
    read = written = 0
    for i in range(len(counts)):
        state, wanted = draw_state(key, tags[i]), np.int64(returned[i])
        for left in range(counts[i], 0, -1):
            end = ends[U64(read)]
            tail, head = min(tags[i], end) & 0xFFFFFFFF, max(tags[i], end) & 0xFFFFFFFF
            state, drawn = below(state, left)
            back = drawn < wanted
            arcs[U64(written + back)] = head << 32 | tail  # if there is none back, the next line undoes it
            arcs[U64(written)] = tail << 32 | head
            read, written, wanted = read + 1, written + 1 + back, wanted - back
