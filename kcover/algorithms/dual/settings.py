"""The limits of `dual`, and the sizes at which it starts to save time and space. No proof rests on them."""

from dataclasses import dataclass

from kcover.algorithms.run import Run

ENTRY_BYTES = 24  # under a memory limit: an entry, its copies, and as much again for all else


@dataclass(frozen=True)
class Settings:
    """Work is counted in entries drawn, and each draw adds its oracle's `draw_work`."""

    space: int = 1 << 26  # the entries that a pool may store, where there is no memory limit
    filled: float = 0.8  # the share of that space that a pool is planned to take
    max_draws: int = 1 << 28  # in a pool
    max_rounds: int = 24
    pair_arcs: int = 1 << 24  # on a larger graph only sets of one node are counted, and not pairs
    first_work: int = 1 << 16  # the first pool grows until it has taken this much
    sweep_work: int = 1 << 25  # a pool is drawn in sweeps of this much, and the clock may end it between two
    choosing_work: int = 1 << 26  # the most that is spent on better nodes than the ratio needs
    default_work: int = 1 << 28  # the cap on a run that has no ratio of the user's, once it has `run.floor`
    cutting_work: int = 1 << 21  # the draws of a smaller pool are not cut short
    kept_load: float = 0.8  # a node is stored if its load may reach this share of `Choice.needed_gain`
    hub_cost: float = 0.002  # the share of the coverage that may be given up by cutting draws at hubs
    hub_size: int = 32  # the mean size of the draws that hold a node, below which it is no hub
    reach_precision: float = 0.01  # a pool for `reach` with so little noise is the last

    def space_for(self, run: Run) -> int:
        return self.space if run.memory_limit is None else run.memory_limit // ENTRY_BYTES


DEFAULTS = Settings()
