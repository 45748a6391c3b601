"""How a study divides its chances of error (docs/scoring.md). None depends on who else has entered."""

from kcover.study.define.grid import MOST_RUNS

RANKING_DELTA = 0.01  # for all of a study's comparisons together
PAIRS_DELTA = RANKING_DELTA / 2  # for those made on shared draws
JOINT_DELTA = (RANKING_DELTA - PAIRS_DELTA) / MOST_RUNS  # an estimate this sure can be compared by its error
LOOKS = 3  # a lower bound comes from an estimate, or from one of the two points at which it is given up


def for_optimum(delta: float) -> float:
    """The part of a certificate's delta that the upper bounds share."""
    return delta / 2


def for_answer(delta: float, answers: int = MOST_RUNS) -> float:
    """The part for each look at one answer's lower bound, with room for so many answers."""
    return (delta - for_optimum(delta)) / (LOOKS * answers)
