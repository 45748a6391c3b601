"""Giant draws, which a good set meets many times over. They are cut short, and a few whole ones kept.

No certificate rests on this file: any draw may be cut, since it then gets the price 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcover.listed.weighted_rows import WeightedRows

SAMPLE = 1 << 22  # entries of whole draws, from which the cuts are planned
PARTS = (2, 3, 4)  # with more, a draw runs longer before it is cut
BULK = 0.6  # draws are cut only if they have this share of all entries,
DEEP = 12  # and meet the set this often on average: with fewer meetings, a hub cuts them sooner
# The search takes cut draws as covered. If it replaces this share of the nodes,
REPLACED, RISK = 0.2, 0.1  # those left bare may cost this part of the loss that is allowed


@dataclass(frozen=True, eq=False)
class Giants:
    """A draw is cut once it has met all `parts` of a good set."""

    parts: Sequence[np.ndarray]
    examples: WeightedRows  # such draws, on the nodes of that set alone, and weighted as in `sample_of`

    def among(self, rows: WeightedRows) -> np.ndarray:
        """For each row, whether it would be cut."""
        return _meets_all(rows, self.parts)


def sample_of(rows: WeightedRows, count: int, draws: int) -> WeightedRows:
    """A copy of some of the first `count` rows. Each weighs the share of the `draws` that it stands for."""
    some, scale = rows.beginning(count, SAMPLE)
    return WeightedRows.stacked([(some, 0, len(some.rows))]).scaled(scale / draws)


def giants_of(whole: WeightedRows, good: np.ndarray, allowance: float) -> Giants | None:
    """Judged from a sample of `whole` draws. None if the cuts would save little, or hide too much."""
    sizes, seen = whole.rows.sizes(), whole.among(good, np.zeros(len(whole.rows), np.bool_))
    rows, own_sizes = seen.shared, sizes[seen.origin]
    dealt = np.argsort(-rows.loads(own_sizes), kind="stable")
    for count in PARTS:
        parts = [dealt[first::count] for first in range(count)]
        cut = _meets_all(rows, parts)
        meetings = rows.rows.sizes()[cut]
        if own_sizes[cut].sum() <= BULK * sizes.sum() or np.average(meetings, weights=own_sizes[cut]) < DEEP:
            break
        if (REPLACED**meetings).mean() <= RISK * allowance:
            examples = rows.among(np.arange(len(good)), ~cut).whole(good, whole.n)
            return Giants([good[part] for part in parts], examples)
    return None


def _meets_all(rows: WeightedRows, parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.logical_and.reduce([rows.hits(part) > 0 for part in parts])
