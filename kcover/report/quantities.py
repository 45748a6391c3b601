"""What can be measured of a run, and so drawn on an axis or set in a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from kcover.study.table import COLUMNS

REPORTED = "reported."  # and a name: one of the figures in the answer of a user's solver


class Better(IntEnum):
    LESS = -1
    NEITHER = 0
    MORE = 1


@dataclass(frozen=True)
class Quantity:
    """A column of the runs, as an axis or a table shows it."""

    column: str
    label: str
    log: bool = False
    unit: float = 1
    from_zero: bool = False
    better: Better = Better.NEITHER
    scored: bool = False  # a multiple of the coverage: it has the scoring error, and an optimum
    digits: int = 3  # significant ones


COUNT = Quantity("count", "Coverage", better=Better.MORE, scored=True, digits=4)
QUALITY = Quantity("quality", "Coverage (%)", better=Better.MORE, scored=True, digits=4)
OF_BEST = Quantity("of_best", "Share of the best (%)", better=Better.MORE, digits=4)
SHARE = Quantity("share", "Certified share of the optimum", better=Better.MORE)
RATIO = Quantity("shown_ratio", "Certified ratio", better=Better.MORE)
TIME = Quantity("time", "Running time (s)", log=True, better=Better.LESS)
MEMORY = Quantity("memory", "Peak memory (MB)", log=True, unit=1e6, better=Better.LESS)
ADDED_MEMORY = Quantity("added_memory_bytes", "Memory above the baseline (MB)", unit=1e6, better=Better.LESS)
SKETCH = Quantity("sketch_bytes", "Sketch size (MB)", log=True, unit=1e6, better=Better.LESS)
DRAWS = Quantity("draws", "Draws (thousands)", log=True, unit=1e3, better=Better.LESS)

# By the names that a study's figures and tables use. The second names are those of runs.csv.
QUANTITIES = {
    "count": COUNT,
    "coverage": QUALITY,
    "of_best": OF_BEST,
    "rank": Quantity("place", "Rank", better=Better.LESS, digits=2),
    **dict.fromkeys(["share", "share_of_optimum"], SHARE),
    "ratio": RATIO,
    **dict.fromkeys(["time", "seconds"], TIME),
    "train_seconds": Quantity("train_seconds", "Training time (s)", log=True, better=Better.LESS),
    **dict.fromkeys(["memory", "peak_memory_bytes"], MEMORY),
    **dict.fromkeys(["added_memory", "added_memory_bytes"], ADDED_MEMORY),
    "sketch": SKETCH,
    **dict.fromkeys(["draws", "samples"], DRAWS),
    "size": Quantity("chosen", "Nodes chosen", better=Better.LESS),
    "cost": Quantity("cost", "Cost", better=Better.LESS),
}


def count_name(problems: Iterable[str]) -> str:
    """What `count` is called: spread, where it is that of a cascade."""
    return "Spread" if set(problems) == {"influence"} else COUNT.label


def quantity(name: str) -> Quantity | None:
    if name.startswith(REPORTED):
        return Quantity(name, name.removeprefix(REPORTED))
    if name not in QUANTITIES and COLUMNS.get(name) in ("Int64", "float64"):
        return Quantity(name, name.replace("_", " "))
    return QUANTITIES.get(name)
