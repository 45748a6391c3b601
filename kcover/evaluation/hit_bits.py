"""Which of a stream's draws each set of nodes meets, as a row of bits; and comparisons by those rows."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from kcover.bounds.betting import log_wealth
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler

WORD = 64  # draws in a word of bits
STOP_SETS = 64  # that a `Stop` can hold


class Chain(NamedTuple):
    """Sets that contain one another: set number `sets[i]` is the first `sizes[i]` of `nodes`."""

    nodes: list[int]
    sizes: list[int]
    sets: list[int]


def in_chains(sets: Sequence[np.ndarray], numbers: Collection[int]) -> list[Chain]:
    """The sets with these numbers, each in one chain."""
    chains: list[tuple[set[int], Chain]] = []
    for number in sorted(numbers, key=lambda number: len(sets[number])):
        nodes = set(sets[number].tolist())
        held, chain = next((each for each in chains if each[0] <= nodes), (set(), Chain([], [], [])))
        if not chain.sets:
            chains.append((held, chain))
        chain.nodes.extend(sorted(nodes - held))
        chain.sizes.append(len(nodes))
        chain.sets.append(number)
        held |= nodes
    return [chain for _, chain in chains]


class HitBits:
    """The hits of the sets with these `numbers`. The draws are made once for every 64 chains."""

    def __init__(
        self, sampler: Sampler, purpose: str, sets: Sequence[np.ndarray], numbers: Collection[int]
    ) -> None:
        if len(numbers) > STOP_SETS:
            chains = in_chains(sets, numbers)
        else:  # the sampler marks them all, and need hand over no nodes
            chains = [chain for number in numbers for chain in in_chains(sets, [number])]
        self.groups = [
            _ChainGroup(sampler, purpose, chains[first : first + STOP_SETS])
            for first in range(0, len(chains), STOP_SETS)
        ]
        self.numbers = [number for chain in chains for number in chain.sets]
        self.rows = len(self.numbers) + sum(len(chain.nodes) - chain.sizes[0] for chain in chains)  # held

    def among(self, start: int, count: int) -> np.ndarray:
        """A row for each of `numbers`. Its bit i is that of draw `start` + i. `count` fills whole words."""
        return np.concatenate([rows for group in self.groups for rows in group.among(start, count)])


class _ChainGroup:
    """The sampler marks each chain's first set, and cuts a draw that meets them all. Others are read."""

    def __init__(self, sampler: Sampler, purpose: str, chains: list[Chain]) -> None:
        self.sampler, self.purpose, self.chains = sampler, purpose, chains
        added = [np.array(chain.nodes[chain.sizes[0] :], np.int32) for chain in chains]
        self.later = np.unique(np.concatenate(added))  # the nodes of later sets
        self.added = [np.searchsorted(self.later, nodes) for nodes in added]
        firsts = [chain.nodes[: chain.sizes[0]] for chain in chains]
        self.stop = Stop(sampler.oracle, firsts, keep=len(self.later) > 0)
        self.place = np.full(sampler.oracle.n if self.stop.keep else 0, -1, np.int32)
        self.place[self.later] = np.arange(len(self.later))

    def among(self, start: int, count: int) -> list[np.ndarray]:
        met, by_node = self._draw(start, count)
        planes = met.view(np.uint8).reshape(count, -1).T.copy()
        found = []
        for index, (chain, added) in enumerate(zip(self.chains, self.added, strict=True)):
            first = np.packbits(planes[index // 8] & (1 << index % 8), bitorder="little").view(np.uint64)
            grown = np.bitwise_or.accumulate(np.vstack([first, by_node[added]]))
            found.append(grown[np.subtract(chain.sizes, chain.sizes[0])])
        return found

    def _draw(self, start: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The stop's bits for each draw, and for each later node the whole draws that hold it."""
        met, by_node = [], np.zeros((len(self.later), count // WORD), np.uint64)
        with self.sampler.draws(self.purpose, self.stop) as draws:
            draws.position = start
            for block in draws.take(count):
                met.append(block.met)
                if self.stop.keep:
                    places = self.place[block.nodes[block.offsets[0] : block.offsets[-1]]]
                    entries = np.flatnonzero(places >= 0)
                    within = np.searchsorted(block.offsets, entries + block.offsets[0], side="right") - 1
                    word, bit = np.divmod(within + (draws.position - len(block) - start), WORD)
                    word += places[entries].astype(np.int64) * by_node.shape[1]
                    # A draw holds a node once, so adding sets the bit.
                    np.add.at(by_node.reshape(-1), word, np.uint64(1) << bit.astype(np.uint64))
        return np.concatenate(met), by_node


class PairedBets:
    """Compares contenders on the same draws, where the noise that they share cancels (docs/scoring.md).

    Each is given as the numbers of its answers. For one draw, D is the share of one contender's answers that
    meet it, less that of another's. The sums of D and of D^2 follow from `sums` and `products`.
    """

    def __init__(self, contenders: Sequence[Sequence[int]]) -> None:
        self.contenders = contenders
        self.answers = {number for own in contenders for number in own}
        self.sums, self.products = np.zeros(len(contenders)), np.zeros((len(contenders),) * 2)
        # A contender's hits on a draw are counted in binary, with one row of bits for each digit.
        self.worth = block_diag(*(2 ** np.arange(len(own).bit_length()) / len(own) for own in contenders))

    def add(self, row_of: Mapping[int, np.ndarray]) -> None:
        """Take in more draws, as each answer's row of bits."""
        digits = np.concatenate([_binary_sum([row_of[number] for number in own]) for own in self.contenders])
        both = np.zeros((len(digits),) * 2)
        for row, bits in enumerate(digits):
            both[row, row:] = both[row:, row] = ones(digits[row:] & bits)
        self.sums += self.worth @ both.diagonal()
        self.products += self.worth @ both @ self.worth.T

    def evidence(self) -> np.ndarray:
        """At [a, b], the logarithm of the wealth from betting that a covers more than b."""
        own = self.products.diagonal()
        return log_wealth(self.sums[:, None] - self.sums, own[:, None] + own - 2 * self.products)


def _binary_sum(rows: list[np.ndarray]) -> np.ndarray:
    digits = np.zeros((len(rows).bit_length(), len(rows[0])), np.uint64)
    for carry in rows:
        for digit in digits:
            digit ^= carry
            carry = carry & ~digit
    return digits


def ones(bits: np.ndarray) -> np.ndarray:
    """How many bits are set, along the last axis."""
    return np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
