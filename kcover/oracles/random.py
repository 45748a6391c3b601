"""Joined into kcover.runtime.random."""

from kcover.runtime.random import GOLDEN, U64, below, draw_state, exponential, mix, stream_key, uniform

__all__ = ["GOLDEN", "U64", "below", "draw_state", "exponential", "mix", "stream_key", "uniform"]
