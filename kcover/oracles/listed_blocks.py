"""Making blocks from hyperedges that are already whole."""

import numpy as np

from kcover.data.graph import frozen
from kcover.oracles.base import Block, Stop
from kcover.runtime.jit import tight_kernel


def meetings(offsets: np.ndarray, nodes: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """For each CSR row, the union of its nodes' marks."""
    met = np.zeros(len(offsets) - 1, marks.dtype)
    _unite(frozen(offsets, np.int64), frozen(nodes, np.int32), marks, met)
    return met


def cut(offsets: np.ndarray, nodes: np.ndarray, stop: Stop) -> Block:
    """The block that these whole hyperedges make under `stop`."""
    met, sizes = meetings(offsets, nodes, stop.marks), np.diff(offsets)
    whole = (met != stop.want) & stop.keep
    kept = nodes[offsets[0] : offsets[-1]][np.repeat(whole, sizes)]
    return Block(np.concatenate([[0], np.cumsum(sizes * whole)]), kept, met)


def without_repeats(offsets: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """CSR rows that hold each of their nodes once."""
    rows = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    pairs = np.sort(rows << 32 | nodes)
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return np.searchsorted(pairs, np.arange(len(offsets)) << 32), (pairs & 0xFFFFFFFF).astype(np.int32)


@tight_kernel
def _unite(offsets: np.ndarray, nodes: np.ndarray, marks: np.ndarray, met: np.ndarray) -> None:
    for row in range(len(met)):
        for entry in range(offsets[row], offsets[row + 1]):
            met[row] |= marks[nodes[entry]]
