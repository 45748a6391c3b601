"""The columns of runs.csv that tell runs apart."""

from collections.abc import Mapping, Sequence
from typing import Any

from kcover.oracles.registry import AXES

Grid = Mapping[str, Sequence[Mapping[str, Any]]]  # an experiment's name -> its planned runs

CASE = ["graph", "problem", *AXES]  # what is solved
CURVE = ["algorithm", "variant"]
SETTING = [*CASE, *CURVE, "k", "budget", "epsilon", "target_ratio", "delta", "bound"]  # all but the seed
