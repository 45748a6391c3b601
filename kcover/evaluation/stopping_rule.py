"""How many hits Huber's scheme needs for a relative error, and when a set is given up."""

from bisect import bisect_left

from scipy.special import gammainc, gammaincc

MAX_DRAWS = 1 << 31
FIRST_LOOK = 1 << 22  # give up here on a set whose hits are far too rare to be enough by MAX_DRAWS


def hits_needed(error: float, delta: float) -> int:
    """The least K at which the estimate is off by more than `error` with probability at most `delta`.

    With no miss the estimate is 1, which is wrong only if each hit had a chance under 1 / (1 + error).
    """

    def enough(hits: int) -> bool:
        too_high, too_low = (
            gammainc(hits, (hits - 1) / (1 + error)),
            gammaincc(hits, (hits - 1) / (1 - error)),
        )
        return too_high + too_low + (1 + error) ** -hits <= delta

    return bisect_left(range(2**62), True, lo=2, key=enough)


def next_look(draws: int) -> int:
    return FIRST_LOOK if draws < FIRST_LOOK else MAX_DRAWS


def hopeless(hits: int, draws: int, needed: int) -> bool:
    """Only at two fixed sizes, so that a binomial bound can be taken there."""
    return draws == MAX_DRAWS or (draws == FIRST_LOOK and hits * 2 * MAX_DRAWS < needed * draws)
