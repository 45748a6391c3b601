"""Answers that contain one another, such as the beginnings of a list, are measured together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class Chain(NamedTuple):
    """Answer number `answers[i]` is the first `sizes[i]` of `nodes`. The sizes rise."""

    nodes: list[int]
    sizes: list[int]
    answers: list[int]


def in_chains(answers: Sequence[np.ndarray], numbers: Iterable[int]) -> list[Chain]:
    """The answers with these numbers, each in one chain."""
    chains: list[tuple[set[int], Chain]] = []
    for number in sorted(numbers, key=lambda number: len(answers[number])):
        nodes = set(answers[number].tolist())
        held, chain = next((each for each in chains if each[0] <= nodes), (set(), Chain([], [], [])))
        if not chain.answers:
            chains.append((held, chain))
        chain.nodes.extend(sorted(nodes - held))
        chain.sizes.append(len(nodes))
        chain.answers.append(number)
        held |= nodes
    return [chain for _, chain in chains]
