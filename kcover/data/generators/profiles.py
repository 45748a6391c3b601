"""What each stand-in is fitted to, and the degrees that follow. docs/stand-ins.md has the sources."""

from dataclasses import dataclass

import numpy as np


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
