"""How a study measures its entrants' answers, on draws that none of them can have seen."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from kcover.evaluation.estimator import Accuracy, Estimator
from kcover.oracles.draws import Sampler

SEED: Any = "study"  # `solve`, `certify` and `evaluate` take only whole numbers, so no entrant can name it


def estimator_of(sampler: Sampler, answers: Iterable[Sequence[Any]], accuracy: Accuracy) -> Estimator:
    """Each answer is a list of labels."""
    return Estimator(
        sampler, [np.unique(sampler.oracle.labels.find(each)) for each in answers], accuracy, "scoring"
    )
